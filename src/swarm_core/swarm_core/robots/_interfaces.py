"""What each ``Kind`` of command means to an ideal robot. All other code asks the robot model."""

import cmath
import math
import operator
from typing import Any, NamedTuple

import numpy as np

from swarm_core.data import STOP, Array, Command, Kind, clip, wrap

LAMPS = 8  # lamp k lies in the direction k * 45 degrees, anticlockwise from +x
_FASTEST_HEADING = 1000.0  # rad/s; no robot follows a heading that turns faster


class Input(NamedTuple):
    """One of the numbers that drive a robot, with its limits."""

    name: str
    low: float
    high: float
    unit: str = ""


class Demand(NamedTuple):
    """What a command asks of a free robot: accelerations if it has inertia, and otherwise velocities.

    ``own`` is ahead + i left in the robot's frame, ``common`` is x + iy in the arena's, and ``turn`` is about
    z.
    """

    own: complex = 0.0
    common: complex = 0.0
    turn: float = 0.0


def _either_way(name: str, limit: float, unit: str) -> Input:
    return Input(name, -limit, limit, unit)


def _fields(*columns: Any) -> Array:
    """[B, 6] from the first fields of B commands, the last of which is a [B] array."""
    fields = np.zeros((len(columns[-1]), len(STOP)))
    for index, column in enumerate(columns):
        fields[:, index] = column
    return fields


class Interface:
    """That of a stop, and what the others have in common. ``robot`` is a ``RobotModel``."""

    inertial = True
    holonomic: bool | None = False
    """Whether it pushes along the arena's axes, whatever its yaw. None if only the model can tell."""
    directions = 0
    """If it is on or off: between how many it chooses."""
    has_compass = False
    law = ""
    """Where the law cannot be told from the nominal motion."""

    def inputs(self, robot: Any) -> tuple[Input, ...]:
        return ()

    def command(self, u: tuple[float, ...]) -> Command:
        return STOP

    def from_shares(self, robot: Any, shares: tuple[float, ...]) -> Command:
        """Its demand is linear in the shares, and 1 is an input's limit."""
        return self.command(tuple(map(operator.mul, shares, robot.nominal.scales)))

    def from_all_shares(self, robot: Any, shares: Array) -> Array:
        """The fields of B limited commands, [B, 6], from [B, 2 or more] shares between -1 and 1."""
        return np.array([robot.limit(robot.from_shares(*row)) for row in shares.tolist()], float)

    def limit(self, robot: Any, command: Command) -> Command:
        return STOP

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand()

    def open_loop(self, command: Command) -> Command:
        """Without what each robot adds from its own sensors."""
        return command

    def effort_rate(self, robot: Any, command: Command) -> float:
        """N^2."""
        return 0.0

    def wrench(self, robot: Any, command: Command) -> tuple[float, float, float]:
        """The force in x and y, N, and the torque, N m. Their frame is the arena's if it is holonomic."""
        return 0.0, 0.0, 0.0


class _Wrench(Interface):
    def inputs(self, robot: Any) -> tuple[Input, ...]:
        force = robot.body.max_force
        return _either_way("thrust", force, "N"), _either_way("torque", force * robot.body.arm, "N m")

    def command(self, u: tuple[float, ...]) -> Command:
        return Command(Kind.WRENCH, u[0], u[1])

    def from_all_shares(self, robot: Any, shares: Array) -> Array:
        thrust, torque = shares.T
        left = 1 - np.abs(torque)
        force, moment = robot.nominal.scales
        return _fields(Kind.WRENCH, force * thrust.clip(-left, left), moment * torque)

    def limit(self, robot: Any, command: Command) -> Command:
        kind, thrust, torque, heading, speed, turn_rate = command
        return robot.body.limit(Command(kind, thrust, torque) if heading or speed or turn_rate else command)

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand(command.thrust / robot.body.mass, 0.0, command.torque / robot.body.inertia)

    def effort_rate(self, robot: Any, command: Command) -> float:
        return command.thrust**2 + (command.torque / robot.body.arm) ** 2

    def wrench(self, robot: Any, command: Command) -> tuple[float, float, float]:
        return command.thrust, 0.0, command.torque


class _Compass(_Wrench):
    has_compass = True

    def limit(self, robot: Any, command: Command) -> Command:
        kind, thrust, torque, heading, _, rate = command
        return robot.body.limit(
            Command(kind, thrust, torque, wrap(heading), 0.0, clip(rate, _FASTEST_HEADING))
        )

    def open_loop(self, command: Command) -> Command:
        return Command(Kind.WRENCH, command.thrust, command.torque)


