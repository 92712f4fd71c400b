"""What scripts ask of the controller. A script must keep repeating its order, or the robots stop."""

import math
from enum import IntEnum
from typing import NamedTuple

from swarm_controller.control._controller import Controller
from swarm_controller.control._deadline import Deadline
from swarm_core.data import Command, Pose
from swarm_core.errors import BadInput
from swarm_core.tasks import Task
from swarm_core.tasks._shared import task_at, task_from

_ABANDONED = 3.0  # s of silence after which a script is taken to have ended
_MOST_SCRIPTS = 100  # whose last receipt is remembered
ANOTHER_SCRIPT = "another script is steering this swarm"
"""The reason of that refusal."""


class Outcome(IntEnum):
    """The values are those of ``swarm_msgs/Receipt``. A goal that is reached in part fails, but is held."""

    ACTIVE = 0
    REACHED = 1
    FAILED = 2
    REFUSED = 3


class Order(NamedTuple):
    """A goal, a task or a command; with none of them, a stop. See ``swarm_msgs/Order``."""

    script: str
    number: int
    goal: Pose | None = None
    command: Command | None = None
    push: bool = False
    """Whether the goal is for the object."""
    task: Task | None = None
    """In place of a goal. It cannot be sent over a topic."""
    object_name: str = ""
    """Which object a push is for. Unset: that of ``task.object``."""
    description: str = ""
    """In place of a goal: any task of ours, as in ``swarm_msgs/TaskOrder``."""

    @property
    def has_an_end(self) -> bool:
        return bool(self.goal or self.task or self.description)


class Receipt(NamedTuple):
    script: str
    number: int
    outcome: Outcome = Outcome.ACTIVE
    reason: str = ""


class Orders:
    """One script steers at a time, but any may stop the robots. ``steady`` is a monotonic time, s."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._active: Order | None = None
        self._intent = 0
        self._heard_at = -math.inf
        self._deadline = Deadline()
        self._receipts: dict[str, Receipt] = {}

    def take(self, order: Order, steady: float) -> Receipt:
        """Carry out a new order, or note a repeat."""
        self._notice_replacement()
        last = self._receipts.get(order.script)
        if last and order.number < last.number:
            return last
        # A script that pauses between two steps takes up its command again, as it would in simulation.
        paused = last and last.outcome is Outcome.ACTIVE and order.command and not self._is_steering(order)
        if last is None or order.number > last.number or paused:
            self._answer(order, *self._begin(order))
        if self._is_steering(order):
            self._heard_at = steady
        return self._receipts[order.script]

    def doubt(self, now: float, steady: float) -> str:
        """Call it before each step of the controller. Returns why the robots must stop, if they must."""
        self._notice_replacement()
        controller = self._controller
        order = self._active
        if order is None:
            return ""
        if steady - self._heard_at > max(_ABANDONED, controller.settings.safety.command_timeout):
            self._give_up(order, "the script was silent for too long")
        elif order.has_an_end and self._receipts[order.script].outcome is Outcome.ACTIVE:
            if controller.reached:
                self._answer(order, Outcome.REACHED)
            elif controller.in_part:
                self._answer(order, Outcome.FAILED, controller.reason)
            elif failure := self._deadline.failure(controller, steady):
                self._give_up(order, failure)
        if self._active and steady - self._heard_at > controller.settings.safety.command_timeout:
            return "the script is silent: it has ended, hangs, or does not call step (safety.command_timeout)"
        return ""

    def _is_steering(self, order: Order) -> bool:
        return self._active is not None and self._active[:2] == order[:2]

    def _begin(self, order: Order) -> tuple[Outcome, str]:
        controller = self._controller
        rival = self._active and self._active.script != order.script
        if not order.has_an_end and order.command is None:
            controller.set_goal(None)
            self._notice_replacement("another script stopped the robots")
            return Outcome.ACTIVE, ""
        if rival:
            return Outcome.REFUSED, ANOTHER_SCRIPT
        try:
            if order.command is not None:
                controller.obey(order.command)
            elif order.goal:
                controller.set_task(task_at(controller.settings, order.goal, order.push, order.object_name))
            else:
                controller.set_task(order.task or task_from(order.description, controller.settings))
        except BadInput as error:
            controller.set_goal(None)  # whatever the script meant, it was not its last order
            self._active = None
            return Outcome.REFUSED, str(error)
        self._active = order
        self._intent = controller.intent
        self._deadline = Deadline()
        return Outcome.ACTIVE, ""

    def _notice_replacement(self, reason: str = "pre-empted by another goal or by teleop") -> None:
        if self._active and self._controller.intent != self._intent:
            self._answer(self._active, Outcome.FAILED, reason)
            self._active = None

    def _give_up(self, order: Order, reason: str) -> None:
        self._controller.set_goal(None)
        self._active = None
        if order.has_an_end:
            self._answer(order, Outcome.FAILED, reason)

    def _answer(self, order: Order, outcome: Outcome, reason: str = "") -> None:
        self._receipts.pop(order.script, None)
        self._receipts[order.script] = Receipt(order.script, order.number, outcome, reason)
        if len(self._receipts) > _MOST_SCRIPTS:
            steering = self._active and self._active.script
            del self._receipts[next(script for script in self._receipts if script != steering)]
