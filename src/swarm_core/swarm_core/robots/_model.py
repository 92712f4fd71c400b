"""What a kind of robot is, to the controller, the driver and the simulator."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swarm_core.data import STOP, Array, Command, Kind, clip, wrap
from swarm_core.plugins import Plugin, plugin_class
from swarm_core.robots._body import Body
from swarm_core.settings import Settings

_INTEGRATED = "swarm_sim.dynamics:Integrated"
_USUAL_LAWS = {
    Kind.WRENCH: "swarm_controller.laws:HovercraftLaw",
    Kind.COMPASS: "swarm_controller.laws:HovercraftLaw",
    Kind.FORCE: "swarm_controller.laws:OmniLaw",
    Kind.VELOCITY: "swarm_controller.laws:DifferentialLaw",
    Kind.SEEK: "swarm_controller.laws:LightLaw",
}
_FASTEST_HEADING = 1000.0  # rad/s; no robot follows a heading that turns faster
_LEAST_DRAGS = 0.5, 1.0  # 1/s; without drag, no force would be needed to hold a twist
_MOTOR_RATE = 10.0  # 1/s at which a robot under speed control takes up a new velocity
COMPASS_BANDWIDTH = 6.0  # rad/s, of each robot's own critically damped heading loop


class Demand(NamedTuple):
    """What a command asks of a free robot: accelerations if it has inertia, and otherwise velocities.

    ``own`` is ahead + i left in the robot's frame, ``common`` is x + iy in the arena's, and ``turn`` is about
    z.
    """

    own: complex = 0.0
    common: complex = 0.0
    turn: float = 0.0


class RobotModel(Plugin):
    """A kind of robot. Set ``kinds``, and override whatever differs from an ideal robot of that kind.

    Its size and strength are the settings ``robots.*``. ``body`` has its mass, inertia and force.
    """

    role = "model"
    required = ("kinds",)

    kinds: tuple[Kind, ...] = ()
    """The commands that it takes, besides a stop."""
    senses: tuple[str, ...] = ("none",)
    """The values of ``robots.sensing`` that fit it."""
    dynamics: str | type = _INTEGRATED
    """The simulator's ``Dynamics`` for it. The default integrates ``acceleration``."""
    usual_speed = 0.2
    """m/s, where ``robots.speed`` is 0."""
    usual_turn_rate = 1.5
    """rad/s, where ``robots.turn_rate`` is 0."""
    start_yaw: float | None = None
    """The yaw of an aligned start in simulation, rad, if it must not be random."""
    predictable = True
    """Whether ``demand`` is near enough to the truth to tell that the robots do not respond."""
    response_window = 1.0
    """The least time over which a response is judged, s."""
    allowed_skew = 0.35
    """The angle between the demanded and the seen motion that is no fault yet, rad."""
    body: Body

    def __init_subclass__(cls) -> None:
        if "acceleration" in vars(cls) and "dynamics" not in vars(cls):
            cls.dynamics = _INTEGRATED  # the parent's quicker dynamics would not call it

    def _equip(self) -> None:
        self.body = Body.of(self.settings.robots)

    @cached_property
    def inertial(self) -> bool:
        """Whether commands are forces, and not velocities."""
        return not {Kind.VELOCITY, Kind.SEEK} & set(self.kinds)

    @property
    def law(self) -> str | type:
        """The law that ``controller.law=sdre``, the default, stands for."""
        return _USUAL_LAWS[self.kinds[0] if self.kinds else Kind.WRENCH]

    @property
    def has_yaw(self) -> bool:
        """Whether the goal's yaw counts."""
        return not {Kind.FORCE, Kind.SEEK} & set(self.kinds)

    @property
    def patience(self) -> float:
        """No progress for this long is a jam, where ``gather.patience`` is 0, s."""
        return 1.5 if self.inertial else 4.0

    @property
    def top_speed(self) -> float:
        return self.settings.robots.speed or self.usual_speed

    @property
    def top_turn_rate(self) -> float:
        return self.settings.robots.turn_rate or self.usual_turn_rate

    @property
    def decay_rates(self) -> tuple[float, float]:
        """At which a velocity and a turn rate die away without a command, 1/s."""
        robots = self.settings.robots
        return (robots.drag, robots.angular_drag) if self.inertial else (_MOTOR_RATE, _MOTOR_RATE)

    def limit(self, command: Command) -> Command:
        """The nearest command that the actuators can follow, with zero in the fields that it ignores."""
        kind, thrust, torque, heading, speed, turn_rate = command
        if kind is Kind.WRENCH:
            return self.body.limit(
                Command(kind, thrust, torque) if heading or speed or turn_rate else command
            )
        if kind is Kind.COMPASS:
            return self.body.limit(
                Command(kind, thrust, torque, wrap(heading), 0.0, clip(turn_rate, _FASTEST_HEADING))
            )
        if kind is Kind.FORCE:
            return Command(kind, clip(thrust, self.body.max_force), heading=wrap(heading))
        if kind is Kind.VELOCITY:
            return Command(
                kind, speed=clip(speed, self.top_speed), turn_rate=clip(turn_rate, self.top_turn_rate)
            )
        if kind is Kind.SEEK:
            return Command(kind, heading=wrap(heading), speed=clip(max(speed, 0.0), self.top_speed))
        return STOP

    def demand(self, command: Command) -> Demand:
        """What the controller expects of a limited ``command``."""
        body = self.body
        if command.kind in (Kind.WRENCH, Kind.COMPASS):
            return Demand(command.thrust / body.mass, 0.0, command.torque / body.inertia)
        if command.kind is Kind.FORCE:
            return Demand(common=cmath.rect(command.thrust / body.mass, command.heading))
        if command.kind is Kind.SEEK:
            return Demand(common=cmath.rect(command.speed, command.heading))
        return Demand(own=command.speed, turn=command.turn_rate)

    def acceleration(self, state: Array, command: Command) -> Array:
        """The simulated robots' true motion while they touch nothing. The controller never calls it.

        Parameters
        ----------
        state : [N, 6]
            x, y, yaw and their rates in the arena's frame: m, rad, m/s and rad/s.

        Returns
        -------
        [N, 3]
            The second derivatives of x, y and yaw. The default is  v' = demand - drag v  for a robot with
            inertia, and  v' = 10/s (demand - v)  for one without.
        """
        own, common, turn = self.demand(command)
        drag, angular_drag = self.decay_rates
        gain = 1.0 if self.inertial else _MOTOR_RATE
        push = gain * (own * np.exp(1j * state[:, 2]) + common)
        spin = np.full(len(state), gain * turn)
        if command.kind is Kind.COMPASS:
            error = np.angle(np.exp(1j * (command.heading - state[:, 2])))
            spin += COMPASS_BANDWIDTH * (COMPASS_BANDWIDTH * error + 2 * (command.turn_rate - state[:, 5]))
        return np.column_stack([push.real, push.imag, spin]) - state[:, 3:] * (drag, drag, angular_drag)

    def from_twist(self, velocity: complex, turn_rate: float) -> Command:
        """What a keyboard's x + iy, m/s, and turn, rad/s, mean. With inertia: the force that holds them."""
        drag, angular_drag = map(max, self.decay_rates, _LEAST_DRAGS)
        force = self.body.mass * drag * velocity
        if Kind.SEEK in self.kinds:  # they have no common front, so the keys point along the arena's axes
            return Command.seek(cmath.phase(velocity + 1j * turn_rate / 2), self.top_speed)
        if Kind.VELOCITY in self.kinds:
            return Command.velocity(velocity.real, turn_rate)
        if Kind.FORCE in self.kinds:
            return Command.force(force.real, force.imag)
        return Command.wrench(force.real, self.body.inertia * angular_drag * turn_rate)

    def from_shares(self, first: float, second: float) -> Command:
        """The command whose two inputs are these shares, from -1 to 1, of their limits."""
        force = self.body.max_force
        if Kind.SEEK in self.kinds:
            return Command.seek(math.atan2(second, first), self.top_speed * math.hypot(first, second))
        if Kind.VELOCITY in self.kinds:
            return Command.velocity(first * self.top_speed, second * self.top_turn_rate)
        if Kind.FORCE in self.kinds:
            return Command.force(first * force, second * force)
        return Command.wrench(first * force, second * force * self.body.arm)


def robot_of(settings: Settings) -> RobotModel:
    """The model that ``robots.model`` chooses."""
    return plugin_class(settings, "model").create(settings)
