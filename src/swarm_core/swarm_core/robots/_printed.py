"""The state-space model as the paper prints it. It does not follow from the paper's Lagrangian."""

import math

import numpy as np

from swarm_core.data import Array, Command, Kind
from swarm_core.errors import BadInput
from swarm_core.robots._model import RobotModel
from swarm_core.settings import Settings


def printed_matrices(
    theta: Array | float, rate: Array | float, mass: float, arm: float
) -> tuple[Array, Array]:
    """A [..., 6, 6] and B [..., 6, 2] for the state (x1, x1', y1, y1', theta, theta') and inputs (u1, u2)."""
    sin = np.sin(theta)
    cos = np.cos(theta)
    a = np.zeros((*np.shape(theta), 6, 6))
    b = np.zeros((*np.shape(theta), 6, 2))
    a[..., 0, 1] = 1
    a[..., 2, 3] = 1
    a[..., 4, 5] = 1
    a[..., 1, 4] = 3 * arm * mass * sin * rate * (1 - rate) + 5 * arm
    a[..., 1, 5] = 3 * arm * mass * cos * (2 * rate - 1)
    a[..., 3, 4] = arm * rate**2 * cos + 3 * sin
    a[..., 3, 5] = 2 * arm * rate * sin
    b[..., 1, 0] = -arm * sin
    b[..., 3, 0] = 5 * arm * cos / (6 * mass)
    b[..., 3, 1] = -cos / (2 * mass)
    b[..., 5, 0] = -1 / (2 * mass)
    b[..., 5, 1] = 1 / (2 * mass)
    return a, b


class Printed(RobotModel):
    """Obeys the printed A and B, and has no limits. It exists only in simulation."""

    kinds = (Kind.WRENCH,)
    dynamics = "swarm_sim.dynamics:PrintedDynamics"
    law = "swarm_controller.laws:PrintedLaw"
    start_yaw = math.pi / 2  # at any other yaw the model accelerates a robot at rest
    predictable = False

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if not settings.simulated or settings.driver.kind != "none":
            raise BadInput("robots.model=printed has no limits, and is refused for hardware; use hovercraft")

    def limit(self, command: Command) -> Command:
        return command
