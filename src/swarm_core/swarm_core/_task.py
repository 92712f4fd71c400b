"""When the goal counts as reached."""

import math

from swarm_core._data import wrap
from swarm_core._moments import Moments
from swarm_core._schema import Settings


def optimal_variance(count: int, radius: float) -> float:
    """Summed variance of the tightest packing of ``count`` discs, m^2 (Graham and Sloane)."""
    return 0.55 * count * radius**2


def variance_limit(settings: Settings, count: int) -> float:
    """The largest summed variance that the task accepts, m^2."""
    packing = settings.task.packing or (2.5 if count >= 100 else 3.5)
    return packing * optimal_variance(count, settings.robots.radius)


def yaw_matters(settings: Settings) -> bool:
    """Spinning robots, fully actuated ones and Kilobots have no yaw to control."""
    steerable = settings.model not in ("omni", "kilobot") and settings.controller.law != "ensemble"
    return steerable and settings.task.yaw_tolerance < math.pi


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

    def __init__(self) -> None:
        self.since: float | None = None

    def update(self, now: float, swarm: Moments, goal: tuple[float, ...], settings: Settings) -> bool:
        task = settings.task
        inside = (
            math.hypot(swarm.x - goal[0], swarm.y - goal[1]) <= task.position_tolerance
            and swarm.variance <= variance_limit(settings, swarm.size)
            and (not yaw_matters(settings) or abs(wrap(swarm.yaw - goal[2])) <= task.yaw_tolerance)
        )
        if not inside:
            self.since = None
            return False
        if self.since is None:
            self.since = now
        return now - self.since >= task.hold - 1e-9