class _Force(Interface):
    holonomic = True

    def inputs(self, robot: Any) -> tuple[Input, ...]:
        force = robot.body.max_force
        return _either_way("force x", force, "N"), _either_way("force y", force, "N")

    def command(self, u: tuple[float, ...]) -> Command:
        return Command(Kind.FORCE, math.hypot(u[0], u[1]), heading=math.atan2(u[1], u[0]))

    def from_all_shares(self, robot: Any, shares: Array) -> Array:
        x, y = shares.T
        return _fields(Kind.FORCE, robot.body.max_force * np.hypot(x, y).clip(max=1), 0, np.arctan2(y, x))

    def limit(self, robot: Any, command: Command) -> Command:
        return Command(Kind.FORCE, clip(command.thrust, robot.body.max_force), heading=wrap(command.heading))

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand(common=cmath.rect(command.thrust / robot.body.mass, command.heading))

    def effort_rate(self, robot: Any, command: Command) -> float:
        return command.thrust**2

    def wrench(self, robot: Any, command: Command) -> tuple[float, float, float]:
        return *command.inputs, 0.0


class _Velocity(Interface):
    inertial = False

    def inputs(self, robot: Any) -> tuple[Input, ...]:
        return (
            Input("speed", -robot.top_speed * robot.settings.robots.reverse, robot.top_speed, "m/s"),
            _either_way("turn rate", robot.top_turn_rate, "rad/s"),
        )

    def command(self, u: tuple[float, ...]) -> Command:
        return Command(Kind.VELOCITY, speed=u[0], turn_rate=u[1])

    def from_all_shares(self, robot: Any, shares: Array) -> Array:
        speed, turn_rate = (shares * robot.nominal.scales).T
        return _fields(Kind.VELOCITY, 0, 0, 0, speed.clip(robot.inputs[0].low), turn_rate)

    def limit(self, robot: Any, command: Command) -> Command:
        speed = command.speed if robot.settings.robots.reverse else max(command.speed, 0.0)
        return self.command((clip(speed, robot.top_speed), clip(command.turn_rate, robot.top_turn_rate)))

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand(own=command.speed, turn=command.turn_rate)


class _Seek(Interface):
    inertial = False
    holonomic = True
    directions = LAMPS
    law = "swarm_controller.laws:LightLaw"

    def inputs(self, robot: Any) -> tuple[Input, ...]:
        return Input("speed", 0.0, robot.top_speed, "m/s"), _either_way("heading", math.pi, "rad")

    def command(self, u: tuple[float, ...]) -> Command:
        return Command(Kind.SEEK, heading=u[1], speed=u[0])

    def from_shares(self, robot: Any, shares: tuple[float, ...]) -> Command:
        x, y = shares[:2]
        return self.command((robot.top_speed * math.hypot(x, y), math.atan2(y, x)))

    def limit(self, robot: Any, command: Command) -> Command:
        return self.command((min(max(command.speed, 0.0), robot.top_speed), wrap(command.heading)))

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand(common=cmath.rect(command.speed, command.heading))


class _Flow(Interface):
    inertial = False
    holonomic = True

    def inputs(self, robot: Any) -> tuple[Input, ...]:
        return _either_way("vx", robot.top_speed, "m/s"), _either_way("vy", robot.top_speed, "m/s")

    def command(self, u: tuple[float, ...]) -> Command:
        return Command.flow(u[0], u[1])

    def from_all_shares(self, robot: Any, shares: Array) -> Array:
        x, y = shares.T
        speed = robot.top_speed * np.hypot(x, y).clip(max=1)
        return _fields(Kind.FLOW * (speed > 0), 0, 0, np.arctan2(y, x), speed)

    def limit(self, robot: Any, command: Command) -> Command:
        heading = wrap(command.heading + math.pi * (command.speed < 0))
        return Command(Kind.FLOW, heading=heading, speed=min(abs(command.speed), robot.top_speed))

    def demand(self, robot: Any, command: Command) -> Demand:
        return Demand(common=cmath.rect(command.speed, command.heading))


class _Declared(Interface):
    """The model has ``inputs`` of its own, and says what they do."""

    holonomic = None

    def command(self, u: tuple[float, ...]) -> Command:
        return Command(Kind.INPUTS, *u)

    def limit(self, robot: Any, command: Command) -> Command:
        pairs = zip(command.u, robot.inputs, strict=False)
        return self.command(tuple(float(min(max(value, each.low), each.high)) for value, each in pairs))

    def effort_rate(self, robot: Any, command: Command) -> float:
        x, y, torque = self.wrench(robot, command)
        return x**2 + y**2 + (torque / robot.body.arm) ** 2

    def wrench(self, robot: Any, command: Command) -> tuple[float, float, float]:
        own, common, turn = robot.nominal.demand(command) if robot.inertial else Demand()
        force = robot.body.mass * (common if robot.nominal.holonomic else own)
        return force.real, force.imag, robot.body.inertia * turn


class _DeclaredWithCompass(_Declared):
    has_compass = True


WITH_COMPASS = _DeclaredWithCompass()
"""Of a model with ``inputs`` of its own, which also takes ``Kind.COMPASS``."""

INTERFACES: dict[Kind, Interface] = {
    Kind.STOP: Interface(),
    Kind.WRENCH: _Wrench(),
    Kind.COMPASS: _Compass(),
    Kind.FORCE: _Force(),
    Kind.VELOCITY: _Velocity(),
    Kind.SEEK: _Seek(),
    Kind.INPUTS: _Declared(),
    Kind.FLOW: _Flow(),
}
