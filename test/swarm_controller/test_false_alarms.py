"""Healthy robots are never stopped, whatever their flaws, sensor, world and task."""

import pytest

from support.combinations import drawn, false_alarm


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.first(1)
def test_a_few_combinations(seed):
    changes = drawn(seed)
    assert false_alarm({**changes, "duration": 25}) == "", changes


@pytest.mark.campaign
def test_gentle_strokes_that_the_floors_friction_absorbs():
    assert false_alarm({"arena.world": "dish", "duration": 85}, "rough") == ""


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(100))
def test_many_combinations(seed):
    changes = drawn(seed)
    assert false_alarm({**changes, "duration": 100}) == "", changes


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("world", ["dish", "maze"])
def test_the_rough_table_in_a_world(world, seed):
    assert false_alarm({"arena.world": world, "seed": seed}, "rough") == ""
