"""A bag through the tracker and the controller without ROS, into a run folder. It is repeatable."""

import math
import sys
from collections import Counter, deque
from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from swarm_bags import Bag, settings_for
from swarm_bags._shared import setting_changes, timeline
from swarm_controller.control import Controller
from swarm_controller.laws import name_of_law
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Detections, Tracks
from swarm_core.errors import BadInput
from swarm_core.scenarios import change_settings, flat_settings
from swarm_core.settings import SPECS, Settings, own_role
from swarm_core.tasks._shared import (
    Label,
    first_task,
    is_goal,
    kind_in,
    outlines_in,
    outlines_of,
    task_at,
    task_from,
)
from swarm_core.world import miscount, world_of
from swarm_py._fitting import fitting_advice
from swarm_py._recorded import Recorded
from swarm_py.runs._folder import RunWriter
from swarm_py.runs._goals import MOST_ENTRIES, Goals
from swarm_py.runs._series import Sampler
from swarm_tracker.tracking import Tracker

__all__ = ["replay_offline", "report_on_bag"]

Watcher = Callable[[float, Tracks, tuple[float, float]], None]
"""It gets each measurement's time from the start, s, its tracks, and the inputs of the command by then."""

_ROW_PERIOD = 0.05  # s
_LONGEST_SILENCE = 10.0  # s of a gap in the bag that are stepped through
_MOST_CAUSES = 10
_STATUS = "swarm_msgs/msg/Status"
_NO_ROBOTS = "every measurement is empty, so check tracker.prefix and tracker.ignore_ids"


