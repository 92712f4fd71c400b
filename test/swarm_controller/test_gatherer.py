"""The gatherer on made-up moments. Eight robots in a 1 m square, unless said otherwise."""

import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from swarm_controller.laws._gather import Gatherer

from swarm_core.scenarios import load_settings
from swarm_core.world import Moments

SETTINGS = load_settings("default", {"gather.attempts": 3})
LIMIT = 3.5 * 0.55 * 8 * 0.025**2
PLACES = st.complex_numbers(max_magnitude=0.45).map(lambda offset: 0.5 + 0.5j + offset)


def swarm(variance, place=0.2 + 0.2j):
    return Moments(8, place.real, place.imag, 0.7 * variance, 0.0, 0.3 * variance)


def pushes(gatherer, moments, start, end):
    return [gatherer.update(now, moments, 0.5 + 0.5j, SETTINGS) for now in np.arange(start, end, 0.01)]


def modes(pushes):
    return [mode for mode, _ in itertools.groupby(push and push.mode for push in pushes)]


def test_between_the_thresholds_it_goes_on_as_it_was():
    gatherer, between = Gatherer("settled", 1.5), swarm(0.85 * LIMIT)
    assert modes(pushes(gatherer, between, 0, 1)) == [None]
    assert modes(pushes(gatherer, swarm(0.98 * LIMIT), 1, 1.1) + pushes(gatherer, between, 1.1, 2)) == [
        "gather"
    ]
    released = pushes(gatherer, swarm(0.7 * LIMIT), 2, 4)
    assert modes(released) == ["gather", "release", None]
    strengths = [push.strength for push in released if push and push.mode == "release"]
    assert strengths == sorted(strengths, reverse=True) and strengths[-1] < 0.3 * strengths[0]


@given(PLACES, PLACES)
def test_it_takes_the_corner_with_the_shortest_whole_way_and_presses_on_both_walls(place, goal):
    push = Gatherer("settled", 1.5).update(0, swarm(5 * LIMIT, place), goal, SETTINGS)
    ways = {corner: abs(corner - place) + abs(corner - goal) for corner in (0, 1, 1j, 1 + 1j)}
    assert ways[push.corner] == min(ways.values())
    assert abs(push.direction) == pytest.approx(1)
    assert abs(cmath.phase(push.direction / (push.corner - 0.5 - 0.5j))) < math.pi / 4


def test_the_published_style_takes_the_origin_and_lets_go_at_once():
    gatherer = Gatherer("published", 1.5)
    assert gatherer.update(0, swarm(5 * LIMIT, 0.9 + 0.9j), 0.8 + 0.8j, SETTINGS).corner == 0
    assert modes(pushes(gatherer, swarm(0.7 * LIMIT), 0.01, 1)) == [None]


def test_a_jam_is_squeezed_and_tapped_in_turn_and_then_given_up_with_a_warning():
    gatherer = Gatherer("settled", 1.5)
    stuck = pushes(gatherer, swarm(2 * LIMIT), 0, 15)
    assert modes(stuck) == ["gather", "unjam"] * 3 + ["gather", "release", None]
    assert modes(stuck[:150]) == ["gather"]
    remedies = [push.strength for push in stuck if push and push.mode == "unjam"]
    assert [strength for strength, _ in itertools.groupby(remedies)] == [1, -1, 1]
    assert "will not pack tighter" in gatherer.warning
    gatherer.forget_giving_up()
    assert modes(pushes(gatherer, swarm(2 * LIMIT), 15, 16)) == ["gather"]


def test_time_spent_turning_is_no_jam():
    gatherer = Gatherer("settled", 1.5)
    for now in np.arange(0, 5, 0.01):
        assert gatherer.update(now, swarm(2 * LIMIT), 0.5 + 0.5j, SETTINGS).mode == "gather"
        gatherer.wait(now, 0.01)
