"""What carries the broadcast to real robots."""

import math
from typing import Any

from swarm_core.data import STOP, Command, Kind
from swarm_core.plugins import Plugin
from swarm_core.robots import RobotModel, robot_of

__all__ = ["Driver"]

_ZEROS = 0.5  # s for which a driver that was disarmed goes on sending stops


class Driver(Plugin):
    """Subclass it and define ``send``. The node in front of it arms, limits and times out the commands.

    Attributes
    ----------
    node
        The rclpy node, for drivers that publish.
    robot
        The ``RobotModel``.
    """

    role = "driver"
    required = ("send", "update")

    kinds: tuple[Kind, ...] = ()
    """The commands, besides a stop, that it can carry. Unset: whatever the robots take."""
    period = 0.05
    """Seconds between calls. With ``paced``, a new command does not bring one sooner."""
    paced = True
    over_ros = False
    """Whether it only publishes, so that its robots may be Gazebo's."""
    companions: tuple[str, ...] = ()
    """Nodes of ours that must run beside it."""

    node: Any
    robot: RobotModel
    _armed_at = -math.inf
    _stop_asked_at = -math.inf
    _harmless: tuple[str, ...] = ()  # complaints of ``update`` during which a stop does reach the robots

    def send(self, command: Command) -> None:
        """Pass ``command`` on to all robots, without waiting for long. A stop has zero in every field."""
        raise NotImplementedError

    def update(self, steady: float, command: Command, armed: bool) -> str:
        """Called every ``period``, with the steady time, s. Returns why the robots cannot move, if so.

        It sends ``command`` if ``armed``. Disarmed, it sends stops for a moment, then leaves the robots
        alone.
        """
        if armed:
            self._armed_at = steady
        if steady - max(self._armed_at, self._stop_asked_at) <= _ZEROS:
            self.send(command if armed else STOP)
        return ""

    def check_graph(self) -> str:
        """Called once a second. Returns why no robot can hear the driver, if that is known."""
        return ""

    def halt(self) -> None:
        """Stop the robots, if they may be moving, because the process ends."""
        if self._armed_at > -math.inf:
            self.send(STOP)

    def close(self) -> None:
        """Release the port or the socket. It is called after ``halt``."""

    def _send_stop(self, steady: float, armed: bool) -> str:
        """In place of one ``update``. Returns why no stop has left, if so.

        It is sent even while disarmed: the robots may still follow a driver that was killed.
        """
        self._stop_asked_at = steady
        return self.update(steady, STOP, armed)

    def _equip(self) -> None:
        self.robot = robot_of(self.settings)
