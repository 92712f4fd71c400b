"""Whether robots can take a command."""

from typing import Any

from swarm_core.data import Command, Kind
from swarm_core.errors import brief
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
    elif command.kind != Kind.STOP and command.kind not in robot.kinds:
        taken = " or ".join(map(_maker, robot.kinds))
        return f"these robots (robots.model, robots.sensing) take {taken}, not {_maker(command.kind)}"
    return ""


def native(command: Command, robot: RobotModel) -> Command:
    """``Command.of`` as the kind that ``robot`` takes. Any other command stays as it is."""
    return robot.nominal.interface.command(command.u) if command.kind == Kind.INPUTS else command


def _maker(kind: Kind) -> str:
    return f"Command.{'of' if kind == Kind.INPUTS else Kind(kind).name.lower()}"
