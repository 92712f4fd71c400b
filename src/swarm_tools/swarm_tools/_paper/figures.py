"""The figures of the paper's report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import Array
from swarm_core.settings import Robots
from swarm_py._pictures._shared import draw_stages, plots
from swarm_py.runs import Run
from swarm_tools._paper.energy import least_effort

LABELS = {
    "pd": "PD, fully actuated",
    "pd_settled": "PD with our gathering",
    "sdre": "SDRE, the paper's robot",
    "sdre_fully_actuated": "SDRE, fully actuated",
    "lqr": "Constant-gain LQR, the paper's robot",
}
_COLOURS = dict(zip(LABELS, (plots.ORANGE, plots.GREY, plots.BLUE, plots.GREEN, "#8e5bb5"), strict=True))


def _figure(height: float) -> Figure:
    return Figure(figsize=(12, height), dpi=100, layout="constrained")


def comparison(runs: Mapping[str, Run]) -> Figure:
    figure = _figure(5.6)
    grid = figure.subplots(2, 4, sharex=True)
    for row, (name, run) in zip(grid, runs.items(), strict=True):
        for axes, plot in zip(
            row, (plots.plot_mean, plots.plot_variance, plots.plot_inputs, plots.plot_effort), strict=True
        ):
            plot(axes, run)
            plots.shade_modes(axes, run)
        row[0].set_ylabel(LABELS[name], fontweight="bold")
        row[3].set_ylim(0, 1.05 * max(other.summary["effort"] for other in runs.values()))
    grid[0, 0].set_xlim(0, max(run.summary["time"] for run in runs.values()))
    return figure


def noise(runs: Mapping[float, Run]) -> Figure:
    figure = _figure(3)
    for axes, (level, run) in zip(figure.subplots(1, len(runs), sharey=True), runs.items(), strict=True):
        plots.plot_variance(axes, run)
        plots.shade_modes(axes, run)
        axes.set_title(f"variance, m², at {level:g} m/s/√s")
    return figure


def stages(run: Run) -> Figure:
    figure = _figure(3.2)
    draw_stages(figure, run)
    return figure


def energy(experiments: Mapping[str, dict[str, Any]], fronts: Mapping[str, dict[str, list[Any]]]) -> Figure:
    figure = _figure(8.4)
    tuned, untuned = figure.subplots(2, 2)
    titles = {"move": "A move, each law tuned, shipped drag", "task": "Whole task, each law tuned"}
    for axes, (experiment, laws) in zip(tuned, fronts.items(), strict=True):
        for name, points in laws.items():
            times, efforts = zip(*sorted((point["time"], point["effort"]) for point in points), strict=True)
            axes.plot(times, efforts, "o-", color=_COLOURS[name], label=LABELS[name])
        _finish_energy(axes, titles[experiment], Robots().drag if experiment == "move" else None)
    titles = {"move": "A move without drag, the paper's PD gains", "task": "Whole task, the paper's PD gains"}
    for axes, (experiment, figures) in zip(untuned, experiments.items(), strict=True):
        for name, contender in figures.items():
            runs = contender["runs"]
            axes.plot(runs["time"], runs["effort"], "o", color=_COLOURS[name], alpha=0.6, label=LABELS[name])
        _finish_energy(axes, titles[experiment], 0.0 if experiment == "move" else None)
    return figure


def _finish_energy(axes: Any, title: str, drag_of_bound: float | None) -> None:
    if drag_of_bound is not None:
        times = np.linspace(axes.dataLim.x0, axes.dataLim.x1)
        axes.plot(times, least_effort(times, drag_of_bound), color="black", label="physical bound")
    axes.set(title=title, xlabel="time, with 2 s of holding, s", ylabel="effort, N² s", yscale="log")
    axes.legend(fontsize="small")


def printed(errors: Mapping[str, Array]) -> Figure:
    figure = _figure(3)
    for axes, (name, error) in zip(figure.subplots(1, 2), errors.items(), strict=True):
        axes.semilogy(
            0.01 * np.arange(len(error)), error, color=plots.BLUE, marker="o" if len(error) < 50 else ""
        )
        axes.set(
            title=f"The printed law on the {name} model", xlabel="time, s", ylabel="size of the state error"
        )
    return figure
