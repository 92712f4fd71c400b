"""The paper's controller exactly as printed: its A, B, Q and R, and Algorithm 2."""

import math

import numpy as np

from swarm_controller._laws.base import Law
from swarm_controller.sdre import Sdre
from swarm_core._data import Array, Command, Kind, Pose, wrap
from swarm_core._printed import printed_matrices
from swarm_core._schema import Robots, Settings
from swarm_core._task import optimal_variance

_WEIGHTS = 0.001 * np.diag([260.0, 1, 260, 1, 160, 100])


def printed_sdre() -> Sdre:
    return Sdre(50 * np.eye(2))


def printed_inputs(sdre: Sdre, state: Array, target: Array, robots: Robots) -> Array:
    """(u1, u2) for the mean ``state`` and its ``target``, both (x1, x1', y1, y1', theta, theta')."""
    a, b = printed_matrices(state[4], state[5], robots.mass, robots.arm)
    return sdre.control(state - target, a, b, (1 + 0.01 * state[4] ** 2 + 0.01 * state[5] ** 2) * _WEIGHTS)


class PrintedLaw(Law):
    """It has one threshold per axis, which adds a length to an area, and it knows no thruster limits."""

    def __init__(self, settings: Settings) -> None:
        self.sdre: Sdre = printed_sdre()
        super().__init__(settings)

    def command(self, now: float, goal: Pose) -> Command:
        robots, swarm, tracks = self.settings.robots, self.swarm, self.tracks
        sigma_max = 2.5 * robots.radius + optimal_variance(swarm.size, robots.radius)
        x, y = (0.0 if swarm.xx > sigma_max else goal[0]), (0.0 if swarm.yy > sigma_max else goal[1])
        self.mode = "move" if (x, y) == goal[:2] else "gather"
        theta = wrap(swarm.yaw - math.pi / 2)
        state = np.array(
            [swarm.x, tracks.vx.mean(), swarm.y, tracks.vy.mean(), theta, tracks.yaw_rate.mean()]
        )
        target = np.array([x, 0, y, 0, wrap(goal[2] - math.pi / 2), 0])
        u1, u2 = printed_inputs(self.sdre, state, target, robots).tolist()
        return Command(Kind.WRENCH, u1, u2 - robots.arm * u1)
