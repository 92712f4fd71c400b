"""Run a scenario to its end and sum it up."""

import math
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import Any

from swarm_controller.laws import name_of_law
from swarm_controller.sdre import Sdre
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, wrap
from swarm_core.errors import PluginFailure
from swarm_core.settings import Settings
from swarm_core.tasks._shared import Label, goal_of, is_describable, outlines_of, shortfall
from swarm_core.world import optimal_variance, variance_limit
from swarm_py.runs._folder import RunWriter
from swarm_py.runs._goals import Goals
from swarm_py.runs._loop import Loop
from swarm_py.runs._series import Sampler

_ROW_PERIOD = 0.05  # s
_POSE_BUDGET = 1_000_000  # poses kept of a run of the whole duration, unless that leaves too few frames


class Recording:
    """Samples a loop into a run folder. Call ``sample`` before each step, and ``finish`` after the last.

    A script moves on when the measurements have held a goal. So if it is ``scripted``, the true poses need
    only meet the goal at that moment.
    """

    def __init__(self, loop: Loop, writer: RunWriter, scripted: bool = False) -> None:
        count = loop.settings.robots.count
        step = loop.settings.sim.step
        frame_period = min(count * loop.settings.duration / _POSE_BUDGET, max(1.0, count / 5000))
        self._loop = loop
        self._writer = writer
        self._sampler = Sampler()
        self._frame_stride = math.ceil(frame_period / step)
        self._row_stride = max(1, round(_ROW_PERIOD / step))
        self._steps = 0
        self._scripted = scripted
        self._goals = Goals()
        self._intent = -1

    def follow_goal(self) -> None:
        """``sample`` does this. Call it also before a goal is replaced."""
        loop = self._loop
        controller = loop.controller
        if controller.intent != self._intent:
            self._intent = controller.intent
            self._goals.begin(loop.time, controller.goal, Label.of(controller.task))
            try:
                self._goals.outline(outlines_of(controller.task))
            except PluginFailure as failure:
                controller.fail(failure)
        outcome = loop.outcome
        if self._scripted and outcome == NOT_REACHED:
            confirmed = controller.reached and loop.verdict.whole.since is not None
            outcome = REACHED if confirmed else IN_PART if controller.in_part else outcome
        reason = _in_part(loop) if outcome == IN_PART else controller.reason
        self._goals.note(loop.time, _subject_pose(loop), outcome, reason)

    def sample(self, last: bool = False) -> None:
        loop = self._loop
        self.follow_goal()
        if last or self._steps % self._row_stride == 0:
            self._writer.add_row(
                {**self._sampler.row(loop.time, loop.truth, loop.controller), "work": loop.work}
            )
        if last or self._steps % self._frame_stride == 0:
            poses = loop.simulator.state[:, :3]
            inputs = loop.controller.command.inputs
            self._writer.add_frame(loop.time, poses, inputs, loop.simulator.objects[:, :3])
        self._steps += 1

    def finish(self, reason: str = "") -> dict[str, Any]:
        """Returns the summary. ``reason`` says why the run ends early, if it does."""
        self.sample(last=True)
        loop = self._loop
        summary = {**summarise(loop), **self._sampler.summary()}
        goals = self._goals.entries
        if goals and goals[-1]["outcome"] != NOT_REACHED and goals[-1]["end"] == loop.time:
            summary |= {key: goals[-1][key] for key in ("outcome", "reason")}
            summary["reached"] = summary["outcome"] == REACHED
        if reason and summary["outcome"] == NOT_REACHED:
            summary["reason"] = loop.controller.failure or reason
        self._goals.end(summary["reason"])
        summary |= self._goals.summary()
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


def _subject_pose(loop: Loop) -> list[float]:
    """The true x, y and yaw of what the goal is for."""
    index = loop.task.goal_object
    truth = loop.truth
    return [truth.x, truth.y, truth.yaw] if index is None else loop.simulator.objects[index, :3].tolist()


def _in_part(loop: Loop) -> str:
    """The true poses may be there before the controller has found the dead robots."""
    causes = "; ".join(loop.controller.concessions) or loop.verdict.lapse
    return f"{IN_PART}: {causes or 'the dead robots are not with the others'}"


def summarise(loop: Loop) -> dict[str, Any]:
    """Figures of the true swarm, in SI units. The errors are of what the goal is for."""
    settings = loop.settings
    truth = loop.truth
    controller = loop.controller
    sdre = loop.controller.law.sdre
    task = loop.task
    goal = goal_of(task) or (math.nan,) * 3
    pose = _subject_pose(loop)
    position_error = math.dist(pose[:2], goal[:2])
    yaw_error = abs(wrap(pose[2] - goal[2]))
    limit = variance_limit(settings, truth.size)
    concessions = [] if loop.reached else controller.concessions
    more: dict[str, Any] = {}
    if task.goal_object is not None:
        more = {"object": pose}
    if task.course:
        position_error = abs(truth.position - task.course.places[-1])
        more = {"path_error": loop.verdict.path_error}
    reason = controller.reason
    try:
        if not task.mean_goal:
            position_error = yaw_error = math.nan
        if is_describable(task) or not controller.failure:
            more |= task.figures_in(loop.scene)
        if loop.outcome != NOT_REACHED:
            reason = "" if loop.reached else _in_part(loop)
        elif controller.mode != "stopped" and not controller.failure:
            reason = "; ".join(filter(None, (shortfall(task, loop.scene), reason)))
    except PluginFailure as failure:
        controller.fail(failure)
    return {
        "reached": loop.reached,
        "outcome": loop.outcome,
        "time": round(loop.time, 9),
        "reason": reason,
        "seed": settings.seed,
        "robots": settings.robots.count,
        "law": name_of_law(settings),
        "task": Label.of(loop.task).text,
        "goal": list(goal),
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
        **more,
        **({"estimates": controller.estimates} if controller.estimates else {}),
        **({"given_up": "; ".join(concessions)} if concessions else {}),
        **({"error": controller.failure} if controller.failure else {}),
    }
