"""What every driver offers to the node."""

from abc import ABC, abstractmethod

from swarm_core._data import Command, Kind


class Driver(ABC):
    kinds: tuple[Kind, ...]
    """The commands, besides a stop, that it can carry."""
    period = 0.05
    """Seconds between calls of ``update``. With ``paced``, a new command does not bring one sooner."""
    paced = True

    @abstractmethod
    def update(self, steady: float, command: Command, armed: bool) -> str:
        """Send ``command`` if ``armed``; else halt the robots, once. Returns why they cannot move, if so."""

    def check_graph(self) -> str:
        """Called once a second. Returns why no robot can hear the driver, if the ROS graph tells."""
        return ""

    @abstractmethod
    def close(self) -> None:
        """Halt the robots, if they may be moving, before the process ends."""
