"""Tasks and their verdict, without a controller."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.tasks import TWO_BOXES, Line
from swarm_core.errors import BadInput, PluginFailure
from swarm_core.scenarios import load_settings
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import Verdict, bound, task_at
from swarm_core.world import Moments

SETTINGS = load_settings("default", {"task.hold": 1})
ROW = np.column_stack([np.linspace(0.2, 0.8, 8), np.full(8, 0.5)])


def scene(robots, objects=()):
    x, y = np.transpose(robots)
    moments = Moments(len(x), x.mean(), y.mean(), x.var(), 0.0, y.var(), 0.0, 1.0)
    return Scene(moments, x, y, np.reshape(objects, (-1, 3)))


def verdicts(task, scenes, given_up=()):
    """One for each half second. A pair stands for all robots, and those that are steered."""
    verdict, words = Verdict(), []
    for step, each in enumerate(scenes):
        verdict.judge(task, step / 2, *((each, each) if isinstance(each, Scene) else each), given_up)
        words.append("reached" if verdict.reached else "in part" if verdict.in_part else "")
    return words


def test_a_task_must_hold_without_a_break():
    good, bad = scene(ROW), scene(ROW + 0.1)
    seen = verdicts(bound(Line, SETTINGS), [good, good, bad, good, good, good, bad])
    assert seen == ["", "", "", "", "", "reached", ""]


def test_without_a_robot_it_is_reached_only_in_part():
    both = scene([*ROW, (0.1, 0.1)]), scene(ROW)
    assert verdicts(bound(Line, SETTINGS), [both] * 3)[-1] == "in part"


def test_a_law_can_give_up_the_variance_but_not_the_place_or_a_users_task():
    move = task_at(SETTINGS, (0.5, 0.5, 0))
    assert verdicts(move, [scene(ROW)] * 3)[-1] == ""
    assert verdicts(move, [scene(ROW)] * 3, ["variance"])[-1] == "in part"
    assert verdicts(move, [scene(ROW + 0.1)] * 3, ["variance", "place"])[-1] == ""
    assert verdicts(bound(Line, SETTINGS), [scene(ROW + 0.1)] * 3, ["task"])[-1] == ""


def test_a_push_is_judged_by_the_object_that_it_names():
    settings = load_settings("default", {"arena.world": TWO_BOXES})
    there = scene(ROW, [(0.3, 0.3, 0), (1, 1, 0)])
    assert not task_at(settings, (1, 1, 0), True, "puck").unmet_in(there)
    assert task_at(settings, (1, 1, 0), True, "box").error_in(there) == pytest.approx(0.7 * 2**0.5)
    with pytest.raises(BadInput, match="box, puck"):
        task_at(settings, (1, 1, 0), True, "ball")


def test_the_distance_goes_round_walls_and_is_broadcast():
    corners = np.array([0.4 + 0.4j, 1.72 + 0.74j, 1.72 + 0.84j, 0.68 + 1.56j, 0.68 + 1.66j, 1.7 + 2j])
    distance = Line.create(load_settings("maze")).distance
    ways = distance(np.tile([(0.4, 0.4), (0.9, 2.2)], (3, 1, 1)), (1.7, 2, 0.5))
    assert ways == pytest.approx(np.tile([np.abs(np.diff(corners)).sum(), 0.825], (3, 1)), abs=0.12)


@given(st.lists(st.integers(1, 500), min_size=2, max_size=30))
def test_a_cost_sees_each_particle_about_as_often_as_it_has_robots(weights):
    class Mean(Line):
        def cost(self, robots, objects):
            return robots[..., 0].mean(axis=1)

    places = np.linspace(0, 1, len(weights)) + 0j
    cost = bound(Mean, SETTINGS).objective(sum(weights), 1.0).cost
    (mean,) = cost(places[None], np.array(weights, float), np.empty((1, 0, 3)))
    assert mean == pytest.approx(np.average(places.real, weights=weights), abs=0.06)


@pytest.mark.parametrize("given", [1.0, None, "low", [np.nan], [[1.0]], [1j], [1.0, 2.0]], ids=repr)
def test_a_cost_must_give_one_finite_number_for_each_future(given):
    class Wrong(Line):
        def cost(self, robots, objects):
            return given

    with pytest.raises(PluginFailure, match=r"test_tasks.py, line \d+.*one finite number"):
        bound(Wrong, SETTINGS).error_in(scene(ROW))


def test_a_test_must_be_there_and_say_true_or_false():
    class Endless(Task):
        cost = Line.cost

    class Vague(Line):
        def reached(self, robots, objects):
            return robots[:, 0] > 0

    with pytest.raises(BadInput, match="Endless must define reached"):
        bound(Endless, SETTINGS)
    with pytest.raises(BadInput, match=r"must be a swarm_py\.Task"):
        bound(print, SETTINGS)
    with pytest.raises(PluginFailure, match="True or False"):
        bound(Vague, SETTINGS).unmet_in(scene(ROW))
