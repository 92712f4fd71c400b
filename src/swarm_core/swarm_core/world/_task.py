"""How tight a swarm must be, and how many robots it should have."""

from swarm_core.plugins import plugin_class
from swarm_core.robots import robot_of
from swarm_core.settings import Settings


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
