"""Who is in charge of the robots: a stop, a script, a hand on the keys, a task, or no one."""

import math
from typing import NamedTuple

from swarm_controller.supervisor._records import Mode
from swarm_core.data import STOP, Command

_CALM = 0.25  # s without any fault before control resumes


class Direct(NamedTuple):
    """A command that bypasses the task and the law. It lapses at the time ``until``."""

    mode: Mode
    command: Command
    since: float = -math.inf
    until: float = math.inf


class Override(NamedTuple):
    """What is sent in place of the law's command, and why."""

    mode: Mode
    reason: str = ""
    command: Command = STOP


class Authority:
    def __init__(self, reason: str) -> None:
        self.latch = ""
        """Why the robots are stopped until someone resumes, if they are."""
        self.direct: Direct | None = None
        self._stop = Override(Mode.STOPPED, reason)
        self._fault_at = -math.inf

    def stop(self, now: float, reason: str) -> Override:
        """``now`` is -inf if control may begin as soon as the fault is over."""
        self._fault_at = now
        self._stop = Override(Mode.STOPPED, reason)
        return self._stop

    def override(self, now: float, has_task: bool) -> Override | None:
        """In a step without a fault. None if the task is in charge."""
        direct = self.direct
        if now - self._fault_at < _CALM:
            return self._stop
        if direct and direct.since <= now <= direct.until:
            return Override(direct.mode, "", direct.command)
        if direct:
            return Override(Mode.IDLE, "no twist on topic teleop; send another, or a goal")
        return (
            None
            if has_task
            else Override(Mode.IDLE, "no goal; send one to goal_pose or move_swarm, or set goal")
        )
