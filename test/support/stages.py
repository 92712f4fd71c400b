"""The controller's stages, fed with made-up estimates."""

import cmath
import math

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.estimation._floor import FloorEstimate
from swarm_controller.estimation._mean import MeanState
from swarm_controller.planning._planner import Planner
from swarm_controller.supervisor._records import Feedback
from swarm_controller.supervisor._supervisor import Supervisor
from swarm_core.data import Tracks
from swarm_core.robots import robot_of
from swarm_core.scenarios import load_settings
from swarm_core.tasks._shared import first_task
from swarm_core.world import Moments, State


def swarm_at(variance, place=0.2 + 0.2j, yaw=-0.75 * math.pi):
    return Moments(8, place.real, place.imag, 0.7 * variance, 0.0, 0.3 * variance, yaw, 1.0)


def estimate_of(swarm, now=0.0):
    tracks = Tracks(now, np.arange(8), np.full(8, swarm.x), np.full(8, swarm.y), *np.zeros((5, 8)))
    state = State(now, now, tracks, swarm)
    mean = MeanState(now, swarm.position, 0j, swarm.yaw, 0.0)
    return Estimate(state, mean, FloorEstimate(), state)


class Stages:
    """The supervisor and the planner, under a law that follows every push."""

    def __init__(self, changes):
        self.settings = load_settings("default", changes)
        robot = robot_of(self.settings)
        self.supervisor, self._planner = Supervisor(robot), Planner(robot, "settled")
        self.supervisor.assign(first_task(self.settings))
        self._feedback, self._time = Feedback(), 0.0

    def pushes(self, swarm, seconds, dt=0.01, turns=True):
        """If the swarm ``turns``, it faces each push a step later."""
        planned = []
        for _ in range(round(seconds / dt)):
            self._time += dt
            estimate = estimate_of(swarm, self._time)
            reference = self._planner.plan(estimate, self.supervisor.decide(estimate, dt, self._feedback))
            self._feedback = Feedback(reference.report, followed=True)
            self.warning = self.supervisor.warning()
            planned.append(reference.push)
            if turns and reference.push:
                swarm = Moments(*swarm[:6], cmath.phase(reference.push.direction), 1.0)
        return planned
