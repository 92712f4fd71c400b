"""Differential-drive robots: two wheels under speed control, each a little off its nominal size."""

import math

import numpy as np

from swarm_core._physics.dynamics.base import Batched, record_of
from swarm_core._physics.flaws import alive, slip_scales, turn_gains
from swarm_core._physics.noise import bell, random_bits, step_seed
from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind
from swarm_core.settings import Settings
from swarm_core.world import cos_sin

_LAG = 0.15  # s, in which the motors bring the robot's mass up to speed
_SLIP = 0.005  # share of the way that is gained or lost, times √s, under the default noise
_TRACK = 0.8  # from the centre to a wheel, in radii
# The rows: two gains; the turn that driving gives, rad/m; the speed that turning gives, m/rad; the motors.
_SPEED_GAIN, _TURN_GAIN, _CURVE, _CREEP, _SPEED, _TURN = range(6)


class DifferentialDynamics(Batched):
    """The wheels set the velocity whatever it was. Robots that touch slide, since their wheels slip."""

    flaws = ("dead_robots", "wheel_spread")
    sets_velocity = True
    _rows = 6
    _record = record_of("dt share top_speed top_rate slip turn_slip")

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        sim = settings.sim
        count = settings.robots.count
        half_track = _TRACK * settings.robots.radius
        speed, turn, curve = sim.bias * rng.uniform(-1, 1, (3, count))
        left, right = 1 + sim.wheel_spread * rng.uniform(-1, 1, (2, count))
        gain = alive(settings) * (right + left) / 2
        own = self._own[0]
        own[_SPEED_GAIN] = gain * (1 + 0.1 * speed)
        own[_TURN_GAIN] = gain * (1 + 0.1 * turn) * turn_gains(settings)
        own[_CURVE] = (0.01 * curve + (right - left) / (right + left)) / half_track
        own[_CREEP] = alive(settings) * (right - left) / 2 * half_track
        slips = (_SLIP / math.sqrt(sim.step) * slip_scales(settings)).tolist()
        limits = float(self.robot.top_speed), float(self.robot.top_turn_rate)
        self._constants[0] = sim.step, -math.expm1(-sim.step / _LAG), *limits, *slips

    def _advance(self, *arrays: Array) -> None:  # type: ignore[override]
        _drive(*arrays)


@compiled(inline="always")
def set_velocity(state: Array, moved: Array, velocity: complex, rate: float, dt: float) -> None:
    """For one robot without inertia. The velocities in its ``state`` change too."""
    for axis, value in enumerate((velocity.real, velocity.imag, rate)):
        state[3 + axis] = value
        moved[3 + axis] = value
        moved[axis] = state[axis] + dt * value


@compiled(allocates=False, error_model="numpy", nogil=True)
def _drive(
    robots: Array, moved: Array, own: Array, constants: Array, streams: Array, commands: Array
) -> None:
    for arena in range(len(robots)):
        c = constants[arena]
        dt, share, top_speed, top_rate, slip, turn_slip = (
            c.dt,
            c.share,
            c.top_speed,
            c.top_rate,
            c.slip,
            c.turn_slip,
        )
        on = commands[arena, 0] == Kind.VELOCITY.value
        wanted_speed = on * min(top_speed, max(-top_speed, commands[arena, 4]))
        wanted_rate = on * min(top_rate, max(-top_rate, commands[arena, 5]))
        seed = step_seed(streams[arena])
        rows = own[arena]
        for i in range(robots.shape[1]):
            rows[_SPEED, i] += share * (wanted_speed - rows[_SPEED, i])
            rows[_TURN, i] += share * (wanted_rate - rows[_TURN, i])
            speed = rows[_SPEED, i] * rows[_SPEED_GAIN, i] * (1 + slip * bell(random_bits(seed, 2 * i)))
            rate = rows[_TURN, i] * rows[_TURN_GAIN, i] * (1 + turn_slip * bell(random_bits(seed, 2 * i + 1)))
            rate += rows[_CURVE, i] * speed
            speed += rows[_CREEP, i] * rows[_TURN, i]
            heading = robots[arena, i, 2] + rate * dt / 2
            velocity = speed * complex(*cos_sin(heading))
            set_velocity(robots[arena, i], moved[arena, i], velocity, rate, dt)
