"""What a script needs from a swarm, be it simulated in this process or reached over ROS."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from swarm_controller.control import Order, Receipt
from swarm_core.settings import Settings
from swarm_core.world import State


class Status(NamedTuple):
    """What the controller is doing. ``reason`` says why the robots are stopped, or holds a warning."""

    mode: str
    reason: str


class Link(Protocol):
    needs_closing: bool
    """Whether the end of the program must close it."""

    @property
    def settings(self) -> Settings: ...

    @property
    def state(self) -> State | None:
        """The newest in which robots were seen."""

    @property
    def status(self) -> Status: ...

    @property
    def estimates(self) -> dict[str, float]: ...

    @property
    def receipt(self) -> Receipt | None:
        """For the last order, once the controller has answered."""

    def now(self) -> float:
        """The clock that timeouts count on, s."""

    def give(self, order: Order) -> None: ...

    def wait(self, done: Callable[[], Any], timeout: float) -> bool:
        """Let time pass, with the last order in force, until ``done``. Returns False after ``timeout``."""

    def withdraw(self) -> None:
        """Forget an order that was refused, and its receipt."""

    def resume(self, timeout: float) -> bool: ...

    def doubt_stop(self, timeout: float) -> str:
        """Why a stop that the controller has taken may not have reached the robots, or an empty string."""

    def doubt_resumption(self, timeout: float) -> str:
        """Why the robots cannot move although the controller has resumed, or an empty string."""

    def close(self) -> None: ...
