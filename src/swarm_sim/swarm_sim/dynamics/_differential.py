"""Differential-drive robots: two wheels under speed control, each a little off its nominal size."""

import math

import numpy as np

from swarm_core.data import Array, Command, Kind, clip
from swarm_core.settings import Settings
from swarm_sim._flaws import alive, slip_scales, turn_gains
from swarm_sim.dynamics._dynamics import Dynamics

_LAG = 0.15  # s, in which the motors bring the robot's mass up to speed
_SLIP = 0.005  # share of the way that is gained or lost, times √s, under the default noise
_TRACK = 0.8  # from the centre to a wheel, in radii


class DifferentialDynamics(Dynamics):
    """Robots that touch slide along each other, since their wheels slip."""

    flaws = ("dead_robots", "wheel_spread")
    sets_velocity = True

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        count = settings.robots.count
        self._speed_gain, self._turn_gain = 1 + 0.1 * settings.sim.bias * rng.uniform(-1, 1, (2, count))
        self._curve = 0.01 * settings.sim.bias * rng.uniform(-1, 1, count) / (_TRACK * settings.robots.radius)
        self._creep = np.zeros(count)  # the speed that a turn on the spot gives, m/rad
        if spread := settings.sim.wheel_spread:
            left, right = 1 + spread * rng.uniform(-1, 1, (2, count))
            half_track = _TRACK * settings.robots.radius
            self._speed_gain *= (right + left) / 2
            self._turn_gain *= (right + left) / 2
            self._curve += (right - left) / (right + left) / half_track
            self._creep = (right - left) / 2 * half_track
        running = alive(settings)
        self._creep *= running
        self._speed_gain *= running
        self._turn_gain *= running * turn_gains(settings)
        self._slip = _SLIP * slip_scales(settings)[:, None]
        self._speed = 0.0
        self._turn = 0.0

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """The wheels set the velocity whatever it was, so the velocities in ``state`` change too."""
        dt = self.settings.sim.step
        on = command.kind is Kind.VELOCITY
        share = -math.expm1(-dt / _LAG)
        self._speed += share * (on * clip(command.speed, self.robot.top_speed) - self._speed)
        self._turn += share * (on * clip(command.turn_rate, self.robot.top_turn_rate) - self._turn)
        slip = 1 + self._slip / math.sqrt(dt) * self.rng.standard_normal((2, len(state)))
        speed = self._speed * self._speed_gain * slip[0]
        rate = self._turn * self._turn_gain * slip[1] + self._curve * speed
        speed += self._creep * self._turn
        heading = state[:, 2] + rate * dt / 2
        state[:, 3] = speed * np.cos(heading)
        state[:, 4] = speed * np.sin(heading)
        state[:, 5] = rate
        moved[:, :3] = state[:, :3] + dt * state[:, 3:]
        moved[:, 3:] = state[:, 3:]
