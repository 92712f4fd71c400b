"""Ensemble control of differential drives with any headings and no sensors (after Becker and Bretl).

Robot i obeys  z' = g v exp(i yaw)  and  yaw' = g w,  with a gain g of its own. Under a steady w each spins at
its own rate, so the bank of oscillators of ``EnsembleLaw`` is there without any inertia. Robots that may not
reverse get a steady speed besides, on which they run round small circles; it is the centres that are steered.
"""

import math

import numpy as np

from swarm_controller.laws._ensemble import EnsembleLaw
from swarm_controller.laws._twins import Detour
from swarm_core.data import Array, Command, Kind, Tracks

_SETTLING = 1.0  # s in which the motors come up to speed, before any gain is learnt
_MEMORY = 60.0  # s, of the gains
_LEAST_RATE = 0.1  # of the command; a robot that turns slower is taken to turn so fast


class WheeledEnsembleLaw(EnsembleLaw):
    """Each robot's gain is learnt as how far it has turned, over how far it was told to."""

    name = "ensemble"
    kinds = (Kind.VELOCITY,)

    @property
    def _spin(self) -> float:
        return min(self.settings.controller.spin, self.robot.top_turn_rate)

    @property
    def _steady_speed(self) -> float:
        return 0.0 if self.settings.robots.reverse else self.robot.top_speed / 2

    def _observe(self, tracks: Tracks) -> None:
        if not np.array_equal(tracks.id, self._ids):
            self._ids = tracks.id
            self._weighed_at = -math.inf
            self._detour = Detour()
            self._began = tracks.stamp
            self._rate = np.full(len(tracks.id), self._spin)
        elif (age := tracks.stamp - self._began - _SETTLING) > 0:
            dt = tracks.stamp - self._stamp
            turned = np.nan_to_num(tracks.yaw - self._yaws - dt * self._rate)
            self._rate += ((turned + math.pi) % math.tau - math.pi) / (min(age, _MEMORY) + _SETTLING)
            self._rate = self._rate.clip(_LEAST_RATE * self._spin)
        self._stamp, self._yaws = tracks.stamp, tracks.yaw.copy()
        circle = 1j * np.nan_to_num(np.exp(1j * tracks.yaw)) * self._steady_speed / self._spin
        self._rest = tracks.x + 1j * tracks.y.astype(float) + circle

    @property
    def _lag(self) -> float:
        return math.atan(self._spin / self.robot.decay_rates[0]) / self._spin

    def _drive(self, speed: float, heading: Array) -> Command:
        return self.robot.limit(Command.velocity(self._steady_speed + speed, self._spin))
