"""Measurements that must not be believed, through the tracker and the controller, without processes."""

import math

import numpy as np
import pytest

from swarm_controller.control import Controller
from swarm_controller.control._deadline import Deadline
from swarm_controller.nodes._claim import Claim
from swarm_core.data import Detections
from swarm_core.scenarios import load_settings
from swarm_tracker.tracking import Tracker

PARKED = np.array([(0.5 + 0.052 * (i // 2 - 1.5), 0.5 + 0.052 * (i % 2 - 0.5), 0.0) for i in range(8)])
IDS = np.arange(8)


class Table:
    """Eight robots that stand on their goal, seen at 30 Hz."""

    def __init__(self, changes=None):
        settings = load_settings("testbed", {"goal": [0.5, 0.5, 0], **(changes or {})})
        self.tracker, self.controller = Tracker(settings), Controller(settings)
        self.time, self.modes, self._rng = 0.0, set(), np.random.default_rng(0)

    def show(self, poses, ids, seconds=0.0):
        for _ in range(max(1, round(30 * seconds))):
            self.time += 1 / 30
            noisy = poses + self._rng.normal(0, (0.001, 0.001, 0.005), poses.shape)
            self.controller.observe(self.tracker.update(Detections(self.time, np.array(ids), *noisy.T)))
            self.controller.step(self.time)
            self.modes.add(self.controller.mode)


def parked(changes=None):
    table = Table(changes)
    table.show(PARKED, IDS, 3)
    assert table.controller.reached
    table.modes.clear()
    return table


@pytest.mark.parametrize("place", [(0.05, 0.95, 0), (50, 50, 0)])
@pytest.mark.parametrize("kind", ["a new id", "a robot's id twice", "a robot's id in its stead"])
def test_one_false_tag_leaves_a_parked_swarm_alone(kind, place):
    table, robots = parked(), slice(int("stead" in kind), None)
    for _ in range(3):
        table.show(np.vstack([PARKED[robots], place]), [*IDS[robots], 77 if "new" in kind else 0])
        table.show(PARKED, IDS, 0.5)
    assert (table.modes, table.controller.reached) == ({"hold"}, True)


@pytest.mark.parametrize("lost", [1, 2])
@pytest.mark.parametrize("ids", [IDS, np.full(8, -1)])
def test_robots_far_outside_the_arena_stop_the_swarm(lost, ids):
    table = parked()
    table.show(PARKED + np.outer(lost > IDS, (50, 0, 0)), ids, 0.5)
    assert "outside the arena" in table.controller.reason
    assert table.modes == {"hold", "stopped"}


@pytest.mark.parametrize("count", [0, 8])
def test_missing_robots_are_counted_and_the_goal_is_not_reached_without_them(count):
    table, middle = parked({"robots.count": count}), [1, 2, 3, 4, 6]
    table.show(PARKED[middle], middle, 5)
    assert "only 5 of 8 robots" in table.controller.reason
    assert not table.controller.reached
    table.show(PARKED, IDS, 3)
    assert (table.controller.reason, table.controller.reached) == ("", True)


def test_resume_accepts_a_smaller_swarm():
    table = parked()
    table.show(PARKED[1:7], IDS[1:7], 2)
    table.controller.resume()
    table.show(PARKED[1:7], IDS[1:7], 3)
    assert (table.controller.reason, table.controller.reached) == ("", True)


def test_a_goal_fails_when_the_swarm_makes_no_progress():
    table, deadline, failure = Table({"robots.count": 9, "duration": 4}), Deadline(), ""
    while not failure and table.time < 60:
        table.show(PARKED, IDS)
        failure = deadline.failure(table.controller, table.time)
    assert "no progress for 4 s (duration): only 8 of 9 robots" in failure
    assert table.time < 10


def test_a_second_controller_on_this_machine_is_noticed_at_its_first_step(tmp_path):
    first, second, apart = Claim(1, str(tmp_path)), Claim(1, str(tmp_path)), Claim(2, str(tmp_path))
    assert [claim.contested(0.0) for claim in (first, apart, second, first)] == [False, False, True, True]
    first.close()
    assert [second.contested(now) for now in (0.1, 2.0, math.inf)] == [True, False, False]
