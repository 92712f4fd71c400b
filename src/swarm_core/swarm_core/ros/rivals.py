"""Notice two publishers on a topic that must have one."""

import math
from typing import Any

_WINDOW = 2.5  # s


class RivalWatch:
    """Two live publishers interleave their sequence numbers.

    Counting publishers alone would not do: DDS lists a killed one for 20 s, and so would take every
    restarted node for a rival. It is the fallback for middlewares that do not number their messages.
    """

    def __init__(self) -> None:
        self._last = 0
        self._numbered = True
        self._setbacks = (-math.inf, -math.inf)
        self.publishers = 1

    def see(self, info: Any, steady: float) -> None:
        """``info`` is rclpy's message info."""
        number = info.get("publication_sequence_number")
        self._numbered = bool(number)
        if number:
            if number <= self._last:
                self._setbacks = (self._setbacks[1], steady)
            self._last = number

    def contested(self, steady: float) -> bool:
        return steady - self._setbacks[0] < _WINDOW if self._numbered else self.publishers > 1
