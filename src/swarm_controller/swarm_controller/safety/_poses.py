"""Reasons not to trust the measurements."""

import math

from swarm_core.compilation import compiled
from swarm_core.data import Array, Tracks
from swarm_core.settings import MAX_ROBOTS, Settings
from swarm_core.world import Moments, miscount, recent, world_of

NO_POSES_YET = "no poses yet"
"""The reason at every start. It is no fault: the tracker speaks up if it lasts."""
_FUTURE = 0.3  # s; stamps further ahead than this come from a clock that has stepped
_SETTLED = 1.0  # s for which robots must be seen before they are missed
_FAR_OUTSIDE = 0.1  # of the arena's longer side; no error of calibration puts a robot further out


class PoseMonitor:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._world = world = world_of(settings)
        self._bounds = world.low, world.high, 2 * world.radius, recent(settings)
        self._timeout = settings.pose_timeout
        self._stamp: float | None = None
        self._fault = NO_POSES_YET
        self._most_seen = 0
        self._seen = 0
        self._known = 0
        self._more_since = math.inf
        self._fewest_of_more = 0

    @property
    def warning(self) -> str:
        if self._seen < self._known and not self.settings.robots.count:
            return (
                f"only {self._seen} of {self._known} robots are seen; if some were taken away, "
                "call the resume service"
            )
        return miscount(self._seen, self.settings)

    @property
    def sees_the_swarm(self) -> bool:
        """Whether enough robots are seen to say that the goal is reached."""
        return self._seen >= self.settings.task.visible * (self.settings.robots.count or self._known)

    def accept_present_swarm(self) -> None:
        """Take the robots now in view to be all of them, unless ``robots.count`` says otherwise."""
        self._most_seen = 0
        self._known = 0
        self._more_since = math.inf

    def inspect(self, tracks: Tracks, swarm: Moments) -> None:
        self._stamp = None if tracks.problem else tracks.stamp
        self._fault = tracks.problem or self._judge(tracks, swarm)

    def fault(self, now: float) -> str:
        """Why the robots must stop at time ``now``, or an empty string."""
        if self._stamp is not None:
            if now - self._stamp > self._timeout:
                return (
                    f"poses are stale: none newer than {self.settings.pose_timeout:g} s "
                    "(safety.pose_timeout); run swarm doctor"
                )
            if self._stamp - now > _FUTURE:
                return (
                    "poses come from the future: the clock stepped back, or the hosts' clocks differ; "
                    "synchronise them"
                )
        return self._fault

    def _judge(self, tracks: Tracks, swarm: Moments) -> str:
        settings = self.settings
        if swarm.size == 0:
            return "no robots are seen; run swarm doctor"
        seen, outside, furthest, finite = _survey(
            tracks.x, tracks.y, tracks.vx, tracks.vy, tracks.yaw_rate, tracks.age, *self._bounds
        )
        if not (finite and math.isfinite(swarm.xx + swarm.yy)):
            return "the tracks hold a non-finite value"
        world = self._world
        if not (world.plain or tracks.cloud):
            depths = -world.clearance(tracks.x + 1j * tracks.y) - world.radius
            outside = max(outside, int((depths > 0).sum()))
            furthest = max(furthest, float((depths * (tracks.age == 0)).max()))
        if outside > len(tracks.x) / 4 or furthest > _FAR_OUTSIDE * world.side:
            key = "arena.world" if settings.arena.world else "arena.size"
            return (
                f"robots are seen outside the arena; check {key}, the units and the origin, "
                "and leave out what is no robot with tracker.ignore_ids or tracker.prefix"
            )
        if tracks.cloud:
            self._seen = settings.robots.count
            return ""
        self._count(tracks.stamp, seen)
        if seen < settings.safety.min_visible * (settings.robots.count or self._most_seen):
            if settings.robots.count:
                return (
                    f"too few of the {settings.robots.count} robots (robots.count) are seen; "
                    "look for what hides them"
                )
            return "too few robots are seen; if some were taken away, call the resume service"
        return ""

    def _count(self, stamp: float, seen: int) -> None:
        self._seen = seen
        if seen > self._most_seen:
            self._most_seen = seen
        if seen <= self._known or stamp < self._more_since:
            self._more_since = stamp
            self._fewest_of_more = seen if seen > self._known else MAX_ROBOTS
        else:
            self._fewest_of_more = min(self._fewest_of_more, seen)
            if stamp - self._more_since > _SETTLED:
                self._known = self._fewest_of_more
                self._more_since = math.inf


@compiled(allocates=False, fastmath={"reassoc"})
def _survey(
    x: Array,
    y: Array,
    vx: Array,
    vy: Array,
    rate: Array,
    age: Array,
    low: complex,
    high: complex,
    margin: float,
    recent: float,
) -> tuple[int, int, float, bool]:
    """Robots seen lately; those over ``margin`` outside; how far beyond that any is; and if all is finite."""
    seen = 0
    outside = 0
    total = 0.0
    for i in range(len(x)):
        seen += age[i] <= recent
        outside += _beyond(x[i], y[i], low, high) > margin
        total += vx[i] + vy[i] + rate[i]
    furthest = 0.0
    for i in range(len(x) * (outside > 0)):
        furthest = max(furthest, (_beyond(x[i], y[i], low, high) - margin) * (age[i] == 0))
    return seen, outside, furthest, abs(total) < math.inf


@compiled(inline="always")
def _beyond(x: float, y: float, low: complex, high: complex) -> float:
    return max(low.real - x, low.imag - y, x - high.real, y - high.imag)
