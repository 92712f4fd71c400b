"""Run a graph and follow its status on the terminal."""

import math
import os
import signal
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from swarm_msgs.msg import Status

from swarm_core.data import seconds
from swarm_core.ros.graph import Member, absolute_namespace, discovery_environment
from swarm_core.ros.helper import helper_node
from swarm_core.settings import Settings
from swarm_tools._progress import Progress, describe
from swarm_tools._supervisor import Supervisor

_DISPENSABLE = ("markers", "recorder")
_PAUSE = 30.0  # wall seconds beyond `duration` that --until-goal waits for a clock that stands still


class _Console:
    def __init__(self, namespace: str, sim_time: bool) -> None:
        self._sim = f"{absolute_namespace(namespace).rstrip('/')}/sim"
        self._behind = ""
        self.progress = Progress()
        self.status: Any = None
        self._sim_time = sim_time
        self._first = math.nan
        self._simulated = 0.0
        self._stamp = 0.0
        self._ticked_at = math.nan

    @property
    def elapsed(self) -> float:
        """Seconds since the first status, on the graph's clock."""
        return self._simulated if self._sim_time else time.monotonic() - self._first

    @property
    def standstill(self) -> float:
        """Wall seconds for which that clock has not advanced."""
        return time.monotonic() - self._ticked_at

    def on_status(self, status: Any) -> None:
        stamp = seconds(status.header.stamp)
        if self.status is None:
            self._first = time.monotonic()
            self._ticked_at = self._first
        if stamp != self._stamp:
            self._simulated += max(stamp - self._stamp, 0.0) if self._stamp else 0.0
            self._stamp = stamp
            self._ticked_at = time.monotonic()
        if status.reached and not (self.status and self.status.reached):
            self.progress.say(f"Goal reached after {self.elapsed:.1f} s.")
        self.status = status
        if self.progress.due:
            figures = status.count, status.mean, status.goal, status.variance, status.gather_above
            self.progress.show(describe(self.elapsed, status.mode, *figures))

    def on_diagnostics(self, message: Any) -> None:
        for status in (status for status in message.status if status.name == self._sim):
            self._behind = next((pair.value for pair in status.values if pair.key == "seconds_behind"), "")

    def sum_up(self) -> None:
        if self._behind:
            self.progress.say(f"The simulator fell {self._behind} s behind real time.")
        if (status := self.status) and math.isfinite(status.rate):
            self.progress.say(
                f"Control ran at {status.rate:.1f} Hz; "
                f"99th-percentile period {1e3 * status.period_p99:.1f} ms; "
                f"{status.missed_ticks} missed ticks."
            )


def run_graph(
    settings: Settings, members: list[Member], namespace: str, sim_time: bool, until_goal: bool = False
) -> int:
    """Returns the exit status."""
    os.environ.update(discovery_environment(settings, members))
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    console = _Console(namespace, sim_time)
    outcome = None
    with Supervisor(settings, namespace, sim_time) as supervisor:
        supervisor.start(members)
        started = ", ".join(f"{name} (pid {process.pid})" for name, process in supervisor.processes.items())
        console.progress.say(f"Started {started}. The first start compiles for about 20 s. Ctrl-C ends it.")
        with helper_node("up", namespace) as (node, executor):
            node.create_subscription(Status, "status", console.on_status, 10)
            node.create_subscription(DiagnosticArray, "/diagnostics", console.on_diagnostics, 10)
            while outcome is None and not signals:
                executor.spin_once(timeout_sec=0.1)
                outcome = _review(supervisor, console, until_goal)
                if until_goal and console.status and console.status.reached:
                    outcome = 0
                elif until_goal and max(console.elapsed, console.standstill - _PAUSE) > settings.duration:
                    reason = console.status.reason or f"the mode is {console.status.mode}"
                    console.progress.say(
                        f"Goal not reached within {settings.duration:g} s (duration): {reason}."
                    )
                    outcome = 1
        supervisor.close(signals[0] if signals else signal.SIGTERM)
    console.sum_up()
    return int(until_goal) if outcome is None else outcome


def _review(supervisor: Supervisor, console: _Console, until_goal: bool) -> int | None:
    """An exit status, if the end of a node ends the graph."""
    for name, code in supervisor.ended().items():
        if code == 2 or (name == "player" and code == 0):
            return code
        console.progress.say(f"The {name} has ended (status {code}). Start it again with --only {name}.")
        if (until_goal and name not in _DISPENSABLE) or not supervisor.processes:
            return 1
    return None
