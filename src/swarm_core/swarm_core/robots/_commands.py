"""Whether robots can take a command."""

from typing import Any

import numpy as np

from swarm_core.data import Array, Command, Kind
from swarm_core.errors import PluginFailure, brief
from swarm_core.plugins import blaming, place_of
from swarm_core.robots._interfaces import INTERFACES
from swarm_core.robots._model import RobotModel

_KINDS = tuple(Kind)


def malformed(command: Any) -> str:
    """Why no robot could take ``command``, or an empty string."""
    try:
        if not isinstance(command, Command):
            return f"{brief(command)} is not a Command"
        if not command.finite:
            return f"the command is non-finite: {command}"
    except TypeError:
        return f"the command holds something that is not a number: {brief(command)}"
    return "" if command.kind in _KINDS else f"{brief(command.kind)} is no kind of command"


def objection(command: Any, robot: RobotModel) -> str:
    """Why ``command`` cannot be sent to such robots, or an empty string."""
    if problem := malformed(command):
        return problem
    if command.kind == Kind.INPUTS:
        if any(command.u[len(robot.inputs) :]):
            names = ", ".join(each.name for each in robot.inputs)
            return f"these robots (robots.model) have only the inputs {names}; Command.of was given more"
    elif command.kind == Kind.FLOW and _steers_itself(robot):
        return ""
    elif command.kind != Kind.STOP and command.kind not in robot.kinds:
        taken = " or ".join(map(_maker, robot.kinds))
        return f"these robots (robots.model, robots.sensing) take {taken}, not {_maker(command.kind)}"
    return ""


def native(command: Command, robot: RobotModel) -> Command:
    """``Command.of`` or ``Command.flow`` as the kind that ``robot`` takes. Any other stays as it is."""
    if command.kind == Kind.FLOW and Kind.FLOW not in robot.kinds:
        return robot.nominal.flowing(command.speed, command.heading)
    return robot.nominal.interface.command(command.u) if command.kind == Kind.INPUTS else command


def _steers_itself(robot: RobotModel) -> bool:
    return robot.nominal.holonomic or robot.nominal.interface.has_compass


def commands_from(shares: Array, robot: RobotModel) -> Array:
    """``limit`` of ``from_shares`` for each row of the [B, U] ``shares``, as the [B, 6] fields."""
    kind = type(robot)
    ideal = kind.limit is RobotModel.limit and kind.from_shares is RobotModel.from_shares
    shares = shares.clip(-1, 1) if shares.shape[1] > 1 else np.hstack([shares.clip(-1, 1), 0 * shares])
    with blaming(kind):
        commands = (robot.nominal.interface if ideal else INTERFACES[Kind.STOP]).from_all_shares(
            robot, shares
        )
    if not (ideal or np.isfinite(commands).all()):
        raise PluginFailure(f"{place_of(robot.limit)}: the command is non-finite")
    return commands


def _maker(kind: Kind) -> str:
    return f"Command.{'of' if kind == Kind.INPUTS else Kind(kind).name.lower()}"
