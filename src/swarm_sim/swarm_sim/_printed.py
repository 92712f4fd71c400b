"""Free motion under the paper's printed A and B. No real robot moves like this."""

import math

import numpy as np

from swarm_core._data import Array, Command
from swarm_core._printed import printed_matrices
from swarm_core._schema import Settings

_PAPER_ORDER = [0, 3, 1, 4, 2, 5]
_QUARTER_TURN = np.array([0, 0, 0, 0, math.pi / 2, 0])


class PrintedModel:
    """Runge-Kutta steps of the printed model, which has no limits, drag or noise, and defines no work."""

    work = 0.0

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._robots, self._dt = settings.robots, settings.sim.step

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """Write into ``moved`` the [N, 6] ``state`` one step later, as if nothing touched."""
        inputs = np.array([command.thrust, command.torque + self._robots.arm * command.thrust])

        def slope(x: Array) -> Array:
            a, b = printed_matrices(x[:, 4], x[:, 5], self._robots.mass, self._robots.arm)
            return np.einsum("nij,nj->ni", a, x) + b @ inputs

        x, dt = state[:, _PAPER_ORDER] - _QUARTER_TURN, self._dt
        k1 = slope(x)
        k2 = slope(x + dt / 2 * k1)
        k3 = slope(x + dt / 2 * k2)
        k4 = slope(x + dt * k3)
        moved[:, _PAPER_ORDER] = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4) + _QUARTER_TURN
