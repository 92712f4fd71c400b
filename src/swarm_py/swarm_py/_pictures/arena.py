"""Pictures of the arena, and the overview of a run."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.patches import Patch

from swarm_core.data import REACHED, Array
from swarm_core.robots import robot_of
from swarm_core.world import World, covariance_ellipse, variance_limit, world_of
from swarm_py._pictures.figure import Picture
from swarm_py._pictures.plots import (
    BLUE,
    GREEN,
    GROUP_COLOURS,
    MODE_COLOURS,
    ORANGE,
    in_units,
    modes_used,
    plot_inputs,
    plot_mean,
    plot_variance,
    shade_modes,
)
from swarm_py.runs._goals import outcome_of
from swarm_py.runs._reading import Run, label_of, outlines_at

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


class Stage:
    """The arena of a run in these axes. ``show`` moves its ``artists``; the walls stay."""

    def __init__(self, axes: Any, run: Run) -> None:
        self._run = run
        self._world = world = world_of(run.settings)
        draw_walls(axes, world)
        self._radius = max(world.radius, world.side / 300)  # so that the smallest can be seen
        self._faces = (
            run.pose.shape[1] <= 300 and self._radius == world.radius and robot_of(run.settings).has_yaw
        )
        label = label_of(run)
        self._moving = label.subject == "swarm" or label.name in ("follow", "shape")
        self._heads = label.has_heading(robot_of(run.settings).has_yaw)
        self._trails = [axes.plot([], [], color=_OBJECT, linewidth=1.2)[0] for _ in world.objects]
        self._hulls = [axes.fill([0], [0], color=_OBJECT, linewidth=0)[0] for _ in world.objects]
        self._names = [
            axes.text(
                0, 0, body.name * (len(world.objects) > 1), ha="center", va="center", size=8, parse_math=False
            )
            for body in world.objects
        ]
        self._robots = discs(axes, np.empty((0, 2)), self._radius, BLUE)
        self._noses = axes.add_collection(LineCollection([], color="white", linewidth=1), autolim=False)
        self._outlines = axes.add_collection(
            LineCollection([], color=GREEN, linestyle="--", zorder=3), autolim=False
        )
        (self._trail,) = axes.plot([], [], color=ORANGE, linewidth=1.2)
        (self._ellipse,) = axes.plot([], [], color=ORANGE, linestyle=":")
        (self._goal,) = axes.plot([], [], "o-", color=GREEN, markersize=5, markevery=[0])
        self.artists = [*self._trails, *self._hulls, *self._names, self._robots, self._noses]
        self.artists += [self._outlines, self._trail, self._ellipse, self._goal]

    def row_at(self, frame: int) -> int:
        """Of the run's series."""
        times = self._run.series["t"]
        return min(int(np.searchsorted(times, self._run.t[frame])), len(times) - 1)

    def show(self, frame: int) -> None:
        """The robots and the objects, with the goal, the mean's trail and the covariance ellipse."""
        run, world, row = self._run, self._world, self.row_at(frame)
        series = run.series
        pose = run.pose[frame][np.isfinite(run.pose[frame, :, 0])]
        self._robots.set_offsets(pose[:, :2])
        if self._faces:
            self._noses.set_segments(
                np.stack([pose[:, :2], pose[:, :2] + self._radius * _unit(pose[:, 2])], 1)
            )
        for k, body in enumerate(world.objects[: run.objects.shape[1]]):
            self._trails[k].set_data(*run.objects[: frame + 1, k, :2].T)
            self._hulls[k].set_xy(body.corners_at(tuple(run.objects[frame, k])))
            self._names[k].set(
                position=run.objects[frame, k, :2], visible=math.isfinite(run.objects[frame, k, 0])
            )
        self._outlines.set_segments(outlines_at(run, run.t[frame]))
        if self._moving:
            self._trail.set_data(series["x"][: row + 1], series["y"][: row + 1])
            ellipse = covariance_ellipse(series["xx"][row], series["xy"][row], series["yy"][row])
            self._ellipse.set_data(*(ellipse + np.array([series["x"][row], series["y"][row]])).T)
        goal = np.array([series["goal_x"][row], series["goal_y"][row]])
        facing = 0.08 * world.side * self._heads * _unit(series["goal_yaw"][row])
        self._goal.set_data(*np.stack([goal, goal + facing]).T)


def draw_arena(axes: Any, run: Run, frame: int, title: str) -> None:
    Stage(axes, run).show(frame)
    axes.set_title(f"{title}, {run.t[frame]:.1f} s", parse_math=False)


def draw_walls(axes: Any, world: World) -> None:
    axes.set(xlim=(world.low.real, world.high.real), ylim=(world.low.imag, world.high.imag), aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        in_units(axis, world.unit.size)
    axes.set_xlabel(f"x and y, {world.unit.name}")
    if not world.plain:
        axes.set_facecolor(_WALL)
        for number, ring in enumerate(world.rings):
            axes.fill(*ring.T, color=_WALL if number else "white", linewidth=0, zorder=0)


def discs(axes: Any, places: Array, radius: float, colour: str, alpha: float = 1.0) -> Any:
    """At the [N, 2] ``places``."""
    style = {"facecolor": colour, "alpha": alpha, "offset_transform": axes.transData}
    shapes = EllipseCollection(2 * radius, 2 * radius, 0, units="xy", offsets=places, **style)  # type: ignore[arg-type]
    return axes.add_collection(shapes, autolim=False)


def _unit(yaw: Array) -> Array:
    return np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)


def draw_stages(figure: Any, run: Run) -> None:
    for axes, (title, frame) in zip(figure.subplots(1, 4), stages(run), strict=True):
        draw_arena(axes, run, frame, title)


def draw_run(run: Run) -> Picture:
    figure = Picture(figsize=(12, 6.4), dpi=100, layout="constrained")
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


def draw_together(runs: Mapping[str, Run]) -> Picture:
    """Each one's mean and last poses in the first one's arena; and its mean and variance against time."""
    figure = Picture(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplot_mosaic([["arena", name] for name in ("x", "y", "variance")])
    world = world_of(next(iter(runs.values())).settings)
    draw_walls(panels["arena"], world)
    unit = world.unit
    trails = []
    for run, colour in zip(runs.values(), cycle(GROUP_COLOURS)):
        series = run.series
        trails += panels["arena"].plot(series["x"], series["y"], color=colour)
        discs(panels["arena"], run.pose[-1, :, :2], max(world.radius, world.side / 300), colour, 0.45)
        for name, power in (("x", 1), ("y", 1), ("variance", 2)):
            panels[name].plot(series["t"], series[name] / unit.size**power, color=colour)
    panels["x"].set(ylabel=f"mean x, {unit.name}", xticklabels=[])
    panels["y"].set(ylabel=f"mean y, {unit.name}", xticklabels=[])
    panels["variance"].set(ylabel=f"variance, {unit.name}²", xlabel="time, s")
    for text in panels["arena"].legend(trails, list(runs)).get_texts():
        text.set_parse_math(False)
    return figure


def verdict_of(run: Run) -> str:
    """In a few words. Of several goals it counts those that were reached, and tells of the last."""
    outcome = outcome_of(run.summary)
    goals = run.summary.get("goals", [])
    if len(goals) < 2:
        return f"goal {outcome}"
    met = sum(goal["outcome"] == REACHED for goal in goals)
    return f"{met} of {len(goals)} goals met; the last was {outcome}"
