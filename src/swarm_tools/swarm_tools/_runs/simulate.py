"""Run a scenario to its end and sum it up."""

import math
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from swarm_core._data import wrap
from swarm_core._schema import Settings
from swarm_core._task import optimal_variance, variance_limit, yaw_matters
from swarm_tools._progress import Progress, describe
from swarm_tools._runs.folder import RunWriter
from swarm_tools._runs.loop import Loop
from swarm_tools._runs.series import Sampler

_ROW_PERIOD = 0.05  # s
_POSE_BUDGET = (
    1_000_000  # poses kept of a run that lasts its whole duration, unless that leaves too few frames
)


def simulate(
    settings: Settings,
    folder: Path | None = None,
    progress: Progress | None = None,
    interrupted: Event | None = None,
) -> dict[str, Any]:
    """Returns the summary, and writes a run folder if one is given. ``interrupted`` ends that run early."""
    loop = Loop(settings)
    if folder is None:
        while not loop.finished:
            loop.step()
        return summarise(loop)
    count, step = settings.robots.count, settings.sim.step
    frame_stride = math.ceil(min(count * settings.duration / _POSE_BUDGET, max(1.0, count / 5000)) / step)
    row_stride, sampler, steps = max(1, round(_ROW_PERIOD / step)), Sampler(), 0
    with RunWriter(folder, settings) as writer:
        while True:
            controller, last = loop.controller, loop.finished or (interrupted and interrupted.is_set())
            if steps % row_stride == 0 or last:
                writer.add_row({**sampler.row(loop.time, loop.truth, controller), "work": loop.work})
            if steps % frame_stride == 0 or last:
                writer.add_frame(loop.time, loop.simulator.state[:, :3], controller.command.inputs)
            if last:
                break
            loop.step()
            steps += 1
            if progress and progress.due:
                figures = np.array(loop.truth[1:3]), np.array(settings.goal), loop.truth.variance
                progress.show(describe(loop.time, controller.mode, count, *figures, controller.thresholds[0]))
        summary = {**summarise(loop), **sampler.summary()}
        if not loop.finished:
            summary["reason"] = "the run was interrupted"
        writer.finish(summary)
    return summary


def summarise(loop: Loop) -> dict[str, Any]:
    """Figures of the true swarm, in SI units."""
    settings, truth, controller, sdre = loop.settings, loop.truth, loop.controller, loop.controller.law.sdre
    position_error = math.dist((truth.x, truth.y), settings.goal[:2])
    yaw_error = abs(wrap(truth.yaw - settings.goal[2]))
    limit = variance_limit(settings, truth.size)
    misses = {
        "the mean is not at the goal": not position_error <= settings.task.position_tolerance,
        "the swarm is too loose": not truth.variance <= limit,
        "the yaw is off": yaw_matters(settings) and not yaw_error <= settings.task.yaw_tolerance,
    }
    shortfall = (
        " and ".join(text for text, missed in misses.items() if missed)
        or "the goal was not held for long enough"
    )
    return {
        "reached": loop.reached,
        "time": round(loop.time, 9),
        "reason": "" if loop.reached else controller.reason or shortfall,
        "seed": settings.seed,
        "robots": truth.size,
        "law": settings.law_name,
        "goal": list(settings.goal),
        "mean": [truth.x, truth.y, truth.yaw],
        "position_error": position_error,
        "yaw_error": yaw_error,
        "variance": truth.variance,
        "variance_limit": limit,
        "packing": truth.variance / optimal_variance(truth.size, settings.robots.radius),
        "effort": controller.effort,
        "work": loop.work,
        "max_overlap": loop.max_overlap,
        "riccati_failures": sdre.failures if sdre else 0,
    }
