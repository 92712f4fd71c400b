"""Notice a source that sends its last measurement again and again, under fresh stamps."""

import math
from collections import deque

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.settings import Settings

_CHANGES = 24  # by which a source's noise is judged
_REVERSALS = 0.4  # white noise changes direction at two steps in three, and motion hardly ever
_LEAST_STEP = 1e-6  # m or rad; less is rounding
_LEAST_WAIT = 2.0  # s that a freeze lasts at the least
_GAPS = 10  # and so many times the longest recent gap


class FreezeWatch:
    """A source without noise may rightly repeat itself; the controller judges that by its commands."""

    def __init__(self, settings: Settings) -> None:
        self._may_have_noise = settings.sensor.position_noise > 0
        self._changes: deque[tuple[float, ...]] = deque(maxlen=_CHANGES)  # a stamp, then the digest
        self._patience = math.nan
        self.still_for = 0.0
        """Seconds since the measurement last changed."""

    @property
    def frozen(self) -> bool:
        return self.still_for > self._patience

    def see(self, stamp: float, x: Array, y: Array, yaw: Array) -> None:
        digest = _digest(x, y, yaw)
        last = self._changes[-1] if self._changes else (math.inf, *[math.nan] * len(digest))
        if len(x) and stamp > last[0] and math.dist(digest, last[1:]) < 1e-11:
            self.still_for = stamp - last[0]
            if math.isnan(self._patience) and self.still_for > _LEAST_WAIT:
                self._patience = self._judge()
        else:
            self._changes.append((stamp, *digest))
            self.still_for = 0.0
            self._patience = math.nan

    def _judge(self) -> float:
        """How long the source may repeat itself, s, given how it behaved before."""
        if len(self._changes) < _CHANGES or not self._may_have_noise:
            return math.inf
        steps = np.diff(self._changes, axis=0)
        signs = np.sign(steps[:, 1:]) * (np.abs(steps[:, 1:]) > _LEAST_STEP)
        noisy = (signs[1:] * signs[:-1] < 0).mean(axis=0).max() >= _REVERSALS
        longest_gap = steps[:, 0].max()
        steady = longest_gap < max(0.4, 2 * np.median(steps[:, 0]))
        return _GAPS * longest_gap if noisy and steady else math.inf


@compiled(fastmath={"reassoc"})
def _digest(x: Array, y: Array, yaw: Array) -> tuple[float, float, float, float]:
    """Mean position, spread and yaw, whatever the order of the robots."""
    n = max(len(x), 1)
    mean_x = 0.0
    mean_y = 0.0
    mean_yaw = 0.0
    square = 0.0
    for i in range(len(x)):
        mean_x += x[i]
        mean_y += y[i]
        mean_yaw += yaw[i] if abs(yaw[i]) < math.inf else 0.0
    mean_x = mean_x / n
    mean_y = mean_y / n
    for i in range(len(x)):
        square += (x[i] - mean_x) ** 2 + (y[i] - mean_y) ** 2
    return mean_x, mean_y, math.sqrt(square / n), mean_yaw / n