class _Replay:
    """With ``as_recorded``, the modes, commands and outcomes are the bag's own, and none is recomputed."""

    def __init__(
        self, bag: Bag, settings: Settings, writer: RunWriter, as_recorded: bool, keep_goal: bool
    ) -> None:
        self._settings = settings
        self._writer = writer
        self._recorded = Recorded(settings.safety.command_timeout) if as_recorded else None
        has_status = any(topic.type == _STATUS and topic.count for topic in bag.topics.values())
        self._follows_goals = has_status and not keep_goal
        self._tracker = Tracker(settings)
        self._controller = Controller(settings, recorded=True)
        if self._follows_goals:
            self._controller.set_goal(None)
        self._goal: tuple[float, ...] | None = self._controller.goal
        self._goals = Goals()
        self._label = self._followed = Label.of(self._controller.task)
        self._goals.begin(0.0, self._goal, self._label)
        self._goals.outline(outlines_of(self._controller.task))
        self._description = self._described = ""  # the last one, and that of the present goal
        self._estimates: dict[str, float] = {}
        self._coming = setting_changes(bag)
        self._next_change = next(self._coming, None)
        self._changes: deque[dict[str, Any]] = deque(maxlen=MOST_ENTRIES)
        self._change_count = 0
        self._sampler = Sampler()
        self._poses = np.empty((0, 3))
        self._start = math.nan
        self._steps = 0
        self._rows = 0
        self._row: dict[str, Any] = {}
        self._most = 0
        self.refusals: Counter[str] = Counter()
        """What the tracker and the controller did not take, and how often."""
        self._fresh: Tracks | None = None
        self.watcher: Watcher | None = None
        self.extent = np.array([[math.inf] * 2, [-math.inf] * 2])

    def take(self, time: float, kind: str, value: Any) -> None:
        rate = self._settings.controller.rate
        self._start = time if math.isnan(self._start) else self._start
        self._steps = max(self._steps, math.floor((time - self._start - _LONGEST_SILENCE) * rate))
        while self._start + self._steps / rate < time:
            self.step()
        while self._next_change and self._next_change[0] <= time:
            self._change(*self._next_change)
            self._next_change = next(self._coming, None)
        if self._recorded:
            self._recorded.take(time, kind, value)
        try:
            if kind == "detections":
                self._track(value)
            elif kind == "objects":
                for index, pose in value[1].items():
                    self._controller.objects[index].observe(value[0], pose)
            elif kind == "task" and self._follows_goals:
                self._label = value
            elif kind == "estimates":
                self._estimates = value
            elif kind == "description":
                self._description = value
            elif kind == "status" and self._follows_goals:
                self._follow(time, value)
        except BadInput as error:
            self._refuse("measurements" if kind == "detections" else "goals", error)
            if kind == "detections":
                self._controller.observe(Tracks.refusal(time, str(error)))
        if self.watcher and self._fresh:
            inputs = self._controller.command.inputs
            if self._recorded:
                columns = self._recorded.columns(time)
                inputs = columns["input_1"], columns["input_2"]
            self.watcher(self._fresh.stamp - self._start, self._fresh, inputs)
        self._fresh = None

    def _refuse(self, what: str, error: BadInput) -> None:
        self.refusals[f"{what}: {error}" if len(self.refusals) < _MOST_CAUSES else what] += 1

    def _follow(self, time: float, status: Any) -> None:
        x, y, yaw = status.goal
        goal = (
            (x, y, yaw if math.isfinite(yaw) else math.nan) if math.isfinite(x + y) else None
        )  # one NaN, to compare
        label = self._label
        description = self._description
        kind = description and kind_in(description)
        if not description or is_goal(description) or kind not in ("", label.name):  # or it has yet to come
            description = ""
        changed = (goal, label, description) != (self._goal, self._followed, self._described)
        renewed = label != self._followed or (description and self._described)
        if goal != self._goal or (changed and renewed and not goal):
            self._goals.begin(time - self._start, goal, label)
        elif changed:
            self._goals.relabel(label)
        self._goal, self._followed, self._described = goal, label, description
        if self._recorded:  # a goal may be reached in one status and replaced in the next, within a step
            self._note_goal(time)
        if changed:
            settings = self._controller.settings
            self._goals.outline(outlines_in(self._description) if self._description else [])
            self._controller.set_goal(None)  # if the new one is refused, the old one is over all the same
            if description and kind:
                self._controller.set_task(task_from(description, settings))
            elif label.subject == "task" and not self._recorded:
                self._controller.set_task(task_at(settings, goal) if goal else first_task(settings))
            elif goal and label.subject != "task" and math.isfinite(goal[2]) and label.name != "place":
                self._controller.set_task(task_at(settings, goal, bool(label.object), label.object))

    def _change(self, time: float, key: str, old: Any, new: Any) -> None:
        """The controller takes it too, unless the replay was given another value for that setting."""
        settings = self._controller.settings
        old, new = (list(value) if isinstance(value, tuple) else value for value in (old, new))
        applies = (own_role(key) or SPECS[key].live) and flat_settings(settings).get(key) == old
        try:
            if applies:
                self._controller.retune(change_settings(settings, {key: new}, spare=[key]))
        except BadInput as error:
            applies = False
            self._refuse("changes of settings", error)
        if applies or self._recorded:
            self._change_count += 1
            when = max(0.0, time - self._start)
            self._changes.append({"time": when, "key": key, "old": str(old), "new": str(new)})

    def _note_goal(self, now: float) -> None:
        controller = self._controller
        outcome = REACHED if controller.reached else IN_PART if controller.in_part else NOT_REACHED
        reason = controller.reason
        if self._recorded and self._follows_goals:
            outcome, reason = self._recorded.verdict(now)
        index = self._followed.index_in(world_of(self._settings))
        place = controller.seen[1:3] if index is None else self._object_poses(now)[index]
        self._goals.note(now - self._start, place, outcome, reason)

    def _object_poses(self, now: float) -> list[tuple[float, ...]]:
        tracks = (each.track(now) for each in self._controller.objects)
        return [track.pose if track else (math.nan,) * 3 for track in tracks]

    def _track(self, detections: Detections) -> None:
        if tracks := self._tracker.update(detections):
            if tracks.problem:
                raise BadInput(tracks.problem)
            self._controller.observe(tracks)
            self._fresh = tracks
            self._poses = np.column_stack([tracks.x, tracks.y, tracks.yaw])
            self._most = max(self._most, len(tracks.x))
            points = self._poses[:, :2]
            self.extent = np.array(
                [np.vstack([points, self.extent[0]]).min(0), np.vstack([points, self.extent[1]]).max(0)]
            )

    def step(self, last: bool = False) -> None:
        controller = self._controller
        elapsed = self._steps / self._settings.controller.rate
        controller.step(self._start + elapsed)
        self._steps += 1
        self._note_goal(self._start + elapsed)
        if last or elapsed >= self._row.get("t", -math.inf) + _ROW_PERIOD - 1e-6:
            self._row = {
                **self._sampler.row(elapsed, controller.swarm, controller),
                "work": math.nan,
                **(self._recorded.columns(self._start + elapsed) if self._recorded else {}),
            }
            self._writer.add_row(self._row)
            if last or self._rows % min(20, 1 + len(self._poses) // 200) == 0:
                inputs = self._row["input_1"], self._row["input_2"]
                self._writer.add_frame(
                    elapsed, self._poses, inputs, self._object_poses(self._start + elapsed)
                )
            self._rows += 1

    def summary(self) -> dict[str, Any]:
        """Its outcome is that of the last goal."""
        row = self._row
        self._goals.end("the bag ends first")
        no_goal = {"outcome": NOT_REACHED, "reason": "no goal was given", "goal": [math.nan] * 3}
        last: dict[str, Any] = self._goals.entries[-1] if self._goals.entries else no_goal
        if last is no_goal and self._controller.mode == "stopped":
            last["reason"] += f"; {self._controller.reason}"
        distance = last.get("distance", math.nan)
        return {
            "reached": last["outcome"] == REACHED,
            "outcome": last["outcome"],
            "time": row["t"],
            "reason": last["reason"],
            "robots": max(self._most, row["count"]),
            "law": name_of_law(self._settings),
            "task": last.get("task", ""),
            "goal": last["goal"],
            "mean": [row["x"], row["y"], row["yaw"]],
            "position_error": distance,
            **({"object_error": distance} if last.get("for") == "object" else {}),
            "variance": row["variance"],
            "effort": self._recorded.effort if self._recorded else row["effort"],
            **self._goals.summary(),
            **(
                {"estimates": learnt}
                if (learnt := self._estimates if self._recorded else self._controller.estimates)
                else {}
            ),
            "changes": list(self._changes),
            "change_count": self._change_count,
            **({"error": failure} if (failure := self._controller.failure) and not self._recorded else {}),
        }


def replay_offline(
    bag: Bag,
    settings: Settings,
    folder: Path,
    keep_goal: bool = False,
    as_recorded: bool = False,
    interrupted: Event | None = None,
    watcher: Watcher | None = None,
) -> dict[str, Any]:
    """Returns the summary. ``keep_goal`` ignores the goals in the bag."""
    with RunWriter(folder, settings) as writer:
        replay = _Replay(bag, settings, writer, as_recorded, keep_goal)
        replay.watcher = watcher
        for event in timeline(bag, settings):
            replay.take(*event)
            if interrupted and interrupted.is_set():
                break
        replay.step(last=True)
        for cause, count in replay.refusals.items():
            print(f"{bag.path}: refused {count} {cause}.", file=sys.stderr)
        if not replay.summary()["robots"]:
            raise BadInput(f"{bag.path}: no robot is seen; {next(iter(replay.refusals), _NO_ROBOTS)}")
        writer.finish(replay.summary())
    if warning := miscount(replay.summary()["robots"], settings):
        print(f"{bag.path}: {warning}.", file=sys.stderr)
    if advice := fitting_advice(replay.extent, settings):
        print(advice)
    return replay.summary()


def report_on_bag(
    path: Path, changes: Mapping[str, Any], folder: Path, watcher: Watcher | None = None
) -> None:
    """Write what the bag recorded as a run folder. Code that the bag names is not imported."""
    bag = Bag(path)
    replay_offline(
        bag, settings_for(bag, "", changes), folder, "goal" in changes, as_recorded=True, watcher=watcher
    )
