"""Bring a source's stamps onto the ROS clock."""

import math

from swarm_core._errors import BadInput
from swarm_core._schema import Settings

_AHEAD, _BEHIND = 0.1, 30.0  # s; no delay explains a stamp further from the ROS clock than this
_DRIFT = 1e-3  # how fast two clocks may part, s/s


def same_clock(stamp: float, arrival: float) -> bool:
    return -_AHEAD < arrival - stamp < _BEHIND


class Stamps:
    """``foreign`` says that the source has a clock of its own, whose offset is being estimated."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._offset = self._stamp = self._arrival = math.nan
        self.foreign = False
        self.delay = math.nan
        """Age of the last measurement on arrival, s."""

    def convert(self, stamp: float, arrival: float) -> float:
        """The ROS time of a measurement. Raises ``BadInput`` if it is too old to steer by."""
        settings, lag = self._settings, arrival - stamp
        self.foreign = False
        if not stamp or settings.tracker.stamps == "arrival":
            converted = arrival - settings.sensor.delay
        elif same_clock(stamp, arrival):
            converted = min(stamp, arrival)
        else:
            # The quickest message so far is taken to have had the usual delay. A clock that steps is
            # followed, but a source that repeats one stamp goes stale.
            if not abs(lag - self._offset) < 2 * settings.pose_timeout and stamp != self._stamp:
                self._offset = lag
            self._offset = min(lag, self._offset + _DRIFT * max(0.0, arrival - self._arrival))
            self.foreign, converted = True, stamp + self._offset - settings.sensor.delay
        self._stamp, self._arrival, self.delay = stamp, arrival, arrival - converted
        if self.delay > settings.pose_timeout:
            raise BadInput(
                "poses are stale on arrival; if the source's clock is behind, synchronise it or set "
                "tracker.stamps=arrival"
            )
        return converted
