"""Whether a goal is reached, reached in part, or not."""

import math
from collections.abc import Collection

from swarm_core.data import Pose, wrap
from swarm_core.settings import Settings
from swarm_core.world import Arrival, Moments, variance_limit


def asks_for_yaw(goal: tuple[float, ...], settings: Settings) -> bool:
    """Whether a goal for the object has a yaw. One that was left out is 0."""
    return bool(goal[2]) and settings.task.yaw_tolerance < math.pi


class Verdict:
    """The goal is ``reached`` only if all robots meet all of it, whatever a law says.

    It is reached ``in_part`` if the robots that are steered meet what has not been given up.
    """

    def __init__(self, settings: Settings) -> None:
        self.whole = Arrival(settings)
        self._rest = Arrival(settings)
        self.restart()

    def restart(self) -> None:
        self.whole.restart()
        self._rest.restart()
        self.reached = False
        self.in_part = False

    def judge_swarm(
        self,
        now: float,
        everyone: Moments,
        steered: Moments,
        given_up: Collection[str],
        goal: tuple[float, ...],
        settings: Settings,
        yaw: float | None = None,
    ) -> None:
        """``steered`` is ``everyone`` itself unless robots are left out. ``yaw`` is as in ``Arrival``."""
        self.reached = self.whole.update(now, everyone, goal, settings, yaw)
        self.in_part = False
        if given_up or steered is not everyone:
            self._rest.waived = given_up
            self.in_part = self._rest.update(now, steered, goal, settings, yaw) and self.whole.since is None
        else:
            self._rest.restart()

    def judge_object(self, now: float, pose: Pose, goal: tuple[float, ...], settings: Settings) -> None:
        placed = self.whole.update_object(now, complex(*pose[:2]), goal, settings)
        self.in_part = placed and _is_askew(pose, goal, settings)
        self.reached = placed and not self.in_part


def _is_askew(pose: Pose, goal: tuple[float, ...], settings: Settings) -> bool:
    return asks_for_yaw(goal, settings) and not abs(wrap(pose[2] - goal[2])) <= settings.task.yaw_tolerance


def shortfall(judged: Moments | Pose, goal: tuple[float, ...], settings: Settings) -> str:
    """What keeps a swarm, or an object at a pose, from the goal, with the figures."""
    task = settings.task
    if isinstance(judged, Moments):
        distance = math.dist((judged.x, judged.y), goal[:2])
        looseness = judged.variance / variance_limit(settings, max(judged.size, 1))
        turn = abs(wrap(judged.yaw - goal[2])) if Arrival(settings).with_yaw else 0.0
        misses = {
            f"the mean is not at the goal, but {distance:.3g} m off": distance > task.position_tolerance,
            f"the swarm is too loose, at {looseness:.3g} times the allowed variance": looseness > 1,
            f"the yaw is off by {turn:.2g} rad": turn > task.yaw_tolerance,
        }
    else:
        distance = math.dist(judged[:2], goal[:2])
        turn = abs(wrap(judged[2] - goal[2]))
        misses = {
            f"the object is not at the goal, but {distance:.3g} m off": distance > task.object_tolerance,
            f"its yaw is off by {turn:.2g} rad": _is_askew(judged, goal, settings),
        }
    missed = (text for text, is_missed in misses.items() if is_missed)
    return ", and ".join(missed) or "the goal was not held for long enough"
