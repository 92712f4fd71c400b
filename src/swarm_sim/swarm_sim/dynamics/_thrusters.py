"""Imperfect thrusters: a limit, a dead band, a lag and a gain of their own, in that order."""

import math

import numpy as np

from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_sim._flaws import alive


class Lag:
    """A first-order lag with the time constant ``lag``, s, solved exactly over steps of ``dt``."""

    def __init__(self, lag: float, dt: float) -> None:
        self._left = math.exp(-dt / lag) if lag else 0.0
        self._left_on_average = lag / dt * (1 - self._left)
        self._output = np.zeros(1)

    def follow(self, wanted: Array) -> Array:
        """The mean output over the next step."""
        gap = self._output - wanted
        self._output = wanted + self._left * gap
        return wanted + self._left_on_average * gap


class Thrusters:
    def __init__(self, settings: Settings, lag: float) -> None:
        sim = settings.sim
        self._robots = settings.robots
        self._dead_band = sim.dead_band
        self._lag = Lag(lag, sim.step)
        chance = np.random.default_rng([settings.seed, 7]).uniform(-1, 1, (2, settings.robots.count))
        self._gains = (1 + sim.thruster_spread * chance) * alive(settings)

    def forces(self, thrust: float, torque: Array) -> Array:
        """[2, N]: of the left and the right thrusters over the next step, N. ``torque`` is [N], N m."""
        couple = torque / self._robots.arm
        limit = self._robots.max_thrust
        wanted = (np.array([thrust - couple, thrust + couple]) / 2).clip(-limit, limit)
        wanted[np.abs(wanted) < self._dead_band] = 0.0
        return self._gains * self._lag.follow(wanted)
