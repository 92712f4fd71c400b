"""A bag through the tracker and the controller without ROS, into a run folder. It is repeatable."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from swarm_bags import Bag, events, settings_for
from swarm_controller.control import Controller
from swarm_controller.laws import name_of_law
from swarm_core.data import Detections, Tracks
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.world import is_pushing, miscount
from swarm_py._fitting import fitting_advice
from swarm_py.runs._folder import RunWriter
from swarm_py.runs._series import Sampler
from swarm_tracker.tracking import Tracker

__all__ = ["replay_offline", "report_on_bag"]

Watcher = Callable[[float, Tracks, tuple[float, float]], None]
"""It gets each measurement's time from the start, s, its tracks, and the inputs of the command by then."""

_ROW_PERIOD = 0.05  # s
_LONGEST_SILENCE = 10.0  # s of a gap in the bag that are stepped through
_MOST_CAUSES = 10
_NO_ROBOTS = "every measurement is empty, so check tracker.prefix and tracker.ignore_ids"


class _Replay:
    """With ``as_recorded``, the bag's own status and commands, if any, replace the recomputed ones."""

    def __init__(self, settings: Settings, writer: RunWriter, as_recorded: bool, keep_goal: bool) -> None:
        self._settings = settings
        self._writer = writer
        self._as_recorded = as_recorded
        self._keep_goal = keep_goal
        self._tracker = Tracker(settings)
        self._controller = Controller(settings, recorded=True)
        self._sampler = Sampler()
        self._poses = np.empty((0, 3))
        self._recorded = dict[str, Any]()
        self._start = math.nan
        self._steps = 0
        self._rows = 0
        self._row: dict[str, Any] = {}
        self._pushing = settings.task.kind == "push"
        self._reached = False
        self._reason = ""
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
        try:
            if kind == "detections":
                self._track(value)
            elif kind == "object":
                self._controller.object.observe(*value)
            elif kind == "status" and not self._keep_goal:
                goal = value.goal if math.isfinite(sum(value.goal)) else None
                self._pushing = is_pushing(value.mode, self._pushing)
                if (goal, self._pushing) != (self._controller.goal, self._controller.pushing):
                    self._controller.set_goal(goal, self._pushing)
        except BadInput as error:
            what = "measurements" if kind == "detections" else "goals"
            self.refusals[f"{what}: {error}" if len(self.refusals) < _MOST_CAUSES else what] += 1
            if kind == "detections":
                self._controller.observe(Tracks.refusal(time, str(error)))
        if self.watcher and self._fresh:
            first, second = self._controller.command.inputs
            inputs = self._recorded.get("input_1", first), self._recorded.get("input_2", second)
            self.watcher(self._fresh.stamp - self._start, self._fresh, inputs)
        self._fresh = None
        if self._as_recorded and kind == "status":
            self._recorded |= {
                key: getattr(value, key) for key in ("mode", "effort", "gather_above", "gather_until")
            }
            self._recorded |= dict.fromkeys(("rank", "lyapunov", "p_rate"), math.nan)
            self._reached = self._reached or value.reached
            self._reason = value.reason
        elif self._as_recorded and kind == "broadcast":
            command = value
            self._recorded |= {
                "kind": int(command.kind),
                "input_1": command.inputs[0],
                "input_2": command.inputs[1],
            }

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
        if "mode" not in self._recorded:
            self._reached = self._reached or controller.reached
            self._reason = controller.reason
        if last or elapsed >= self._row.get("t", -math.inf) + _ROW_PERIOD - 1e-6:
            self._row = {
                **self._sampler.row(elapsed, controller.swarm, controller),
                "work": math.nan,
                **self._recorded,
            }
            self._writer.add_row(self._row)
            if last or self._rows % min(20, 1 + len(self._poses) // 200) == 0:
                seen = controller.object.track(self._start + elapsed)
                inputs = self._row["input_1"], self._row["input_2"]
                self._writer.add_frame(elapsed, self._poses, inputs, seen.pose if seen else None)
            self._rows += 1

    def summary(self) -> dict[str, Any]:
        row = self._row
        return {
            "reached": bool(self._reached),
            "time": row["t"],
            "reason": "" if self._reached else self._reason or "the bag ends first",
            "robots": max(self._most, row["count"]),
            "law": name_of_law(self._settings),
            "goal": [row["goal_x"], row["goal_y"], row["goal_yaw"]],
            "mean": [row["x"], row["y"], row["yaw"]],
            "variance": row["variance"],
            "effort": row["effort"],
            **({"error": failure} if (failure := self._controller.failure) and not self._as_recorded else {}),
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
        replay = _Replay(settings, writer, as_recorded, keep_goal)
        replay.watcher = watcher
        for event in events(bag, settings):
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
