"""Free motion under the paper's printed A and B. No real robot moves like this."""

import math

import numpy as np

from swarm_core._mechanics.runge_kutta import runge_kutta
from swarm_core._physics.dynamics.base import Dynamics
from swarm_core.data import Array, Command
from swarm_core.robots import printed_matrices

_PAPER_ORDER = [0, 3, 1, 4, 2, 5]
_QUARTER_TURN = np.array([0, 0, 0, 0, math.pi / 2, 0])


class PrintedDynamics(Dynamics):
    """Runge-Kutta steps of the printed model, which has no limits, drag or noise, and defines no work."""

    work = 0.0

    def move(self, state: Array, command: Command, moved: Array) -> None:
        robots = self.settings.robots
        inputs = np.array([command.thrust, command.torque + robots.arm * command.thrust])

        def slope(x: Array) -> Array:
            a, b = printed_matrices(x[:, 4], x[:, 5], robots.mass, robots.arm)
            return np.einsum("nij,nj->ni", a, x) + b @ inputs

        start = state[:, _PAPER_ORDER] - _QUARTER_TURN
        moved[:, _PAPER_ORDER] = runge_kutta(slope, start, self.settings.sim.step) + _QUARTER_TURN
