"""Notice two publishers on a topic that must have one."""

import math
import statistics
from collections import deque
from typing import Any

_WINDOW = 2.5  # s; the nodes count the publishers once a second
_LEASE = 10.0  # s for which Cyclone DDS lists a killed publisher
_LEAST_SILENCE = 0.5  # s; no node starts more quickly
_GAPS = 16  # between messages, from which a rate is judged


class RivalWatch:
    """Two live publishers interleave their sequence numbers.

    Counting publishers alone would not do: DDS lists a killed one for 10 to 20 s, and so would take every
    restarted node for a rival. Where messages are not numbered, as in Cyclone DDS, the caller's count of
    ``publishers`` is used, less those that seem dead.
    """

    def __init__(self) -> None:
        self._last = 0
        self._setback_at = -math.inf
        self._rival_at = -math.inf
        self._census = _Census()
        self.publishers = 1

    def see(self, info: Any, steady: float) -> None:
        """``info`` is rclpy's message info."""
        if number := info.get("publication_sequence_number"):
            if number <= self._last:  # once is a restart
                self._rival_at, self._setback_at = self._setback_at, steady
            self._last = number
        else:
            self._rival_at = steady if self._census.living(self.publishers, steady) > 1 else -math.inf

    def contested(self, steady: float) -> bool:
        return steady - self._rival_at < _WINDOW


class _Census:
    """A rival joins a stream of messages, whereas a successor comes after a silence.

    So if one more publisher is listed after a silence, the one before is taken to have died. That holds
    until DDS must have dropped it, and only while messages come no faster than they did.
    """

    def __init__(self) -> None:
        self._living = 0
        self._heard_at = math.nan
        self._gaps = deque[float](maxlen=_GAPS)
        self._usual_gap = 0.0  # before anyone was taken for dead
        self._resumed_at = -math.inf
        self._dead: list[float] = []  # when each was last heard

    def living(self, listed: int, steady: float) -> int:
        """Call it for each message."""
        gap = steady - self._heard_at
        if gap > _LEAST_SILENCE and self._living <= 1:
            usual = statistics.median(self._gaps or [0.0])
            if gap > 2.5 * usual:
                self._usual_gap = self._usual_gap if self._dead else usual
                self._dead.append(self._heard_at)
                self._resumed_at = steady
        if gap > 0:
            self._gaps.append(gap)
        self._heard_at = steady
        self._dead = [heard_at for heard_at in self._dead if steady - heard_at < _LEASE + _WINDOW]
        while len(self._dead) >= max(listed, 1) and steady - self._resumed_at > _WINDOW:
            # Either DDS has dropped the first, or the last silence was a mere pause.
            self._dead.pop(0 if steady - self._dead[0] > _LEASE - 1 else -1)
        doubled = len(self._gaps) == _GAPS and sum(self._gaps) < 0.65 * _GAPS * self._usual_gap
        self._living = listed if doubled else listed - len(self._dead)
        return self._living
