"""The stage."""

from collections.abc import Callable
from typing import Any

from swarm_controller.safety._poses import PoseMonitor
from swarm_controller.safety._response import ResponseMonitor
from swarm_core.data import Command, Kind, Tracks, command_from
from swarm_core.errors import PluginFailure
from swarm_core.plugins import FAILURES, describe_failure, files_of, is_ours, place_of
from swarm_core.robots import RobotModel
from swarm_core.robots._shared import native, objection
from swarm_core.world import Moments

_TYPES = tuple(map(type, Command()))


class Safety:
    """Unless the robots are ``responsive``, as those of a bag are not, their response is not judged."""

    def __init__(self, robot: RobotModel, responsive: bool) -> None:
        self._robot = robot
        self._kinds = {*robot.kinds} - {Kind.INPUTS}
        self._ours = is_ours(type(robot))
        self.poses = PoseMonitor(robot.settings)
        self.response = ResponseMonitor(robot) if responsive else None

    def observe(self, tracks: Tracks, seen: Moments, steered: Tracks, swarm: Moments) -> None:
        """All robots, and then those that are steered. Raises ``PluginFailure`` if the model fails."""
        self.poses.inspect(tracks, seen)
        if self.response:
            try:
                self.response.observe(steered, swarm)
            except FAILURES as error:
                self.response.forget()
                raise PluginFailure(describe_failure(error, *files_of(type(self._robot)))) from error

    @property
    def lasting_fault(self) -> str:
        """Why the robots must stop until someone has looked at them, or an empty string."""
        return self.response.fault if self.response else ""

    def fault(self, now: float) -> str:
        """Why they must stop for now, or an empty string."""
        return self.poses.fault(now) or (self.response.frozen if self.response else "")

    def resume(self) -> None:
        self.poses.accept_present_swarm()
        if self.response:
            self.response.forget()

    def limited(self, command: Any, author: Callable[..., Any]) -> Command:
        """Within the limits. Raises ``PluginFailure`` if its ``author`` or the model has spoilt it."""
        robot = self._robot
        sound = type(command) is Command and tuple(map(type, command)) == _TYPES
        sound = sound and command[0] in self._kinds and command.finite
        if not sound and (problem := objection(command, robot)):
            raise PluginFailure(f"{place_of(author)}: {problem}")
        try:
            if not sound:
                command = native(command_from(command), robot)
            result = robot.limit(command)
        except FAILURES as error:
            raise PluginFailure(describe_failure(error, *files_of(type(robot)))) from error
        if not self._ours and (problem := objection(result, robot)):
            raise PluginFailure(f"{place_of(robot.limit)}: {problem}")
        return result
