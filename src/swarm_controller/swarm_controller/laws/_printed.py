"""The paper's controller exactly as printed: its A, B, Q and R, and Algorithm 2."""

import math

import numpy as np

from swarm_controller.laws._law import Law, require_no_sensing
from swarm_controller.sdre import Sdre
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Array, Command, Kind, wrap
from swarm_core.errors import BadInput
from swarm_core.robots import printed_matrices
from swarm_core.settings import Robots, Settings
from swarm_core.world import State, optimal_variance

_WEIGHTS = 0.001 * np.diag([260.0, 1, 260, 1, 160, 100])


def printed_sdre() -> Sdre:
    return Sdre(50 * np.eye(2))


def printed_inputs(sdre: Sdre, state: Array, target: Array, robots: Robots) -> Array:
    """(u1, u2) for the mean ``state`` and its ``target``, both (x1, x1', y1, y1', theta, theta')."""
    a, b = printed_matrices(state[4], state[5], robots.mass, robots.arm)
    return sdre.control(state - target, a, b, (1 + 0.01 * state[4] ** 2 + 0.01 * state[5] ** 2) * _WEIGHTS)


class PrintedLaw(Law):
    """It has one threshold per axis, which adds a length to an area, and it knows no thruster limits."""

    name = "printed"
    pushes = False
    kinds = (Kind.WRENCH,)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if not settings.simulated or settings.driver.kind != "none":
            raise BadInput(
                "controller.law=printed diverges on real dynamics and is refused for hardware; use sdre"
            )
        require_no_sensing(settings)

    def __init__(self) -> None:
        self.sdre: Sdre = printed_sdre()

    def command(self, state: State, goal: Array) -> Command:
        robots = self.settings.robots
        swarm = state.moments
        tracks = state.tracks
        sigma_max = 2.5 * robots.radius + optimal_variance(swarm.size, robots.radius)
        x = 0.0 if swarm.xx > sigma_max else goal[0]
        y = 0.0 if swarm.yy > sigma_max else goal[1]
        self.mode = Mode.MOVE if [x, y] == goal[:2].tolist() else Mode.GATHER
        theta = wrap(swarm.yaw - math.pi / 2)
        mean = np.array([swarm.x, tracks.vx.mean(), swarm.y, tracks.vy.mean(), theta, tracks.yaw_rate.mean()])
        target = np.array([x, 0, y, 0, wrap(goal[2] - math.pi / 2), 0])
        u1, u2 = printed_inputs(self.sdre, mean, target, robots).tolist()
        return Command(Kind.WRENCH, u1, u2 - robots.arm * u1)
