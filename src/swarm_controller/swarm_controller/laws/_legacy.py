"""What earlier releases offered: a law that works without a controller, and knows of pushing."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_controller.estimation._estimator import Estimate, Estimator
from swarm_controller.planning._planner import Planner
from swarm_controller.planning._records import Push
from swarm_controller.supervisor._hysteresis import hysteresis_thresholds
from swarm_controller.supervisor._records import Feedback
from swarm_controller.supervisor._supervisor import Supervisor
from swarm_core.tasks._shared import goal_of, task_at
from swarm_core.world import State


class OldLaw:
    pushing = False
    """Whether the goal is for an object."""
    gatherer = SimpleNamespace(thresholds=hysteresis_thresholds, wait=lambda now, dt: None)

    @cached_property
    def _alone(self) -> "_OwnStages":
        return _OwnStages(self)


class _OwnStages:
    """For a law that is called by a test, or by another law."""

    def __init__(self, law: Any) -> None:
        self._law = law
        self.estimate: Any = Estimator(law.robot, responsive=False).estimate
        self._supervisor = Supervisor(law.robot)
        self._planner = Planner(law.robot, type(law).gathering)
        self._feedback = Feedback()
        self._time = np.inf

    def gather(self, state: State, goal: ArrayLike) -> Push | None:
        pose = (*np.asarray(goal, float).tolist(), 0.0)[:3]
        if pose != goal_of(self._supervisor.task):
            self._supervisor.assign(task_at(self._law.settings, pose, self._law.pushing))
        estimate: Estimate = self.estimate(state)
        decision = self._supervisor.decide(estimate, max(0.0, state.time - self._time), self._feedback)
        reference = self._planner.plan(estimate, decision)
        self._time = state.time
        self._feedback = Feedback(reference.report, followed=True)
        return reference.push
