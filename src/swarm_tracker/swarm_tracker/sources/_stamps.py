"""Bring a source's stamps onto the ROS clock."""

import math
from collections import deque

from swarm_core.errors import BadInput
from swarm_core.settings import Settings

_AHEAD = 0.1  # s; no jitter explains a stamp further ahead of the ROS clock
_BEHIND = 900.0  # s; no delay explains one further behind
_LATE_CLOCK = 1.0  # s; a stamp less far ahead may only show that /clock is slow to arrive
_DRIFT = 1e-3  # how fast two clocks may part, s/s
_WINDOW = 2.0  # s for which something must be odd before it is worth a warning
_ODD_DELAY = 0.1  # s from sensor.delay


def same_clock(stamp: float, arrival: float) -> bool:
    return -_AHEAD < arrival - stamp < _BEHIND


def odd_delay(delay: float, settings: Settings) -> str:
    """A warning if the quickest measurements are ``delay`` old, s, and that is far from what was set."""
    if not abs(delay - settings.sensor.delay) > _ODD_DELAY or settings.simulated:
        return ""
    return (
        f"stamps are {delay:.2f} s old on arrival, but sensor.delay is {settings.sensor.delay:g} s; correct "
        "that, or set tracker.stamps=arrival if the stamps are wrong, as those of usb_cam 0.8.1 are"
    )


class Stamps:
    """``foreign`` says that the source has a clock of its own, whose offset is being estimated."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._offset = math.nan
        self._stamp = math.nan
        self._arrival = math.nan
        self._since = math.nan
        self._quickest: deque[tuple[float, float]] = deque()  # arrivals and rising delays, over the window
        self.foreign = False
        self.delay = math.nan
        """Age of the last measurement on arrival, s."""

    @property
    def warning(self) -> str:
        if not (self._quickest and self._arrival - self._since > _WINDOW):
            return ""
        if not self.foreign:
            return odd_delay(self._quickest[0][1], self._settings)
        if self._settings.tracker.stamps == "own":
            return ""
        return (
            "stamps come from another clock, whose offset is followed; if that is so, set tracker.stamps=own"
        )

    def convert(self, stamp: float, arrival: float) -> float:
        """The ROS time of a measurement. Raises ``BadInput`` if it is too old to steer by."""
        settings = self._settings
        if not stamp or settings.tracker.stamps == "arrival":
            self.foreign = False
            self.delay = settings.sensor.delay
            self._quickest.clear()
            return arrival - self.delay
        self._follow(stamp, arrival)
        converted = stamp + self._offset - settings.sensor.delay if self.foreign else min(stamp, arrival)
        self._stamp = stamp
        self._arrival = arrival
        self.delay = arrival - converted
        while self._quickest and self._quickest[-1][1] >= self.delay:
            self._quickest.pop()
        self._quickest.append((arrival, self.delay))
        while self._quickest[0][0] < arrival - _WINDOW:
            self._quickest.popleft()
        if self.delay > settings.pose_timeout:
            cause = (
                "they queue up, or the source's clock stood still: then start the tracker again"
                if self.foreign
                else "if the source's clock is behind, synchronise it or set tracker.stamps=own"
            )
            raise BadInput(
                f"poses are stale on arrival, {self.delay:.1f} s old; {cause}; "
                "if the stamps are wrong, set tracker.stamps=arrival"
            )
        return converted

    def _follow(self, stamp: float, arrival: float) -> None:
        """Only a step of a clock changes what stamps mean. A lag that grows is a backlog, however long."""
        lag = arrival - stamp
        step = 2 * self._settings.pose_timeout
        own = self._settings.tracker.stamps == "own"
        stepped = (
            not (stamp > self._stamp - step and arrival >= self._arrival)
            or (lag < self._offset - step if self.foreign else lag < -_AHEAD)
            or (self.foreign and not own and -_LATE_CLOCK < self._offset < 0 and lag > -_AHEAD)
        )
        if stepped:
            self.foreign = own or not same_clock(stamp, arrival)
            self._offset = lag
            self._since = arrival
            self._quickest.clear()
        elif lag - self._offset < self._settings.pose_timeout:
            # The quickest message so far is taken to have had the usual delay.
            self._offset = min(lag, self._offset + _DRIFT * (arrival - self._arrival))
