"""Reasons not to trust the measurements. Each text is fixed, so that a cause is named only once."""

import math

import numba

from swarm_core._data import Array, Tracks
from swarm_core._moments import Moments
from swarm_core._schema import Settings

_FUTURE = 0.3  # s; stamps further ahead than this come from a clock that has stepped


class Guard:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._stamp: float | None = None
        self._doubt = "no poses yet"
        self._most_seen = 0

    def accept_present_swarm(self) -> None:
        """Take the robots now in view to be all of them, unless ``robots.count`` says otherwise."""
        self._most_seen = 0

    def inspect(self, tracks: Tracks, swarm: Moments) -> None:
        self._stamp = None if tracks.problem else tracks.stamp
        self._doubt = tracks.problem or self._judge(tracks, swarm)

    def doubt(self, now: float) -> str:
        """Why the robots must stop at time ``now``, or an empty string."""
        if self._stamp is not None:
            if now - self._stamp > self.settings.pose_timeout:
                return (
                    f"poses are stale: none newer than {self.settings.pose_timeout:g} s (safety.pose_timeout)"
                )
            if self._stamp - now > _FUTURE:
                return "poses come from the future: the clock stepped back, or the hosts' clocks differ"
        return self._doubt

    def _judge(self, tracks: Tracks, swarm: Moments) -> str:
        settings = self.settings
        if swarm.size == 0:
            return "no robots are seen"
        seen, outside, finite = _survey(
            tracks.x,
            tracks.y,
            tracks.vx,
            tracks.vy,
            tracks.yaw_rate,
            tracks.age,
            0.6 * settings.pose_timeout,
            *settings.arena.size,
            2 * settings.robots.radius,
        )
        if not (finite and math.isfinite(swarm.variance)):
            return "the tracks hold a non-finite value"
        if outside > len(tracks.x) / 4:
            return "robots are seen outside the arena; check arena.size, the units and the origin"
        if tracks.cloud:
            return ""
        self._most_seen = max(self._most_seen, seen)
        if seen < settings.safety.min_visible * (settings.robots.count or self._most_seen):
            if settings.robots.count:
                return f"too few of the {settings.robots.count} robots (robots.count) are seen"
            return "too few robots are seen; if some were taken away, call the resume service"
        return ""


@numba.njit(cache=True)
def _survey(
    x: Array,
    y: Array,
    vx: Array,
    vy: Array,
    rate: Array,
    age: Array,
    recent: float,
    width: float,
    height: float,
    margin: float,
) -> tuple[int, int, bool]:
    seen = outside = 0
    finite = True
    for i in range(len(x)):
        seen += age[i] <= recent
        outside += (min(x[i], y[i]) < -margin) | (x[i] > width + margin) | (y[i] > height + margin)
        finite &= abs(vx[i] + vy[i] + rate[i]) < math.inf
    return seen, outside, finite
