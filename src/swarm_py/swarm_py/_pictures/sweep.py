"""The figure of a sweep, for one column of a paper."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.transforms import offset_copy

from swarm_core.errors import BadInput
from swarm_py._pictures.figure import Picture
from swarm_py._pictures.plots import GROUP_COLOURS
from swarm_py.sweeps._names import title_of, words_for
from swarm_py.sweeps._table import Table

_WIDTH, _PANEL = 3.5, 1.9  # inches
_STYLE: Any = {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False, "text.parse_math": False}
_MARKERS = "osD^vP"
_DODGE = 3.5  # points between two groups at one x
_LOG = 8.0  # the ratio of the ends of an axis, from which it is logarithmic
_MOST_TICKS = 8
_MOST_NAMED = 24  # groups


def draw_sweep(tables: Mapping[str, Table], x: str | None, by: Sequence[str]) -> Picture:
    """``tables`` has a ``Sweep.summary`` by ``by`` and ``x`` for each figure. Arrows stand for infinity."""
    first = next(iter(tables.values()))
    if not first:
        raise BadInput("the sweep has no runs to plot")
    values = list(dict.fromkeys(row.get(x or "", "all runs") for row in first))
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    places = {value: value if numeric else index for index, value in enumerate(values)}
    groups = list(dict.fromkeys(tuple(row[key] for key in by) for row in first))
    labels = [", ".join(map(words_for, group)) for group in groups][:_MOST_NAMED]
    columns = max(1, min(len(labels), 50 // (8 + max(map(len, labels)))))
    legend = 0.17 * (1 + math.ceil(len(labels) / columns)) * bool(by)
    with matplotlib.rc_context(_STYLE):
        figure = Picture(
            figsize=(_WIDTH, _PANEL * (len(tables) + 0.65) + legend), dpi=150, layout="constrained"
        )
        panels = figure.subplots(len(tables) + 1, sharex=True, height_ratios=[1] * len(tables) + [0.45])
        for axes, name, table in zip(panels, [*tables, ""], [*tables.values(), first], strict=True):
            keys = ("median", "low", "high") if name else ("success", "success_low", "success_high")
            figures = np.array([[row[key] for key in keys] for row in table]) * (1 if name else 100)
            _scale(axes, name, figures)
            handles = []
            for index, (group, colour, marker) in enumerate(
                zip(groups, cycle(GROUP_COLOURS), cycle(_MARKERS))
            ):
                own = [k for k, row in enumerate(table) if tuple(row[key] for key in by) == group]
                xs = np.array([places[table[k].get(x or "", "all runs")] for k in own])
                dodge = (index - (len(groups) - 1) / 2) * min(_DODGE, 20 / len(groups))
                style = {
                    "color": colour,
                    "transform": offset_copy(axes.transData, figure, dodge, units="points"),
                }
                handles.append(
                    _draw_group(axes, np.sort(xs), figures[own][np.argsort(xs)], marker, numeric, style)
                )
        _label_x(panels[-1], x, places, numeric)
        figure.align_ylabels(panels)
        if by:
            title = ", ".join(map(title_of, by)) + f" (the first {_MOST_NAMED})" * (len(groups) > _MOST_NAMED)
            where = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns, "frameon": False}
            panels[0].legend(handles[: len(labels)], labels, title=title, **where)
        figure.canvas.draw()  # ticks take their style when they are made
    return figure


def _scale(axes: Any, name: str, figures: Any) -> None:
    axes.grid(axis="y", linewidth=0.4, alpha=0.5)
    if not name:
        axes.set(ylabel="Reached (%)", ylim=(-8, 108), yticks=(0, 50, 100))
        return
    axes.set(ylabel=title_of(name), ylim=(0, 1.15 * figures[np.isfinite(figures)].max(initial=0) or 1))
    axes.ticklabel_format(axis="y", scilimits=(-3, 5))


def _draw_group(axes: Any, xs: Any, figures: Any, marker: str, joined: bool, style: dict[str, Any]) -> Any:
    """``figures`` is [K, 3]: the middles, and the ends of their intervals."""
    top = 0.97 * axes.get_ylim()[1]
    middle, low, high = figures.T
    for place, bottom, end in zip(xs, low, high, strict=True):
        if math.isinf(end):
            axes.plot([place], [top], "^", markersize=5, markerfacecolor="white", zorder=3, **style)
        axes.plot(
            [place] * 2, np.where(np.isinf([bottom, end]), top, [bottom, end]), "_-", ms=4, lw=0.9, **style
        )
    line = {"marker": marker, "markersize": 4, "linewidth": 1.2 * joined}
    return axes.plot(xs, np.where(np.isinf(middle), math.nan, middle), **line, **style)[0]


def _label_x(axes: Any, x: str | None, places: Mapping[Any, float], numeric: bool) -> None:
    low, high = min(places.values()), max(places.values())
    if numeric and low > 0 and high >= _LOG * low:
        axes.set_xscale("log")
        axes.set_xlim(low / (high / low) ** 0.08, high * (high / low) ** 0.08)
        axes.minorticks_off()
    else:
        margin = (0.08 * (high - low) or 0.5 * abs(low) or 0.5) if numeric else 0.5
        axes.set_xlim(low - margin, high + margin)
    ticks = sorted(places, key=places.__getitem__)[:: math.ceil(len(places) / _MOST_TICKS) if numeric else 1]
    words = list(map(words_for, ticks))
    slant = {"rotation": 30, "ha": "right"} if sum(map(len, words)) > 40 else {}
    axes.set_xticks([places[tick] for tick in ticks], words, **slant)
    axes.set_xlabel(title_of(x) if x else "")
