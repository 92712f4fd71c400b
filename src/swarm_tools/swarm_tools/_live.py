"""Run a graph with its page, and follow it on the terminal."""

import math
import os
import signal
import time
from contextlib import ExitStack
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String
from swarm_msgs.msg import Status

from swarm_core.ros._shared import LATCHED
from swarm_core.ros.graph import Member, discovery_environment, transport_environment
from swarm_core.ros.helper import helper_node
from swarm_core.settings import Settings
from swarm_tools._console import Console
from swarm_tools._options import PageOptions
from swarm_tools._supervisor import Supervisor
from swarm_tools._view.server import LivePage, listen

_DISPENSABLE = ("markers", "recorder")
_IN_PART = 3  # the exit status for a goal of which a part was given up
_LAST_WORDS = 1.0  # s for which the page waits for the player's last report
_PAUSE = 30.0  # wall seconds beyond `duration` that --until-goal waits for a clock that stands still
_INVITATION = 30.0  # s for which --stay waits on a terminal for someone to open the page
_RELOAD = 3.0  # s for which a page that was closed may come back
_NEXT = "Next: `swarm up` keeps running, so that you can steer from its page. docs/tutorial.md shows the way."


class Ending(NamedTuple):
    """When a graph ends by itself: at the goal, or with ``stay`` once no one is watching either."""

    until_goal: bool = False
    stay: bool = False


def _arrival(console: Console) -> int | None:
    """The exit status for the best outcome so far, if there is one."""
    return 0 if console.reached else _IN_PART if console.reached_in_part else None


class _Verdict:
    """The exit status of ``--until-goal``, once it is time to end."""

    def __init__(self, console: Console, duration: float, stay: bool) -> None:
        self._console = console
        self._duration = duration
        self._stay = stay
        self._leave_at = -math.inf
        self._seen = False
        self._told = False

    def update(self, watched: bool) -> int | None:
        console = self._console
        now = time.monotonic()
        if self._stay and watched:
            self._seen = True
            self._leave_at = now + _RELOAD
        if _arrival(console) is not None and self._stay and not self._told:
            self._told = True
            if watched:
                console.progress.say(
                    "Click in the page to set another goal. Close it, or press Ctrl-C, to end."
                )
            elif console.progress.terminal and not self._seen:
                self._leave_at = now + _INVITATION
                console.progress.say(f"Open the link within {_INVITATION:g} s to steer the swarm yourself.")
        if now < self._leave_at:
            return None
        if (arrival := _arrival(console)) is not None:
            return arrival
        if max(console.elapsed, console.standstill - _PAUSE) > self._duration:
            reason = (
                console.status.reason or f"the mode is {console.status.mode}; allow more with --set duration="
            )
            console.progress.say(f"Goal not reached within {self._duration:g} s (duration): {reason}.")
            return 1
        return None


def catch_signals() -> list[int]:
    """The list gains each request to end."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    return signals


def run_graph(
    settings: Settings,
    members: list[Member],
    namespace: str,
    sim_time: bool,
    page: PageOptions | None,
    ending: Ending,
) -> int:
    """Returns the exit status."""
    os.environ.update({**discovery_environment(settings, members), **transport_environment(settings)})
    signals = catch_signals()
    console = Console(namespace, sim_time, settings.unit)
    outcome = None
    view = None
    verdict = _Verdict(console, settings.duration, ending.stay and page is not None)
    with ExitStack() as stack:
        listener = page and stack.enter_context(
            listen(page.host, page.port)
        )  # it may refuse, so it comes first
        supervisor = stack.enter_context(Supervisor(settings, namespace, sim_time))
        supervisor.start(members)
        started = ", ".join(f"{name} (pid {process.pid})" for name, process in supervisor.processes.items())
        console.progress.say(f"Started {started}. Ctrl-C ends it.")
        give_way()
        node, executor = stack.enter_context(helper_node("up", namespace))
        node.create_subscription(Status, "status", console.on_status, 10)
        node.create_subscription(String, "task", console.on_task, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", console.on_diagnostics, 10)
        if page and listener:
            view = stack.enter_context(LivePage(node, listener, page.host))
            console.progress.say(view.invitation)
        while outcome is None and not signals:
            executor.spin_once(timeout_sec=0.1)
            if view:
                view.attend()
            outcome = _review(supervisor, console, ending.until_goal)
            if outcome is None and ending.until_goal:
                outcome = verdict.update(bool(view and view.watched))
            console.show()
        deadline = time.monotonic() + _LAST_WORDS
        replayed = outcome == 0 and any(member.name == "player" for member in members)
        while replayed and view and view.awaits_end_of_replay and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
        supervisor.close(signals[0] if signals else signal.SIGTERM)
    console.sum_up()
    if outcome is None:  # it was interrupted
        arrival = _arrival(console) if ending.until_goal else 0
        outcome = 1 if arrival is None else arrival
    if ending.until_goal and outcome == 0:
        console.progress.say(_NEXT)
    return outcome


def give_way() -> None:
    """From now on this thread, and those that it starts, get the processor only after the control loop."""
    os.nice(10)


def _review(supervisor: Supervisor, console: Console, until_goal: bool) -> int | None:
    """An exit status, if the end of a node ends the graph."""
    for name, code in supervisor.ended().items():
        if name == "player" and code == 0:
            console.progress.say("The replay has ended.")
            return 0
        if code == 2:
            return code
        console.progress.say(f"The {name} has ended (status {code}). Start it again with --only {name}.")
        if (until_goal and name not in _DISPENSABLE) or not supervisor.processes:
            return 1
    return None
