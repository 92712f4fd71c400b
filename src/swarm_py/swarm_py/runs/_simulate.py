"""Run a scenario to its end and sum it up."""

import math
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import Any

from swarm_controller.laws import name_of_law
from swarm_controller.sdre import Sdre
from swarm_core.data import wrap
from swarm_core.settings import Settings
from swarm_core.world import optimal_variance, variance_limit
from swarm_py.runs._folder import RunWriter
from swarm_py.runs._loop import Loop
from swarm_py.runs._series import Sampler

_ROW_PERIOD = 0.05  # s
_POSE_BUDGET = 1_000_000  # poses kept of a run of the whole duration, unless that leaves too few frames


class Recording:
    """Samples a loop into a run folder. Call ``sample`` before each step, and ``finish`` after the last."""

    def __init__(self, loop: Loop, writer: RunWriter) -> None:
        count = loop.settings.robots.count
        step = loop.settings.sim.step
        frame_period = min(count * loop.settings.duration / _POSE_BUDGET, max(1.0, count / 5000))
        self._loop = loop
        self._writer = writer
        self._sampler = Sampler()
        self._frame_stride = math.ceil(frame_period / step)
        self._row_stride = max(1, round(_ROW_PERIOD / step))
        self._steps = 0

    def sample(self, last: bool = False) -> None:
        loop = self._loop
        if last or self._steps % self._row_stride == 0:
            self._writer.add_row(
                {**self._sampler.row(loop.time, loop.truth, loop.controller), "work": loop.work}
            )
        if last or self._steps % self._frame_stride == 0:
            load = loop.simulator.object
            poses = loop.simulator.state[:, :3]
            inputs = loop.controller.command.inputs
            self._writer.add_frame(loop.time, poses, inputs, None if load is None else load[:3])
        self._steps += 1

    def finish(self, reason: str = "") -> dict[str, Any]:
        """Returns the summary. ``reason`` says why the run ends early, if it does."""
        self.sample(last=True)
        summary = {**summarise(self._loop), **self._sampler.summary()}
        if reason and not summary["reached"]:
            summary["reason"] = self._loop.controller.failure or reason
        self._writer.finish(summary)
        return summary


def simulate(
    settings: Settings,
    folder: Path | None = None,
    watch: Callable[[Loop], None] | None = None,
    interrupted: Event | None = None,
) -> dict[str, Any]:
    """Run to the goal or to ``duration``, and return the summary.

    With a ``folder`` the run is written there; ``watch`` then follows each step, and ``interrupted`` ends it.
    """
    loop = Loop(settings)
    if folder is None:
        while not loop.finished:
            loop.step()
        return summarise(loop)
    with RunWriter(folder, settings) as writer:
        recording = Recording(loop, writer)
        while not (loop.finished or (interrupted and interrupted.is_set())):
            recording.sample()
            loop.step()
            if watch:
                watch(loop)
        return recording.finish("" if loop.finished else "the run was interrupted")


def summarise(loop: Loop) -> dict[str, Any]:
    """Figures of the true swarm, in SI units."""
    settings = loop.settings
    truth = loop.truth
    controller = loop.controller
    sdre = loop.controller.law.sdre
    position_error = math.dist((truth.x, truth.y), loop.goal[:2])
    yaw_error = abs(wrap(truth.yaw - loop.goal[2]))
    limit = variance_limit(settings, truth.size)
    misses = {
        "the mean is not at the goal": not position_error <= settings.task.position_tolerance,
        "the swarm is too loose": not truth.variance <= limit,
        "the yaw is off": loop.arrival.with_yaw and not yaw_error <= settings.task.yaw_tolerance,
    }
    pushed = {}
    if loop.pushing and (load := loop.simulator.object) is not None:
        pushed = {"object": load[:3].tolist(), "object_error": math.dist(load[:2], loop.goal[:2])}
        misses = {
            "the object is not at the goal": math.dist(load[:2], loop.goal[:2])
            > settings.task.object_tolerance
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
        "robots": settings.robots.count,
        "law": name_of_law(settings),
        "goal": list(loop.goal),
        "mean": [truth.x, truth.y, truth.yaw],
        "position_error": position_error,
        "yaw_error": yaw_error,
        "variance": truth.variance,
        "variance_limit": limit,
        "packing": truth.variance / optimal_variance(truth.size, settings.robots.radius),
        "effort": controller.effort,
        "work": loop.work,
        "max_overlap": loop.max_overlap,
        "riccati_failures": sdre.failures if isinstance(sdre, Sdre) else 0,
        **pushed,
        **({"given_up": "; ".join(controller.concessions)} if controller.concessions else {}),
        **({"error": controller.failure} if controller.failure else {}),
    }
