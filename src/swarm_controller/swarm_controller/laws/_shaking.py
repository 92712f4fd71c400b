"""Shake a locked pile: pull it back and ram it into the corner, again and again.

Which rhythm packs best depends on friction that no one has measured. So each is kept for as long as it helps,
and once all have been tried, the one that packed best goes on.
"""

import math

# The pull and the push, in units of gather.patience. Long strokes open arches that friction holds, and short
# ones make a smooth pile flow.
_RHYTHMS = ((0.8, 1.9), (0.27, 0.47))
_SWING = 0.4  # rad to alternate sides of the diagonal, which rolls up the rows along the walls
_BOUT = 5.0  # in units of gather.patience, at the least
_HELPS = 0.97  # a bout that leaves the variance above this share of the least so far counts as a jam
_THRIVES = 0.88  # one that brings it below this share keeps its rhythm
_PRESSED = 0.7  # share of a push after which the pile is dense enough to be judged


class Shaking:
    def __init__(self) -> None:
        self._rhythm = 0
        self._scores = [0.0] * len(_RHYTHMS)  # the least variance in each one's last bout
        self.swing = _SWING
        self.begin(0.0)

    def begin(self, now: float) -> None:
        self._record = math.inf
        self._begin_bout(now)

    def _begin_bout(self, now: float) -> None:
        self._stroke_at = now
        self._bout_at = now
        self._least = math.inf
        self.pulling = True
        self.pressed = False

    def update(self, now: float, variance: float, patience: float) -> bool:
        """Returns whether a bout has just ended in vain."""
        pull, push = _RHYTHMS[self._rhythm]
        age = (now - self._stroke_at) / patience
        self.pulling = age < pull
        self.pressed = age > pull + _PRESSED * push
        if self.pressed:
            self._least = min(self._least, variance)
        if age < pull + push:
            return False
        self._stroke_at = now
        self.swing = -self.swing
        if now - self._bout_at < _BOUT * patience:
            return False
        in_vain = self._least > _HELPS * self._record
        thriving = self._least < _THRIVES * self._record
        self._record = min(self._record, self._least)
        self._scores[self._rhythm] = self._least
        if not thriving:
            self._rhythm = self._scores.index(min(self._scores))
        self._begin_bout(now)
        return in_vain
