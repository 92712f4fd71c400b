"""The paper's robot about its centre of mass: three point masses on a shaft, with two thrusters."""

import math
from dataclasses import dataclass

from swarm_core.compilation import compiled
from swarm_core.data import Command, Kind, clip
from swarm_core.settings import Robots

GRAVITY = 9.81  # m/s^2


@dataclass(frozen=True)
class Body:
    """Mass in kg, inertia in kg m^2, thruster arm in m, and the limit of each thruster in N."""

    mass: float
    inertia: float
    arm: float
    max_thrust: float

    @classmethod
    def of(cls, robots: Robots) -> "Body":
        return cls(3 * robots.mass, 2 * robots.mass * robots.arm**2, robots.arm, robots.max_thrust)

    @property
    def max_force(self) -> float:
        return 2 * self.max_thrust

    def limit(self, command: Command) -> Command:
        """The command with both thrusters within their limit. Torque is served first."""
        most = 2 * self.max_thrust
        if abs(command.thrust) <= most - abs(command.torque) / self.arm:
            return command
        torque = clip(command.torque, most * self.arm)
        thrust = clip(command.thrust, max(0.0, most - abs(torque) / self.arm))
        return command._replace(thrust=thrust, torque=torque)

    def thrusters(self, thrust: float, torque: float) -> tuple[float, float]:
        """Forces of the left and the right thruster, N."""
        return (thrust - torque / self.arm) / 2, (thrust + torque / self.arm) / 2

    def effort_rate(self, command: Command) -> float:
        """(f1 + f3)^2 + (f3 - f1)^2, or the squared force on a fully actuated robot, in N^2."""
        return command.thrust**2 + (0.0 if command.kind is Kind.FORCE else (command.torque / self.arm) ** 2)


def drag_response(drag: float, dt: float) -> tuple[float, float, float]:
    """Exact solution of v' = a - drag v over ``dt`` with constant a.

    Returns (decay, first, second), for v1 = decay v0 + first a and x1 = x0 + first v0 + second a.
    """
    x = drag * dt
    if x < 1e-4:
        return math.exp(-x), dt * (1 - x / 2 + x * x / 6), dt * dt * (0.5 - x / 6 + x * x / 24)
    first = -math.expm1(-x) / drag
    return math.exp(-x), first, (dt - first) / drag


compiled_drag_response = compiled(inline="always")(drag_response)
