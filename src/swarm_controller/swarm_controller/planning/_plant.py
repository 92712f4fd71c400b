"""The mean robot, as the trajectory optimiser and the tracker see it.

A state has n coordinates, x, y and yaw first, and then their rates. The two inputs are its ``Demand``: the
push ahead, m/s^2, and the spin, rad/s^2.
"""

import math

import numpy as np

from swarm_core._mechanics._shared import runge_kutta
from swarm_core.data import Array
from swarm_core.robots import RobotModel

_BRISK = (
    0.3,
    0.22,
)  # s; a robot that needs longer to move by its radius, or to turn by 1 rad, is steered slower


class Plant:
    """Of a robot with inertia that cannot push sideways.

    Attributes
    ----------
    most : [2]
        The strongest push and spin.
    allocation : [2, m]
        The shares of the robot's inputs that give one unit of each.
    limits : [2, m]
        Of those shares.
    lengths : [n]
        The change of each coordinate that counts as 1 m does.
    """

    def __init__(self, robot: RobotModel) -> None:
        self.robot = robot
        self._nominal = nominal = robot.nominal
        self._mechanism = nominal.handling and nominal.handling.mechanism
        self.most = np.array(nominal.strongest)
        self.allocation = nominal.shares_for(*np.eye(2))
        self.limits = np.array([(each.low, each.high) for each in robot.inputs]).T / nominal.scales
        self.inputs = self.allocation * nominal.scales
        self.lengths = nominal.handling.lengths if nominal.handling else np.ones(3)
        self.n = len(self.lengths)

    @property
    def bandwidths(self) -> tuple[float, float]:
        """For position and for yaw, rad/s: the settings', and less for a sluggish robot."""
        settings = self.robot.settings
        push, spin = self._nominal.strongest
        return (
            settings.controller.position_gain
            * min(1.0, _BRISK[0] * math.sqrt(push / settings.robots.radius)),
            settings.controller.heading_gain * min(1.0, _BRISK[1] * math.sqrt(spin)),
        )

    def states_of(self, rows: Array) -> Array:
        """[K, 2n] from [K, 6] poses and their rates."""
        return self._mechanism.states_of(rows) if self._mechanism else rows

    def advance(self, states: Array, demands: Array, dt: float, pull: Array) -> Array:
        """The [K, 2n] ``states`` after ``dt``, s, under ``demands`` and a ``pull``, each [K, 2]."""
        nominal = self._nominal
        if self._mechanism and nominal.handling:
            substeps = math.ceil(1e-9 + dt * nominal.handling.stiffness / 2)
            return self._mechanism.advance(states, demands @ self.inputs, dt, substeps, pull)

        def slope(now: Array) -> Array:
            ahead = np.exp(1j * now[:, 2])
            own = now[:, 3:5] @ (1, 1j) / ahead
            push = ahead * (demands[:, 0] - nominal.drag * own.real - 1j * nominal.sideways_drag * own.imag)
            spin = demands[:, 1] - nominal.angular_drag * now[:, 5]
            return np.column_stack([now[:, 3:], push.real + pull[:, 0], push.imag + pull[:, 1], spin])

        substeps = math.ceil(1e-9 + dt * max(nominal.drag, nominal.sideways_drag, nominal.angular_drag) / 2)
        for _ in range(substeps):
            states = runge_kutta(slope, states, dt / substeps)
        return states
