"""A running graph's status on the terminal."""

import math
import time
from contextlib import suppress
from typing import Any

from swarm_controller.control import NO_POSES_YET
from swarm_core.data import seconds
from swarm_core.errors import one_line
from swarm_core.ros.graph import absolute_namespace
from swarm_core.settings import Unit
from swarm_core.tasks._shared import Label
from swarm_tools._progress import StatusLine, describe, robots_text

IN_PART = "reached in part: "
"""How ``Status.reason`` begins once all that was not given up is reached."""


class Console:
    def __init__(self, namespace: str, sim_time: bool, unit: Unit | None = None) -> None:
        self._unit = unit or Unit()
        self.progress = StatusLine()
        self.status: Any = None
        self.reached = False
        """Whether any goal has been reached."""
        self.reached_in_part = False
        """Whether any has been reached in part."""
        self._sim = f"{absolute_namespace(namespace).rstrip('/')}/sim"
        self._sim_time = sim_time
        self._behind = 0.0
        self._started = time.monotonic()
        self._first = math.nan
        self._simulated = 0.0
        self._stamp = 0.0
        self._ticked_at = math.nan
        self._goal = b""
        self._goal_since = 0.0
        self._task = Label()
        self._announced: set[str] = set()  # the outcomes of this goal

    @property
    def elapsed(self) -> float:
        """Seconds since the first status, on the graph's clock."""
        return self._simulated if self._sim_time else time.monotonic() - self._first

    @property
    def standstill(self) -> float:
        """Wall seconds for which that clock has not advanced."""
        return time.monotonic() - self._ticked_at

    def on_task(self, message: Any) -> None:
        self._task = Label.parse(message.data)

    def on_status(self, status: Any) -> None:
        status.mode = one_line(status.mode, 40)
        status.reason = one_line(status.reason)
        stamp = seconds(status.header.stamp)
        if self.status is None:
            self._first = time.monotonic()
            self._ticked_at = self._first
        if stamp != self._stamp:
            self._simulated += max(stamp - self._stamp, 0.0) if self._stamp else 0.0
            self._stamp = stamp
            self._ticked_at = time.monotonic()
        left = self._task.subject == "task" and self.status and self.status.reached and not status.reached
        if status.goal.tobytes() != self._goal or left:  # some tasks have no goal to tell a new one by
            self._goal = status.goal.tobytes()
            self._goal_since = self.elapsed
            self._announced = set()
        if status.reason.startswith(IN_PART) and "in part" not in self._announced:
            self._announced.add("in part")
            self.reached_in_part = True
            self.progress.say(
                f"Goal reached only in part after {self.elapsed - self._goal_since:.1f} s: "
                f"{status.reason.removeprefix(IN_PART)}."
            )
        if status.reached and "reached" not in self._announced:
            self._announced.add("reached")
            self.reached = True
            fine = Unit("mm", 1e-3) if self._unit.size == 1 else self._unit
            miss = fine.length(
                math.dist(status.mean[:2], status.goal[:2]), ".0f" if self._unit.size == 1 else ".2g"
            )
            outcome = f"the mean of {robots_text(status.count)} is {miss} from it"
            outcomes = {"object": f"the {self._task.object} lies there", "task": f"{self._task.name} is met"}
            self.progress.say(
                f"Goal reached after {self.elapsed - self._goal_since:.1f} s: "
                f"{outcomes.get(self._task.subject, outcome)}."
                + f" But {status.reason}."
                * bool(status.reason)
            )
        self.status = status

    def on_diagnostics(self, message: Any) -> None:
        for status in (status for status in message.status if status.name == self._sim):
            with suppress(ValueError):
                self._behind = next(
                    (float(pair.value) for pair in status.values if pair.key == "seconds_behind"), 0.0
                )

    def show(self) -> None:
        """The line of progress. It is kept out of a log at the goal, where nothing new would be said."""
        status = self.status
        quiet = status and (status.reached or status.reason.startswith(IN_PART))
        if not self.progress.due or (quiet and not self.progress.terminal):
            return
        if status is None or (status.reason == NO_POSES_YET):
            stage = "Waiting for the first poses" if status else "Starting the nodes"
            self.progress.show(f"{stage} ({time.monotonic() - self._started:.0f} s)")
        else:
            figures = status.count, status.mean, status.goal, status.variance, status.gather_above
            self.progress.show(
                describe(self.elapsed, status.mode, *figures, self._task.subject == "swarm", self._unit)
            )

    def sum_up(self) -> None:
        if (status := self.status) and math.isfinite(status.rate):
            behind = f" The simulator fell {self._behind:.2f} s behind real time." * (self._behind > 0)
            self.progress.say(
                f"Control ran at {status.rate:.1f} Hz "
                f"(99 % of periods within {1e3 * status.period_p99:.1f} ms, "
                f"{status.missed_ticks} missed).{behind}"
            )
