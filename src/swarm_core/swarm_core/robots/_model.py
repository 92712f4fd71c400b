"""What a kind of robot is, to the controller, the driver and the simulator."""

import cmath
import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from swarm_core._mechanics.handling import LEAST_DRAG, Handling
from swarm_core.data import Array, Command, Kind
from swarm_core.errors import BadInput, brief
from swarm_core.plugins import Plugin, plugin_class
from swarm_core.robots._body import Body
from swarm_core.robots._interfaces import INTERFACES, WITH_COMPASS, Demand, Input, Interface
from swarm_core.robots._nominal import NominalMotion
from swarm_core.settings import Settings

_INTEGRATED = "swarm_sim.dynamics:Integrated"
_MOST_INPUTS = len(Command._fields) - 1
_LEAST_DRAGS = LEAST_DRAG, 1.0  # 1/s, for travel and for turning
_MOTOR_RATE = 10.0  # 1/s at which a robot under speed control takes up a new velocity
_MOTOR_LAG = 0.15  # s
COMPASS_BANDWIDTH = 6.0  # rad/s, of each robot's own critically damped heading loop


class RobotModel(Plugin):
    """A kind of robot: its inputs, their limits, and how it moves under them.

    Either declare ``inputs``, and say what they do in ``demand`` or ``nominal_acceleration``. Or set
    ``kinds``, and override whatever differs from an ideal robot of that kind.

    Its size and strength are the settings ``robots.*``. ``body`` has its mass, inertia and force.
    """

    role = "model"
    required = ("kinds", "inputs")

    kinds: tuple[Kind, ...] = ()
    """The commands that it takes, besides a stop."""
    senses: tuple[str, ...] = ("none",)
    """The values of ``robots.sensing`` that fit it."""
    dynamics: str | type = _INTEGRATED
    """The simulator's ``Dynamics`` for it. The default integrates ``acceleration``."""
    camera: str | type = ""
    """What renders it for ``tracker.source=sim_camera``, if not the overhead camera."""
    usual_speed = 0.2
    """m/s, where ``robots.speed`` is 0. For robots of under 1 cm it shrinks with their size."""
    usual_turn_rate = 1.5
    """rad/s, where ``robots.turn_rate`` is 0."""
    start_yaw: float | None = None
    """The yaw of an aligned start in simulation, rad, if it must not be random."""
    predictable = True
    """Whether the nominal motion is near enough to the truth to tell that the robots do not respond."""
    response_window = 1.0
    """The least time over which a response is judged, s."""
    allowed_skew = 0.35
    """The angle between the demanded and the seen motion that is no fault yet, rad."""
    body: Body
    _handling: Handling | None = None
    _laws: Mapping[str, str] = {}  # what other names of ``controller.law`` stand for with it

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        if {"acceleration", "nominal_acceleration"} & own.keys() and "dynamics" not in own:
            cls.dynamics = _INTEGRATED  # the parent's quicker dynamics would not call it
        if "inputs" in own and not cls.kinds:
            cls.kinds = (Kind.INPUTS,)

    def _equip(self) -> None:
        self.body = Body.of(self.settings.robots)
        if Kind.INPUTS in self.kinds:
            _check_inputs(self.inputs, type(self).__name__)

    @cached_property
    def _interface(self) -> Interface:
        if {Kind.INPUTS, Kind.COMPASS} <= {*self.kinds}:
            return WITH_COMPASS
        return INTERFACES[max(self.kinds, default=Kind.WRENCH)]

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        """The numbers that drive it, in the order in which ``Command.of`` takes them. At most five."""
        return self._interface.inputs(self)

    @cached_property
    def inertial(self) -> bool:
        """Whether commands give accelerations, and not velocities."""
        return self._interface.inertial

    @cached_property
    def nominal(self) -> NominalMotion:
        """What the suite works out from this model. It is for the suite's own use."""
        return NominalMotion(self, type(self).nominal_acceleration is not RobotModel.nominal_acceleration)

    @property
    def law(self) -> str | type:
        """The law that ``controller.law=sdre``, the default, stands for."""
        if self._interface.law:
            return self._interface.law
        if not self.inertial:
            return "swarm_controller.laws:DifferentialLaw"
        return f"swarm_controller.laws:{'OmniLaw' if self.nominal.holonomic else 'HovercraftLaw'}"

    @property
    def has_yaw(self) -> bool:
        """Whether the goal's yaw counts."""
        return not self.nominal.holonomic

    @property
    def patience(self) -> float:
        """No progress for this long is a jam, where ``gather.patience`` is 0, s."""
        return 1.5 if self.inertial else 4.0

    @property
    def _lag(self) -> float:
        """By which it may follow a new command late, s. What would then look different proves nothing."""
        return _MOTOR_LAG * self.inertial

    @property
    def top_speed(self) -> float:
        return self.settings.robots.speed or self.usual_speed * self.settings.shrinkage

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
        return INTERFACES[command.kind].limit(self, command)

    def demand(self, command: Command) -> Demand:
        """What a limited ``command`` does to a robot that touches nothing."""
        return INTERFACES[command.kind].demand(self, command)

    def nominal_acceleration(self, state: Array, command: Command) -> Array:
        """How robots move while they touch nothing, as both the simulator and the controller know it.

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
        if INTERFACES[command.kind].has_compass:
            error = np.angle(np.exp(1j * (command.heading - state[:, 2])))
            spin += COMPASS_BANDWIDTH * (COMPASS_BANDWIDTH * error + 2 * (command.turn_rate - state[:, 5]))
        return np.column_stack([push.real, push.imag, spin]) - state[:, 3:] * (drag, drag, angular_drag)

    def acceleration(self, state: Array, command: Command) -> Array:
        """The same with flaws that only the simulator sees. The controller never calls it."""
        return self.nominal_acceleration(state, command)

    def told(self, gain: float, angle: float) -> dict[str, float]:
        """For robots in a rotating field: the settings for a way in one turn, m, and an angle, rad."""
        return {}

    def from_twist(self, velocity: complex, turn_rate: float) -> Command:
        """What a keyboard's x + iy, m/s, and turn, rad/s, mean. With inertia: the force that holds them."""
        nominal = self.nominal
        if self._interface.directions:  # they have no common front, so the keys point along the arena's axes
            return Command.seek(cmath.phase(velocity + 1j * turn_rate / 2), self.top_speed)
        if Kind.VELOCITY in self.kinds:
            return Command.velocity(velocity.real, turn_rate)
        drags = map(max, (nominal.drag, nominal.angular_drag), _LEAST_DRAGS) if self.inertial else (1, 1)
        drag, angular_drag = drags
        return nominal.command_for(Demand(drag * velocity, drag * velocity, angular_drag * turn_rate))

    def from_shares(self, first: float, second: float, *more: float) -> Command:
        """The command whose inputs are these shares, from -1 to 1, of their limits."""
        return self._interface.from_shares(self, (first, second, *more))


def _check_inputs(inputs: tuple[Input, ...], model: str) -> None:
    if not (isinstance(inputs, tuple | list) and 1 <= len(inputs) <= _MOST_INPUTS):
        raise BadInput(f"{model}.inputs must be a tuple of 1 to {_MOST_INPUTS} Input, not {brief(inputs)}")
    for each in inputs:
        if not (isinstance(each, Input) and -math.inf < each.low <= 0 <= each.high < math.inf):
            raise BadInput(f"in {model}.inputs, {brief(each)} must be an Input whose finite limits hold 0")


def robot_of(settings: Settings) -> RobotModel:
    """The model that ``robots.model`` chooses."""
    return plugin_class(settings, "model").create(settings)
