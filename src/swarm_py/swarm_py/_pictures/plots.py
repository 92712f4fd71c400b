"""Plots of a run against time. Each draws into the Matplotlib axes it is given."""

from typing import Any

import numpy as np

from swarm_core.data import Array, Kind
from swarm_core.robots import robot_of
from swarm_core.robots._shared import INTERFACES
from swarm_core.world import world_of
from swarm_py.runs._reading import Run, label_of

BLUE = "#2f6fba"
ORANGE = "#e07b14"
GREEN = "#2b9348"
GREY = "#777777"
GROUP_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
"""Okabe and Ito's, which colour-blind readers can tell apart."""
MODE_COLOURS = {
    "gather": "#fde3c2",
    "unjam": "#f6b8a8",
    "release": "#fdf3c9",
    "align": "#e2d9f3",
    "move": "#cfe3f7",
    "follow": "#dfeef0",
    "face": "#d2f0ee",
    "push": "#f1e8dc",
    "plan": "#e3eef5",
    "hold": "#d5efd0",
    "teleop": "#f3d9ea",
    "script": "#e6ecc6",
    "idle": "#eeeeee",
    "stopped": "#cccccc",
}


def input_names(run: Run) -> list[str]:
    """Of the first two. Those of a user's model are not known, since its code is not run."""
    robot = robot_of(run.settings)
    kind = Kind(int(run.series["kind"].max()))
    inputs = INTERFACES[kind].inputs(robot) or robot.inputs * ("model" not in run.settings.distrusted)
    names = [", ".join(filter(None, (each.name, each.unit))) for each in inputs]
    return [*names, *["input 1", "input 2"][len(names) :]][:2]


def mode_spans(run: Run) -> list[tuple[float, float, str]]:
    """The start, the end and the name of each stretch in one mode."""
    t = run.series["t"]
    mode = run.series["mode"]
    starts = np.flatnonzero(np.r_[True, mode[1:] != mode[:-1]])
    return [(t[i], t[j], str(mode[i])) for i, j in zip(starts, [*starts[1:], len(t) - 1], strict=True)]


def modes_used(run: Run) -> list[str]:
    lasting = {mode for start, end, mode in mode_spans(run) if end - start > 0.1}
    return [mode for mode in MODE_COLOURS if mode in lasting]


def shade_modes(axes: Any, run: Run) -> None:
    t = run.series["t"]
    spans = mode_spans(run)
    for mode, colour in MODE_COLOURS.items():
        bars = [(start, end - start) for start, end, name in spans if name == mode]
        axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, linewidth=0, zorder=0
        )
    axes.set(xlabel="time, s", xlim=(t[0], max(t[-1], t[0] + 0.01)))


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _log_scale(axes: Any, values: Array) -> None:
    if (values > 0).any():
        axes.set_yscale("log")


def in_units(axis: Any, size: float) -> None:
    """Label an axis of SI values in a unit of that ``size``."""
    if size != 1:
        axis.set_major_formatter(lambda value, _: f"{value / size:.6g}")


def plot_mean(axes: Any, run: Run) -> None:
    label = label_of(run)
    index = label.index_in(world_of(run.settings))
    pushed = None if index is None else run.objects[:, index]
    for axis, (name, colour) in enumerate((("x", BLUE), ("y", ORANGE))):
        curve = (run.series["t"], run.series[name]) if pushed is None else (run.t, pushed[:, axis])
        axes.plot(*curve, color=colour, label=name)
        axes.plot(run.series["t"], run.series[f"goal_{name}"], color=colour, linestyle="--", linewidth=0.8)
    unit = run.settings.unit
    in_units(axes.yaxis, unit.size)
    title = f"{label.object or 'mean'}{' and goal' * (label.subject != 'task')}, {unit.name}"
    axes.set_title(title, parse_math=False)
    axes.legend(loc="upper right" if pushed is None else "best")


def plot_variance(axes: Any, run: Run) -> None:
    t, unit = run.series["t"], run.settings.unit
    axes.plot(t, run.series["variance"] / unit.size**2, color=BLUE)
    gathers = label_of(run).subject == "swarm" or "gather" in run.series["mode"]
    for name in ("gather_above", "gather_until") * gathers:
        axes.plot(t, _positive(run.series[name]) / unit.size**2, color=GREY, linestyle="--", linewidth=0.8)
    axes.set_title(f"variance{' and thresholds' * gathers}, {unit.name}²")
    _log_scale(axes, run.series["variance"])


def plot_inputs(axes: Any, run: Run) -> None:
    for side, column, name, colour in zip(
        (axes, axes.twinx()), "12", input_names(run), (BLUE, ORANGE), strict=True
    ):
        side.plot(run.series["t"], run.series[f"input_{column}"], color=colour, linewidth=0.9)
        if name.endswith(", m/s"):
            in_units(side.yaxis, run.settings.unit.size)
        side.set_ylabel(name.replace(", m/s", f", {run.settings.unit.name}/s"), color=colour)
    axes.set_title("the one command")


def plot_effort(axes: Any, run: Run) -> None:
    axes.plot(run.series["t"], run.series["effort"], color=BLUE)
    axes.set_title("effort, N² s")


def plot_lyapunov(axes: Any, run: Run) -> None:
    values = run.series["lyapunov"].clip(1e-9)  # it is zero where a new plan starts
    axes.plot(run.series["t"], values, color=BLUE, linewidth=0.9)
    axes.set_title("Lyapunov function x'Px of the tracking error")
    _log_scale(axes, values)


def plot_theorem(axes: Any, run: Run) -> None:
    axes.plot(run.series["t"], run.series["p_rate"], color=BLUE, linewidth=0.9)
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylabel("top eigenvalue of dP/dt", color=BLUE)
    rank = axes.twinx()
    rank.step(run.series["t"], run.series["rank"], color=ORANGE)
    rank.set_ylim(0, np.nanmax([6, *run.series["rank"]]) + 0.5)
    rank.set_ylabel("rank", color=ORANGE)
    axes.set_title("Theorem 1's condition and controllability")
