"""Our robots that differ little from the ideal of their kind."""

import math
from collections.abc import Mapping

from swarm_core.data import Command, Kind
from swarm_core.robots._model import RobotModel

WHEEL_LAG = 0.15  # s, in which the motors bring the robot's mass up to speed


class Hovercraft(RobotModel):
    """The paper's robot: two reversible thrusters that point the same way, and perhaps a compass."""

    kinds: tuple[Kind, ...] = (Kind.WRENCH, Kind.COMPASS)
    senses = ("none", "compass")
    dynamics = "swarm_sim.dynamics:HovercraftDynamics"

    def _equip(self) -> None:
        super()._equip()
        if self.settings.robots.sensing != "compass":
            self.kinds = (Kind.WRENCH,)


class Omni(RobotModel):
    """A fully actuated robot of the same mass and force, which never needs to turn."""

    kinds = (Kind.FORCE,)
    dynamics = "swarm_sim.dynamics:OmniDynamics"


class Differential(RobotModel):
    """Two wheels under speed control. If each robot's yaw is known to it or to its driver, they can flow."""

    kinds: tuple[Kind, ...] = (Kind.VELOCITY,)
    senses = ("none", "compass", "emulated")
    dynamics = "swarm_sim.dynamics:DifferentialDynamics"
    _laws: Mapping[str, str] = {"ensemble": "swarm_controller.laws:WheeledEnsembleLaw"}

    def _equip(self) -> None:
        super()._equip()
        if self.settings.robots.sensing != "none":
            self.kinds = (*self.kinds, Kind.FLOW)

    @property
    def has_yaw(self) -> bool:
        return True

    @property
    def _turning_gain(self) -> float:
        """Of each robot's heading loop, 1/s."""
        sensor = self.settings.sensor
        late = (sensor.delay + 1 / sensor.rate) * (self.settings.robots.sensing == "emulated")
        return 0.5 / (WHEEL_LAG + late)

    @property
    def _lag(self) -> float:
        """It must first turn onto a flow."""
        return (1 / self._turning_gain + 1 / self.top_turn_rate) * (Kind.FLOW in self.kinds)

    def steer(self, command: Command, yaw: float) -> Command:
        """The velocity by which a robot at that ``yaw``, rad, obeys a flow."""
        reverses = self.settings.robots.reverse
        speed, rate = wheel_command(command.speed, command.heading - yaw, self._turning_gain, reverses)
        return self.limit(Command(Kind.VELOCITY, speed=speed, turn_rate=rate))


def wheel_command(speed: float, bearing: float, gain: float, reverses: bool) -> tuple[float, float]:
    """The speed and the turn rate, before their limits, for a flow at ``bearing``, rad, from the front."""
    period = math.pi if reverses and speed else math.tau
    error = bearing - period * math.floor(bearing / period + 0.5)
    along = math.cos(bearing) ** 9  # robots that set off before they have turned would scatter
    return speed * (along if reverses else max(along, 0.0)), gain * error
