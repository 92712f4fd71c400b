"""Whether a task is reached, reached in part, or not."""

import math
from collections.abc import Collection

import numpy as np

from swarm_core.data import Array
from swarm_core.tasks._task import Scene, Scenes, Task

_WAIVABLE = ("yaw", "variance")  # all that a law may give up


class Hold:
    """``since`` is the time from which a condition has held, or None."""

    def __init__(self) -> None:
        self.since: float | None = None

    def update(self, now: float, holds: bool, duration: float) -> bool:
        if not holds:
            self.since = None
            return False
        if self.since is None:
            self.since = now
        return now - self.since >= duration - 1e-9


class Verdict:
    """A task is ``reached`` only if all robots meet all of it for ``task.hold``, whatever a law says.

    It is reached ``in_part`` if the robots that are steered meet what has not been given up.
    """

    def __init__(self) -> None:
        self.whole = Hold()
        self.rest = Hold()
        self._task: Task | None = None
        self._misses = 0.0, 0  # the sum of their squares, and their number
        self.restart()

    def restart(self) -> None:
        self.whole.since = self.rest.since = None
        self.reached = False
        self.in_part = False

    @property
    def path_error(self) -> float:
        """The root mean square distance of the mean from where it was due, m; NaN without a timed path."""
        total, count = self._misses
        return math.sqrt(total / count) if count else math.nan

    @property
    def lapse(self) -> str:
        """What was missed on the way, and cannot be made good."""
        if not (self._task and self.path_error > self._task.settings.task.position_tolerance):
            return ""
        return (
            f"the mean was {self._task.settings.unit.length(self.path_error, '.2g')} off its timetable, RMS, "
            "which is beyond task.position_tolerance; lower the speed, or round off the bends"
        )

    def judge(
        self,
        task: Task,
        now: float,
        everyone: Scene,
        steered: Scene,
        given_up: Collection[str],
        age: float = 0.0,
    ) -> None:
        """``steered`` is ``everyone`` itself unless robots are left out. Both are ``age`` seconds old."""
        if task is not self._task:
            self._task, self._misses = task, (0.0, 0)
        if task.course and (due := task.course.due(now - age)) is not None:
            self._misses = self._misses[0] + abs(steered.moments.position - due) ** 2, self._misses[1] + 1
        hold = task.settings.task.hold
        unmet = task.unmet_in(everyone)
        self.reached = self.whole.update(now, not (unmet or (task.course and self.lapse)), hold)
        if steered is not everyone:
            unmet = task.unmet_in(steered)
        unsteered = task.unsteered
        met = all(part in unsteered or (part in given_up and part in _WAIVABLE) for part in unmet)
        self.in_part = self.rest.update(now, met, hold) and self.whole.since is None


class Verdicts:
    """The same for B arenas, each with a task of the same class, and with no law to give anything up."""

    def __init__(self, arenas: int) -> None:
        self.tasks: list[Task] = [Task()] * arenas
        self.goals = np.zeros((arenas, 3))
        self._since = np.full((2, arenas), math.inf)

    def reset(self, arena: int, task: Task) -> None:
        self.tasks[arena] = task
        self.goals[arena] = task.goal if task.uses_goal else 0
        self._since[:, arena] = math.inf

    def judge(self, now: Array, robots: Array, alive: Array, objects: Array) -> tuple[Array, Array, Array]:
        """[B] each: the living robots' error, whether the task is reached, and whether it is in part."""
        first = self.tasks[0]
        errors, whole, rest = first._judge_all(self.tasks, Scenes(robots, alive, objects, self.goals))
        if not alive.all():
            whole = first._judge_all(self.tasks, Scenes(robots, alive | True, objects, self.goals))[1]
        self._since = np.where((whole, rest), np.minimum(self._since, now), math.inf)
        reached, in_part = now - self._since >= first.settings.task.hold - 1e-9
        return errors, reached, in_part & ~whole


def shortfall(task: Task, scene: Scene) -> str:
    return ", and ".join(task.shortfall_in(scene)) or "the goal was not held for long enough"
