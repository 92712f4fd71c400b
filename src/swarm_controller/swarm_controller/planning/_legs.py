"""Play the straight legs that a task's own search finds."""

from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.planning._records import Push
from swarm_controller.supervisor._records import Decision, Mode, Report
from swarm_core.data import Array
from swarm_core.errors import PluginFailure, brief
from swarm_core.plugins import blaming, place_of
from swarm_core.robots import RobotModel
from swarm_core.tasks import Task
from swarm_core.world import world_of

_PATIENCE = 2.0  # crossings of the world, in which the task's error must fall
_PROGRESS = 0.03  # share by which it must
_REST = 0.5  # s between two looks at that error, and before a task that had no legs is asked again


class Legs:
    """A live controller's ``worker`` searches while the robots wait. Without one the control step waits."""

    def __init__(self, robot: RobotModel, worker: Executor | None) -> None:
        self._robot = robot
        self._worker = worker
        self._episode: tuple[int, Task] | None = None
        self._direction = 1 + 0j
        self._report = Report()

    def serves(self, task: Task) -> bool:
        robot = self._robot
        return type(task).legs is not Task.legs and robot.nominal.holonomic and not robot.inertial

    def plan(self, estimate: Estimate, decision: Decision) -> tuple[Push, Report]:
        state, task = estimate.state, decision.task
        if (episode := (decision.episode, task)) != self._episode or decision.reached:
            self._episode = episode
            self._legs: list[complex] = []
            self._search: Future[list[complex]] | None = None
            self._left, self._rests_until, self._judged_at = 0.0, -np.inf, -np.inf
        share = min(1.0, 2 * self._robot.settings.controller.pace)
        speed = share * self._robot.top_speed * decision.strength
        self._left -= decision.dt * speed
        if self._left <= 0 and not self._legs:
            self._left = 0.0
            if decision.mode is not Mode.HOLD and state.time >= self._rests_until:
                self._ask(estimate, decision)
        while self._left <= 0 and self._legs:
            leg = self._legs.pop(0)
            self._direction = leg / abs(leg)
            self._left += abs(leg)
        if state.time - self._judged_at >= _REST and not decision.reached:
            self._judged_at = state.time
            error = task.error_in(estimate.scenes()[1])
            self._report = Report(
                error, _PROGRESS * abs(error), _PATIENCE * world_of(task.settings).side / speed
            )
        moving = self._left > 0
        mode = Mode.PLAN if moving else decision.mode
        push = Push(mode, state.moments.position, self._direction, float(moving))
        return push, self._report._replace(paused=bool(self._search))

    def _ask(self, estimate: Estimate, decision: Decision) -> None:
        task, scene = decision.task, estimate.scenes()[1]
        search = partial(_checked_legs, task, scene.robots, decision.stalls)
        if self._worker and not self._search:
            self._search = self._worker.submit(search)
        if self._search and not self._search.done():
            return
        self._legs = self._search.result() if self._search else search()
        self._search = None
        self._rests_until = estimate.state.time + _REST * (not self._legs)


def _checked_legs(task: Task, robots: Array, stalls: int) -> list[complex]:
    with blaming(type(task)):
        given = task.legs(robots, stalls)
    legs = np.asarray(given) if isinstance(given, np.ndarray | list | tuple) else np.zeros(1)
    if legs.size and (legs.shape[1:] != (2,) or legs.dtype.kind not in "iuf" or not np.isfinite(legs).all()):
        raise PluginFailure(
            f"{place_of(task.legs)}: it must return [L, 2] finite numbers, not {brief(given)}"
        )
    return [complex(*leg) for leg in legs.tolist() if any(leg)]
