"""Notice poses that are the same again and again, under fresh stamps, although they should change."""

import math
from collections import deque

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

FROZEN = (
    "poses are frozen: one measurement is repeated under new stamps; restart the camera or the motion "
    "capture server, or see whether the robots respond"
)
_CHANGES = 24  # by which a source's noise is judged
_REVERSALS = 0.4  # white noise changes direction at two steps in three, and motion hardly ever
_LEAST_STEP = 1e-6  # m or rad; less is rounding
_LEAST_WAIT = 2.0  # s that a freeze lasts at the least
_GAPS = 10  # and so many times the longest recent gap


class FreezeWatch:
    """Poses should change if they had noise, or the robots were driven. ``resolution`` is of the digest."""

    def __init__(self, may_have_noise: bool, shrinkage: float, resolution: float = 1e-11) -> None:
        self._may_have_noise = may_have_noise
        self._resolution = resolution * shrinkage
        self._least_step = _LEAST_STEP * shrinkage
        self._changes: deque[tuple[float, tuple[float, ...]]] = deque(maxlen=_CHANGES)
        self._patience = math.nan
        self.still_for = 0.0
        """Seconds since the measurement last changed."""

    @property
    def frozen(self) -> bool:
        return self.still_for > self._patience

    def see(self, stamp: float, digest: tuple[float, ...]) -> None:
        """``digest`` is some figures that change whenever the measurement does; NaN if it is empty."""
        since, last = self._changes[-1] if self._changes else (math.inf, digest)
        if stamp > since and math.dist(digest, last) < self._resolution:
            self.still_for = stamp - since
            if math.isnan(self._patience) and self.still_for > _LEAST_WAIT:
                self._patience = self._judge()
        else:
            self._changes.append((stamp, digest))
            self.still_for = 0.0
            self._patience = math.nan

    def driven(self, duration: float) -> None:
        """Over the last ``duration``, s, the commands should have moved the robots."""
        if self.still_for >= duration:
            self._patience = _LEAST_WAIT

    def forgive(self) -> None:
        self._patience = math.nan

    def _judge(self) -> float:
        """How long the source may repeat itself, s, given how it behaved before."""
        if len(self._changes) < _CHANGES or not self._may_have_noise:
            return math.inf
        steps = np.diff(np.nan_to_num([(stamp, *digest) for stamp, digest in self._changes]), axis=0)
        signs = np.sign(steps[:, 1:]) * (np.abs(steps[:, 1:]) > self._least_step)
        noisy = (signs[1:] * signs[:-1] < 0).mean(axis=0).max() >= _REVERSALS
        longest_gap = steps[:, 0].max()
        steady = longest_gap < max(0.4, 2 * np.median(steps[:, 0]))
        return _GAPS * longest_gap if noisy and steady else math.inf


@compiled(allocates=False, fastmath={"reassoc"})
def digest_of(x: Array, y: Array, yaw: Array) -> tuple[float, float, float, float]:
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
    return mean_x if len(x) else math.nan, mean_y, math.sqrt(square / n), mean_yaw / n
