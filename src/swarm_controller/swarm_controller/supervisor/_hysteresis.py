"""The paper's hysteresis on the variance, after Shahrokhi and Becker (IROS 2015).

Gathering starts above an upper threshold and ends below a lower one, so noise cannot switch it to and fro.
"""

from swarm_core.settings import Settings
from swarm_core.world import variance_limit

_RELAXATION = 0.2  # each stall moves the lower threshold this share of the way to the upper one
_LEAST_GAP = 0.25  # share of the gap that stalls leave


def hysteresis_thresholds(
    settings: Settings, count: int, stalls: int = 0, hard_won: bool = False
) -> tuple[float, float]:
    """The upper and the lower one for ``count`` robots, m^2.

    A pile that was ``hard_won`` is not gathered again while the task accepts it.
    """
    limit = variance_limit(settings, count)
    upper = settings.gather.above * limit
    gap = upper - settings.gather.until * limit
    return max(upper, limit * hard_won), upper - gap * max(_LEAST_GAP, 1 - _RELAXATION * stalls)
