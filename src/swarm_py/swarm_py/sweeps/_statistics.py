"""What a group of runs shows. A run that misses the goal takes for ever, and is never left out."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from swarm_core.data import Array

Row = Mapping[str, Any]
CONFIDENCE = 0.95
_UNTIL_THE_GOAL = "time", "effort", "work"


def values_of(rows: Sequence[Row], figure: str) -> Array:
    """[R]. It is infinite where it is unknown, or counts up to a goal that was not reached."""
    known = (row.get(figure) if row.get("reached") or figure not in _UNTIL_THE_GOAL else None for row in rows)
    return np.nan_to_num(np.array(list(known), float), nan=math.inf, posinf=math.inf)


def median_of(values: Array) -> tuple[float, float, float]:
    """With the ends of its interval, by order statistics. For under six values that is their range."""
    from scipy.stats import binom  # it takes long to load

    ordered = np.sort(values).tolist()
    below = max(0, int(binom.ppf((1 - CONFIDENCE) / 2, len(ordered), 0.5)) - 1)
    middle = ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2
    return 0.0 if math.isnan(middle) else middle, ordered[below], ordered[-1 - below]


def success_of(rows: Sequence[Row]) -> tuple[float, float, float]:
    """The share that reached the goal, with the ends of Wilson's interval."""
    from scipy.stats import binomtest

    test = binomtest(sum(bool(row.get("reached")) for row in rows), len(rows))
    return float(test.statistic), *map(float, test.proportion_ci(CONFIDENCE, "wilson"))  # type: ignore[return-value]


def paired(first: Sequence[Row], second: Sequence[Row], figure: str) -> dict[str, Any]:
    """Row by row. Less is better, and two that both fail are a tie."""
    from scipy.stats import binomtest

    ours, theirs = values_of(first, figure), values_of(second, figure)
    differences = np.subtract(ours, theirs, out=np.zeros(len(ours)), where=ours != theirs)
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    return {
        "pairs": len(ours),
        "wins": wins,
        "losses": losses,
        **dict(zip(("median", "low", "high"), median_of(differences), strict=True)),
        "p": float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0,
    }
