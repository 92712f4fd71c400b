"""The one test of progress: has a figure fallen to a new low lately?"""

import math

SHARE = 0.1
"""By which a figure must fall, where it has no step of its own."""


class Progress:
    """``low`` is the figure at the last progress, and ``idle`` the seconds since."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.low = math.inf
        self.idle = 0.0

    def update(self, dt: float, figure: float, step: float | None = None) -> bool:
        """Whether this is progress: a fall by more than ``step``."""
        if figure < (self.low * (1 - SHARE) if step is None else self.low - step):
            self.low = figure
            self.idle = 0.0
            return True
        self.idle += dt
        return False
