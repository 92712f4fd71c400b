"""Estimation, the law and the safety filter, each by itself. Data go one way between the stages."""

import math

import numpy as np
import pytest

from support.stages import estimate_of, swarm_at
from swarm_controller.estimation._estimator import Estimator
from swarm_controller.laws._stage import LawStage
from swarm_controller.planning._records import Push, Reference
from swarm_controller.safety._safety import Safety
from swarm_controller.supervisor._progress import Progress
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Command, Tracks
from swarm_core.errors import PluginFailure
from swarm_core.robots import robot_of
from swarm_core.scenarios import load_settings
from swarm_core.tasks._shared import task_at

SETTINGS = load_settings("default", {"robots.model": "omni"})
GOAL = 0.6, 0.2, 0.0


def test_robots_that_were_left_behind_are_seen_but_not_steered():
    estimator = Estimator(robot_of(SETTINGS))
    tracks = Tracks(0.0, np.arange(4), np.array([0.1, 0.2, 0.3, 0.9]), np.full(4, 0.5), *np.zeros((5, 4)))
    estimator.observe(tracks, left_behind=np.array([3]))
    estimate = estimator.estimate(estimator.state(0.0))
    assert (estimate.mean.position, estimate.seen.moments.x) == pytest.approx((0.2 + 0.5j, 0.375))


def test_progress_is_a_fall_to_a_new_low():
    progress = Progress()
    steps = [progress.update(1.0, figure) for figure in (10, 9.5, 20, 9.1, 8.9, 8.5)]
    assert (steps, progress.idle) == ([True, False, False, False, True, False], 1)


@pytest.mark.parametrize(
    ("push", "mode", "heading"), [(None, "move", 0), (Push(Mode.GATHER, 1j, 1j, 1.0), "gather", math.pi / 2)]
)
def test_the_law_follows_the_reference(push, mode, heading):
    stage, task = LawStage(SETTINGS), task_at(SETTINGS, GOAL)
    proposal = stage.propose(estimate_of(swarm_at(0.005)), Reference(GOAL, push), task)
    assert (proposal.mode, proposal.command.heading) == (mode, pytest.approx(heading, abs=1e-6))
    assert proposal.command.thrust > 0


def test_the_safety_filter_limits_a_command_and_refuses_what_is_none():
    robot = robot_of(SETTINGS)
    safety = Safety(robot, True)
    assert safety.limited(Command.force(5, 0), estimate_of).thrust == robot.body.max_force
    for bad in (None, Command.velocity(1), Command.force(1, 0)._replace(thrust=math.nan)):
        with pytest.raises(PluginFailure, match=r"stages\.py"):
            safety.limited(bad, estimate_of)
    assert "poses" in safety.fault(0.0)
