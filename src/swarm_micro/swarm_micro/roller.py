"""Magnetic beads that a rotating field rolls along the glass. They have no inertia, and all go one way."""

import math
from dataclasses import replace

import numpy as np

from swarm_core._physics._shared import (
    Batched,
    alive,
    bell,
    random_bits,
    record_of,
    set_velocity,
    spread_about_one,
    step_seed,
    uniform,
)
from swarm_core.compilation import compiled
from swarm_core.data import Array, Command, Kind
from swarm_core.plugins import setting
from swarm_core.robots import RobotModel
from swarm_core.settings import Settings

__all__ = ["Roller", "RollerDynamics"]

_THERMAL_ENERGY = 4.05e-21  # J, at 20 °C
_USUAL_STRIDE = 2.0  # radii in a turn of the field
_USUAL_FREQUENCY = 20.0  # Hz
_GAIN, _STEP_OUT, _STUCK = range(3)  # the rows of each bead's own values


class Roller(RobotModel):
    """It takes ``Command.flow``. Its force is Stokes's drag at its top speed."""

    kinds = (Kind.FLOW,)
    dynamics = "swarm_micro.roller:RollerDynamics"
    camera = "swarm_micro.microscope:Microscope"
    allowed_skew = math.pi  # the law learns any angle

    stride = setting(
        0.0, "A bead's way in one turn of the field. 0 means two radii.", unit="m", low=0, high=1
    )
    angle = setting(0.0, "From the field's direction to that of travel.", unit="rad", low=-7, high=7)
    viscosity = setting(1e-3, "Of the liquid; it sets the Brownian motion.", unit="Pa s", low=1e-5, high=1e3)
    step_out = setting(
        50.0, "Simulated: above it a bead falls behind the field.", unit="Hz", low=0.01, high=1e6
    )
    step_out_spread = setting(0.2, "Simulated: each bead's is within 1 ± this.", low=0, high=0.9)
    untold_gain = setting(1.0, "Simulated: the true stride over `model.stride`.", low=0.01, high=10)
    untold_angle = setting(0.0, "Simulated: the true angle less `model.angle`.", unit="rad", low=-7, high=7)
    sticking = setting(0.0, "Simulated: how often a bead sticks to the glass.", unit="1/s", low=0, high=100)
    stuck_time = setting(10.0, "Simulated: for how long, on average.", unit="s", low=0.01, high=1e9)

    def _equip(self) -> None:
        super()._equip()
        self.body = replace(self.body, max_thrust=self.drag_coefficient * self.top_speed / 2)

    @property
    def law(self) -> str:
        return "swarm_micro.law:RollerLaw"

    @property
    def drag_coefficient(self) -> float:
        """6 pi eta r, N s/m."""
        return 6 * math.pi * self.viscosity * self.settings.robots.radius

    @property
    def way_per_turn(self) -> float:
        """m."""
        return self.stride or _USUAL_STRIDE * self.settings.robots.radius

    @property
    def top_speed(self) -> float:
        return self.settings.robots.speed or _USUAL_FREQUENCY * self.way_per_turn

    @property
    def patience(self) -> float:
        return 1.5

    def rotation(self, command: Command) -> tuple[float, float]:
        """The field that gives a limited ``command``: the direction in which it rolls, rad, and its Hz."""
        return command.heading - self.angle, command.speed / self.way_per_turn

    def told(self, gain: float, angle: float) -> dict[str, float]:
        return {"model.stride": gain, "model.angle": angle}


class RollerDynamics(Batched):
    """Above its step-out frequency c, a bead in a field of f turns at  f - sqrt(f^2 - c^2)  on average.

    One that is stuck neither rolls nor diffuses, but others can knock it along.
    """

    robot: Roller
    flaws = ("dead_robots", "gain_spread")
    sets_velocity = True
    _rows = 3
    _record = record_of("dt top_speed angle jitter sticks frees")

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        robot, dt = self.robot, settings.sim.step
        own = self._own[0]
        own[_GAIN] = (
            alive(settings) * robot.untold_gain * spread_about_one(settings, 10, settings.sim.gain_spread)[0]
        )
        own[_STEP_OUT] = (
            robot.step_out * robot.way_per_turn * spread_about_one(settings, 14, robot.step_out_spread)[0]
        )
        jitter = math.sqrt(2 * _THERMAL_ENERGY / robot.drag_coefficient / dt)  # m/s, by Stokes and Einstein
        chances = -math.expm1(-dt * robot.sticking), -math.expm1(-dt / robot.stuck_time)
        self._constants[0] = dt, robot.top_speed, robot.untold_angle, jitter, *chances

    def _advance(self, *arrays: Array) -> None:  # type: ignore[override]
        _roll(*arrays)


@compiled(allocates=False, error_model="numpy", nogil=True)
def _roll(robots: Array, moved: Array, own: Array, constants: Array, streams: Array, commands: Array) -> None:
    """Frequencies are given as the speeds that they stand for."""
    for arena in range(len(robots)):
        c, rows, seed = constants[arena], own[arena], step_seed(streams[arena])
        asked = (commands[arena, 0] == Kind.FLOW.value) * commands[arena, 4]
        speed, heading = min(abs(asked), c.top_speed), commands[arena, 3] + c.angle + math.pi * (asked < 0)
        direction = complex(math.cos(heading), math.sin(heading))
        for i in range(robots.shape[1]):
            if uniform(random_bits(seed, 3 * i)) < (c.frees if rows[_STUCK, i] else c.sticks):
                rows[_STUCK, i] = 1 - rows[_STUCK, i]
            rolling = speed - math.sqrt(max(0.0, speed**2 - rows[_STEP_OUT, i] ** 2))
            noise = complex(bell(random_bits(seed, 3 * i + 1)), bell(random_bits(seed, 3 * i + 2)))
            free = (1 - rows[_STUCK, i]) * (rows[_GAIN, i] > 0)
            velocity = free * (rows[_GAIN, i] * rolling * direction + c.jitter * noise)
            set_velocity(robots[arena, i], moved[arena, i], velocity, 0.0, c.dt)
