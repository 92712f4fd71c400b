"""Pictures of the arena, and the overview of a run."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from swarm_core.data import REACHED, Array
from swarm_core.robots import robot_of
from swarm_core.world import covariance_ellipse, variance_limit, world_of
from swarm_py.runs import Run
from swarm_py.runs._shared import label_of, outcome_of, outlines_at
from swarm_tools._pictures.plots import (
    BLUE,
    GREEN,
    MODE_COLOURS,
    ORANGE,
    in_units,
    modes_used,
    plot_inputs,
    plot_mean,
    plot_variance,
    shade_modes,
)

_WALL = "#555555"
_OBJECT = "#b5651d"


def stages(run: Run) -> list[tuple[str, int]]:
    """The title and frame of four stages: start, gathering, leaving the corner, end."""
    t = run.series["t"]
    mode = run.series["mode"]
    last = len(run.t) - 1
    gathering = np.flatnonzero(np.isin(mode, ("gather", "unjam", "release")))
    if not len(gathering) or gathering[-1] == len(t) - 1:
        return [("start", 0), ("under way", last // 6), ("under way", last // 2), ("end", last)]
    travelling = np.flatnonzero(np.isin(mode, ("move", "hold")))
    packed = t[gathering[gathering < np.append(travelling[travelling > gathering[0]], len(t))[0]][-1]]
    frames = np.searchsorted(run.t, [0.3 * packed, packed]).clip(max=last)
    row = min(int(np.searchsorted(t, run.t[frames[1]])), len(t) - 1)
    count = np.nan_to_num(run.series["count"][row])
    tight = run.series["variance"][row] <= variance_limit(run.settings, int(count))
    third = "packed" if tight else "still loose"
    return [("start", 0), ("gathering", int(frames[0])), (third, int(frames[1])), ("end", last)]


def draw_arena(axes: Any, run: Run, frame: int, title: str) -> None:
    """The robots at one frame, with the goal, the mean's trail and the covariance ellipse."""
    world = world_of(run.settings)
    radius = max(world.radius, world.side / 300)  # so that the smallest can be seen
    _draw_world(axes, run, frame)
    pose = run.pose[frame]
    series = run.series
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
    if len(pose) <= 300 and radius == world.radius and robot_of(run.settings).has_yaw:
        tips = pose[:, :2] + radius * _unit(pose[:, 2])
        axes.add_collection(
            LineCollection(list(np.stack([pose[:, :2], tips], axis=1)), color="white", linewidth=1)
        )
    for line in outlines_at(run, run.t[frame]):
        axes.plot(*line.T, color=GREEN, linewidth=1.5, linestyle="--", zorder=3)
    moving = label_of(run).subject == "swarm" or label_of(run).name in ("follow", "shape")
    if moving:
        axes.plot(series["x"][: row + 1], series["y"][: row + 1], color=ORANGE, linewidth=1.2)
        ellipse = covariance_ellipse(series["xx"][row], series["xy"][row], series["yy"][row])
        axes.plot(*(ellipse + np.array([series["x"][row], series["y"][row]])).T, color=ORANGE, linestyle=":")
    goal = np.array([series["goal_x"][row], series["goal_y"][row]])
    if math.isfinite(goal.sum()):
        axes.plot(
            *np.stack([goal, goal + 0.08 * world.side * moving * _unit(series["goal_yaw"][row])]).T,
            color=GREEN,
        )
        axes.plot(*goal, "o", color=GREEN, markersize=5)
    axes.set(xlim=(world.low.real, world.high.real), ylim=(world.low.imag, world.high.imag), aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        in_units(axis, world.unit.size)
    axes.set_xlabel(world.unit.name)
    axes.set_title(f"{title}, {run.t[frame]:.1f} s", parse_math=False)


def _draw_world(axes: Any, run: Run, frame: int) -> None:
    world = world_of(run.settings)
    if world.plain:
        return
    axes.set_facecolor(_WALL)
    for number, ring in enumerate(world.rings):
        axes.fill(*ring.T, color=_WALL if number else "white", linewidth=0, zorder=0)
    for body, poses in zip(world.objects, run.objects.swapaxes(0, 1), strict=False):
        axes.plot(*poses[: frame + 1, :2].T, color=_OBJECT, linewidth=1.2)
        axes.fill(*body.corners_at(tuple(poses[frame])).T, color=_OBJECT, linewidth=0)
        if len(world.objects) > 1 and np.isfinite(poses[frame, 0]):
            axes.text(*poses[frame, :2], body.name, ha="center", va="center", size=8, parse_math=False)


def _unit(yaw: Array) -> Array:
    return np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)


def draw_stages(figure: Any, run: Run) -> None:
    for axes, (title, frame) in zip(figure.subplots(1, 4), stages(run), strict=True):
        draw_arena(axes, run, frame, title)


def draw_run(run: Run) -> Figure:
    figure = Figure(figsize=(12, 6.4), dpi=100, layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(1.1, 1))[:, 0]
    draw_stages(top, run)
    for axes, plot in zip(bottom.subplots(1, 3), (plot_mean, plot_variance, plot_inputs), strict=True):
        plot(axes, run)
        shade_modes(axes, run)
    if used := modes_used(run):
        bottom.supxlabel(" ", fontsize=16)  # makes room for the legend
        patches = [Patch(color=MODE_COLOURS[mode], label=mode) for mode in used]
        figure.legend(handles=patches, loc="lower center", ncols=len(used), frameon=False)
    figure.suptitle(f"N = {run.summary['robots']}, {run.summary['law']}: {verdict_of(run)}", parse_math=False)
    return figure


def verdict_of(run: Run) -> str:
    """In a few words. Of several goals it counts those that were reached, and tells of the last."""
    outcome = outcome_of(run.summary)
    goals = run.summary.get("goals", [])
    if len(goals) < 2:
        return f"goal {outcome}"
    met = sum(goal["outcome"] == REACHED for goal in goals)
    return f"{met} of {len(goals)} goals met; the last was {outcome}"
