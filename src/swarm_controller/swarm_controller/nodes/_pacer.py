"""When the controller steps. Times are on the steady clock, in seconds."""

import math
from collections import deque

import numpy as np

_GRACE = 0.4  # periods for which a step waits for poses that come at the control rate


class Pacer:
    """Steps come at a fixed rate. If poses come at that same rate, each step follows its poses at once."""

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._slot = math.nan  # when the next step should be
        self._steps: deque[float] = deque(maxlen=1001)
        self._arrivals: deque[float] = deque(maxlen=51)
        self._locked = False
        self.missed = 0

    @property
    def due(self) -> float:
        """When to step if no poses come first."""
        if math.isnan(self._slot):
            return -math.inf
        return self._slot + _GRACE * self._period * self._locked

    def poses_arrived(self, now: float) -> bool:
        """Whether to step at once."""
        self._arrivals.append(now)
        self._locked = (
            len(self._arrivals) > 50 and abs((now - self._arrivals[0]) / (50 * self._period) - 1) < 0.1
        )
        if not self._locked:
            return False
        # Drift into phase with the poses, too slowly to change the rate by more than half a per cent.
        offset = math.remainder(now - self._slot, self._period)
        self._slot += max(-0.005 * self._period, min(0.005 * self._period, offset))
        return now >= self._slot - (1 - _GRACE) * self._period

    def stepped(self, now: float) -> None:
        lost = 0 if math.isnan(self._slot) else max(0, math.floor((now - self.due) / self._period))
        self._slot = (now if math.isnan(self._slot) else self._slot) + (lost + 1) * self._period
        self.missed += lost
        self._steps.append(now)
        if self._arrivals and now - self._arrivals[-1] > 5 * self._period:
            self._locked = False

    def statistics(self) -> tuple[float, float]:
        """The rate, Hz, and the 99th-percentile period, s, over the last 1,000 steps."""
        if len(self._steps) < 2:
            return math.nan, math.nan
        periods = np.diff(self._steps)
        return 1 / float(periods.mean()), float(np.sort(periods)[int(0.99 * len(periods))])
