"""The picture of a sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import IN_PART
from swarm_core.errors import one_line


def draw_sweep(grouped: Mapping[str, list[dict[str, Any]]]) -> Figure:
    figure = Figure(figsize=(12, min(60, 1.6 + 0.35 * len(grouped))), layout="constrained")
    share, *others = figure.subplots(1, 3, sharey=True)
    for row, results in enumerate(grouped.values()):
        reached = [result for result in results if result.get("reached")]
        share.barh(row, len(reached) / len(results), color="#2f6fba")
        if partial := sum(result.get("outcome") == IN_PART for result in results):
            bar = share.barh(row, partial / len(results), left=len(reached) / len(results), color="#b9cfeb")
            share.bar_label(bar, ["in part"], label_type="center")
        for axes, key in zip(others, ("time", "effort"), strict=True):
            values = [result[key] for result in reached]
            axes.plot(values, [row] * len(values), "o", color="#2f6fba", alpha=0.35)
            if values:
                axes.plot(np.median(values), row, "|", color="#e07b14", markersize=18, markeredgewidth=3)
    share.set_yticks(range(len(grouped)), [one_line(label, 100) for label in grouped], parse_math=False)
    share.set(xlim=(0, 1), xlabel="share of seeds that reach the goal", ylim=(len(grouped) - 0.5, -0.5))
    others[0].set_xlabel("time to the goal and its median, s")
    others[1].set_xlabel("effort and its median, N² s")
    others[1].ticklabel_format(axis="x", scilimits=(-2, 3))
    return figure
