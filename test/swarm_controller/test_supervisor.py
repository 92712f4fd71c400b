"""The supervisor and the corner planner on made-up moments: eight robots in a 1 m square."""

import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.stages import Stages, swarm_at
from swarm_core.tasks._shared import task_at
from swarm_core.world import variance_limit

LIMIT = 3.5 * 0.55 * 8 * 0.025**2
PLACES = st.complex_numbers(max_magnitude=0.45).map(lambda offset: 0.5 + 0.5j + offset)


def stages(goal=0.5 + 0.5j, **changes):
    return Stages({"gather.attempts": 3, "goal": [goal.real, goal.imag, 0], **changes})


def modes(pushes):
    return [mode for mode, _ in itertools.groupby(push and push.mode for push in pushes)]


def test_between_the_thresholds_it_goes_on_as_it_was():
    pushes, between = stages().pushes, swarm_at(0.85 * LIMIT)
    assert modes(pushes(between, 1)) == [None]
    assert modes(pushes(swarm_at(0.98 * LIMIT), 0.1) + pushes(between, 0.9)) == ["gather"]
    released = pushes(swarm_at(0.7 * LIMIT), 2)
    assert modes(released) == ["gather", "release", None]
    strengths = [push.strength for push in released if push and push.mode == "release"]
    assert strengths == sorted(strengths, reverse=True) and strengths[-1] < 0.3 * strengths[0]


def test_a_pile_that_was_hard_won_is_kept_while_the_task_accepts_it():
    def gathers_again(jammed_for):
        stages = Stages({})
        limit = variance_limit(stages.settings, 8)
        stages.pushes(swarm_at(3 * limit), jammed_for)
        assert stages.pushes(swarm_at(0.5 * limit), 4)[-1] is None
        return [bool(stages.pushes(swarm_at(share * limit), 0.02)[-1]) for share in (0.99, 1.01)]

    assert (gathers_again(0.5), gathers_again(2)) == ([True, True], [False, True])


@given(PLACES, PLACES)
def test_it_takes_the_corner_with_the_shortest_whole_way_and_presses_on_both_walls(place, goal):
    (push,) = stages(goal).pushes(swarm_at(5 * LIMIT, place), 0.01)
    ways = {corner: abs(corner - place) + abs(corner - goal) for corner in (0, 1, 1j, 1 + 1j)}
    assert ways[push.corner] == min(ways.values())
    assert abs(push.direction) == pytest.approx(1)
    assert abs(cmath.phase(push.direction / (push.corner - 0.5 - 0.5j))) < math.pi / 4


def test_the_published_style_takes_the_origin_and_lets_go_at_once():
    pushes = stages(0.8 + 0.8j, **{"gather.style": "published"}).pushes
    assert pushes(swarm_at(5 * LIMIT, 0.9 + 0.9j), 0.01)[0].corner == 0
    told, *after = pushes(swarm_at(0.7 * LIMIT), 1)  # the planner's report takes one step to the supervisor
    assert (told.mode, modes(after)) == ("gather", [None])


def test_a_jam_is_squeezed_and_tapped_in_turn_and_then_given_up_with_a_warning():
    both = stages()
    stuck = both.pushes(swarm_at(2 * LIMIT), 15)
    assert modes(stuck) == ["gather", "unjam"] * 3 + ["gather", "release", None]
    assert modes(stuck[:150]) == ["gather"]
    remedies = [push.strength for push in stuck if push and push.mode == "unjam"]
    assert [strength for strength, _ in itertools.groupby(remedies)] == [1, -1, 1]
    assert "will not pack tighter" in both.warning
    both.supervisor.assign(task_at(both.settings, (0.4, 0.4, 0)))
    assert modes(both.pushes(swarm_at(2 * LIMIT), 1)) == ["gather"]


def test_time_spent_turning_is_no_jam():
    sideways = swarm_at(2 * LIMIT, yaw=-math.pi / 4)
    assert modes(stages().pushes(sideways, 5, turns=False)) == ["gather"]


def test_a_stall_is_named_and_progress_ends_it():
    both = stages()
    both.pushes(swarm_at(0.5 * LIMIT, 0.3 + 0.3j), 29, dt=0.1)
    assert both.warning == ""
    both.pushes(swarm_at(0.5 * LIMIT, 0.3 + 0.3j), 2, dt=0.1)
    assert both.warning.startswith("no progress for 30 s")
    both.pushes(swarm_at(0.5 * LIMIT, 0.36 + 0.36j), 0.1, dt=0.1)
    assert both.warning == ""


@given(st.integers(0, 999))
def test_noise_within_the_gap_never_switches_the_hysteresis(seed):
    both = stages()
    upper, lower = both.supervisor.thresholds(8)
    noisy = np.random.default_rng(seed).uniform(1.001 * lower, upper, 50)
    for first, mode in ((lower, None), (1.01 * upper, "gather")):
        seen = [push for variance in (first, *noisy) for push in both.pushes(swarm_at(variance), 0.01)]
        assert modes(seen) == [mode]
