"""When the goal counts as reached."""

import math
from collections.abc import Container

from swarm_core.data import wrap
from swarm_core.plugins import plugin_class
from swarm_core.robots import robot_of
from swarm_core.settings import Settings
from swarm_core.world._moments import Moments


def optimal_variance(count: int, radius: float) -> float:
    """Summed variance of the tightest packing of ``count`` discs, m^2 (Graham and Sloane)."""
    return 0.55 * count * radius**2


def variance_limit(settings: Settings, count: int) -> float:
    """The largest summed variance that the task accepts, m^2."""
    packing = settings.task.packing or (2.5 if count >= 100 else 3.5)
    return packing * optimal_variance(count, settings.robots.radius)


def steers_yaw(settings: Settings) -> bool:
    """Whether the goal's yaw counts for these robots under this law."""
    return robot_of(settings).has_yaw and plugin_class(settings, "law").steers_yaw


def recent(settings: Settings) -> float:
    """A robot counts as seen for this long after it was, s."""
    return 0.6 * settings.pose_timeout


def miscount(seen: int, settings: Settings) -> str:
    """A warning if ``seen`` is not ``robots.count``."""
    count = settings.robots.count
    if seen < count:
        return f"only {seen} of {count} robots (robots.count) are seen"
    if seen > count > 0:
        return (
            f"{seen} robots are seen, but robots.count is {count}; look for stray tags, "
            "or set tracker.ignore_ids"
        )
    return ""


class Arrival:
    """Watches for position, yaw and variance to be within the task's limits for ``task.hold``."""

    def __init__(self, settings: Settings) -> None:
        self.with_yaw = steers_yaw(settings)
        self.since: float | None = None
        self.waived: Container[str] = ()
        """Which of ``"yaw"`` and ``"variance"`` the law has given up."""

    def restart(self) -> None:
        self.since = None

    def update(
        self,
        now: float,
        swarm: Moments,
        goal: tuple[float, ...],
        settings: Settings,
        yaw: float | None = None,
    ) -> bool:
        """``yaw`` stands in for the swarm's, rad."""
        yaw = swarm.yaw if yaw is None else yaw
        task = settings.task
        inside = (
            math.hypot(swarm.x - goal[0], swarm.y - goal[1]) <= task.position_tolerance
            and (swarm.variance <= variance_limit(settings, swarm.size) or "variance" in self.waived)
            and (
                not self.with_yaw
                or "yaw" in self.waived
                or task.yaw_tolerance >= math.pi
                or abs(wrap(yaw - goal[2])) <= task.yaw_tolerance
            )
        )
        return self._held(now, inside, settings)

    def update_object(self, now: float, place: complex, goal: tuple[float, ...], settings: Settings) -> bool:
        """The same for an object that is pushed. Only its ``place``, x + iy, counts."""
        return self._held(now, abs(place - complex(*goal[:2])) <= settings.task.object_tolerance, settings)

    def _held(self, now: float, inside: bool, settings: Settings) -> bool:
        if not inside:
            self.since = None
            return False
        if self.since is None:
            self.since = now
        return now - self.since >= settings.task.hold - 1e-9


def is_pushing(mode: str, before: bool) -> bool:
    """Whether the goal in a status is for the object. Some modes do not tell, and leave it as ``before``."""
    return mode == "push" or (before and mode not in ("move", "face", "gather", "unjam", "release"))
