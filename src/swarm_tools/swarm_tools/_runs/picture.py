"""Pictures of a run."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from swarm_core._data import Array, Kind
from swarm_core._moments import covariance_ellipse
from swarm_tools._runs.folder import Run

BLUE, ORANGE, GREEN, GREY = "#2f6fba", "#e07b14", "#2b9348", "#777777"
MODE_COLOURS = {
    "gather": "#fde3c2",
    "unjam": "#f6b8a8",
    "release": "#fdf3c9",
    "align": "#e2d9f3",
    "move": "#cfe3f7",
    "face": "#d2f0ee",
    "hold": "#d5efd0",
    "teleop": "#f3d9ea",
    "idle": "#eeeeee",
    "stopped": "#cccccc",
}
_INPUT_NAMES = {
    Kind.FORCE: ("force x, N", "force y, N"),
    Kind.VELOCITY: ("speed, m/s", "turn rate, rad/s"),
    Kind.SEEK: ("speed, m/s", "heading, rad"),
}


def input_names(run: Run) -> tuple[str, str]:
    return _INPUT_NAMES.get(Kind(int(run.series["kind"].max())), ("thrust, N", "torque, N m"))


def mode_spans(run: Run) -> list[tuple[float, float, str]]:
    """The start, the end and the name of each stretch in one mode."""
    t, mode = run.series["t"], run.series["mode"]
    starts = np.flatnonzero(np.r_[True, mode[1:] != mode[:-1]])
    return [(t[i], t[j], str(mode[i])) for i, j in zip(starts, [*starts[1:], len(t) - 1], strict=True)]


def stages(run: Run) -> list[tuple[str, int]]:
    """The title and frame of four stages: start, gathering, leaving the corner, end."""
    t, mode, last = run.series["t"], run.series["mode"], len(run.t) - 1
    gathering = np.flatnonzero(np.isin(mode, ("gather", "unjam", "release")))
    if not len(gathering) or gathering[-1] == len(t) - 1 or run.settings.controller.law == "ensemble":
        return [("start", 0), ("under way", last // 6), ("under way", last // 2), ("end", last)]
    travelling = np.flatnonzero(np.isin(mode, ("move", "hold")))
    packed = t[gathering[gathering < np.append(travelling[travelling > gathering[0]], len(t))[0]][-1]]
    frames = np.searchsorted(run.t, [0.3 * packed, packed]).clip(max=last)
    return [("start", 0), ("gathering", int(frames[0])), ("packed", int(frames[1])), ("end", last)]


def draw_arena(axes: Any, run: Run, frame: int, title: str) -> None:
    """The robots at one frame, with the goal, the mean's trail and the covariance ellipse."""
    radius, (width, height) = run.settings.robots.radius, run.settings.arena.size
    pose, series = run.pose[frame], run.series
    pose = pose[np.isfinite(pose[:, 0])]
    row = min(int(np.searchsorted(series["t"], run.t[frame])), len(series["t"]) - 1)
    axes.add_collection(
        EllipseCollection(
            2 * radius,
            2 * radius,
            0,
            units="xy",
            offsets=pose[:, :2],
            offset_transform=axes.transData,
            facecolor=BLUE,
        )
    )
    if len(pose) <= 300:
        tips = pose[:, :2] + radius * _unit(pose[:, 2])
        axes.add_collection(
            LineCollection(list(np.stack([pose[:, :2], tips], axis=1)), color="white", linewidth=1)
        )
    axes.plot(series["x"][: row + 1], series["y"][: row + 1], color=ORANGE, linewidth=1.2)
    ellipse = covariance_ellipse(series["xx"][row], series["xy"][row], series["yy"][row])
    axes.plot(series["x"][row] + ellipse[:, 0], series["y"][row] + ellipse[:, 1], color=ORANGE, linestyle=":")
    goal = np.array([series["goal_x"][row], series["goal_y"][row]])
    if math.isfinite(goal.sum()):
        axes.plot(*np.stack([goal, goal + 0.08 * width * _unit(series["goal_yaw"][row])]).T, color=GREEN)
        axes.plot(*goal, "o", color=GREEN, markersize=5)
    axes.set(xlim=(0, width), ylim=(0, height), aspect="equal", title=f"{title}, {run.t[frame]:.1f} s")


def _unit(yaw: Array) -> Array:
    return np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)


def draw_run(run: Run) -> Figure:
    figure = Figure(figsize=(12, 6.2), dpi=100, layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=(1.15, 1))
    for axes, (title, frame) in zip(top.subplots(1, 4), stages(run), strict=True):
        draw_arena(axes, run, frame, title)
    series, t = run.series, run.series["t"]
    mean, variance, inputs = plots = bottom.subplots(1, 3)
    for name, colour in (("x", BLUE), ("y", ORANGE)):
        mean.plot(t, series[name], color=colour, label=name)
        mean.plot(t, series[f"goal_{name}"], color=colour, linestyle="--", linewidth=0.8)
    mean.set_title("mean and goal, m")
    mean.legend()
    variance.plot(t, series["variance"], color=BLUE)
    for name in ("gather_above", "gather_until"):
        variance.plot(
            t, np.where(series[name] > 0, series[name], np.nan), color=GREY, linestyle="--", linewidth=0.8
        )
    variance.set(
        title="variance and thresholds, m²", yscale="log" if np.nanmax(series["variance"]) > 0 else "linear"
    )
    for axes, column, name, colour in zip(
        (inputs, inputs.twinx()), "12", input_names(run), (BLUE, ORANGE), strict=True
    ):
        axes.plot(t, series[f"input_{column}"], color=colour, linewidth=0.9)
        axes.set_ylabel(name, color=colour)
    inputs.set_title("the one command")
    spans = mode_spans(run)
    for axes in plots:
        axes.set(xlabel="time, s", xmargin=0)
        for start, end, mode in spans:
            axes.axvspan(start, end, color=MODE_COLOURS.get(mode, "white"), linewidth=0, zorder=0)
    used = [
        mode for mode in MODE_COLOURS if any(name == mode and end - start > 0.1 for start, end, name in spans)
    ]
    if used:
        patches = [Patch(color=MODE_COLOURS[mode], label=mode) for mode in used]
        bottom.supxlabel(" ", fontsize=20)  # makes room for the legend
        figure.legend(handles=patches, loc="lower center", ncols=len(used), frameon=False)
    verdict = "goal reached" if run.summary["reached"] else "goal not reached"
    figure.suptitle(f"N = {run.summary['robots']}, {run.summary['law']}: {verdict}")
    return figure
