"""Differential-drive robots: two wheels under speed control, each a little off its nominal size."""

import math

import numpy as np

from swarm_core._physics.dynamics.base import Batched, record_of
from swarm_core._physics.flaws import alive, slip_scales, spread_about_one, turn_gains
from swarm_core._physics.noise import bell, random_bits, step_seed
from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind
from swarm_core.robots._ideal import WHEEL_LAG, wheel_command
from swarm_core.settings import Settings
from swarm_core.world import cos_sin

_SLIP = 0.005  # share of the way that is gained or lost, times √s, under the default noise
_TRACK = 0.8  # from the centre to a wheel, in radii
# The rows: two gains; the turn that driving gives, rad/m; the speed that turning gives, m/rad; the motors.
# The rest are a ring of the last yaws, of which an emulated compass sees an old one.
_SPEED_GAIN, _TURN_GAIN, _CURVE, _CREEP, _SPEED, _TURN, _YAWS = range(7)
_wheel_command = compiled(inline="always")(wheel_command)


class DifferentialDynamics(Batched):
    """The wheels set the velocity whatever it was. Robots that touch slide, since their wheels slip."""

    flaws = ("dead_robots", "wheel_spread", "gain_spread")
    sets_velocity = True
    _record = record_of("dt share top_speed top_rate slip turn_slip gain reverses delay period yaw_noise")

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        sim = settings.sim
        sensor = settings.sensor
        compass = 0, 1, sim.compass_noise  # its delay and its period, in steps
        if settings.robots.sensing == "emulated":
            period = max(1, round(1 / (sensor.rate * sim.step)))
            compass = round(sensor.delay / sim.step), period, sensor.yaw_noise
        self._rows = _YAWS + compass[0] + compass[1]
        super().__init__(settings, rng)
        flows = Kind.FLOW in self.robot.kinds
        steering = getattr(self.robot, "_turning_gain", 0.0) * flows, settings.robots.reverse, *compass
        count = settings.robots.count
        half_track = _TRACK * settings.robots.radius
        speed, turn, curve = sim.bias * rng.uniform(-1, 1, (3, count))
        left, right = 1 + sim.wheel_spread * rng.uniform(-1, 1, (2, count))
        gain = alive(settings) * (right + left) / 2 * spread_about_one(settings, 10, sim.gain_spread)[0]
        own = self._own[0]
        own[_SPEED_GAIN] = gain * (1 + 0.1 * speed)
        own[_TURN_GAIN] = gain * (1 + 0.1 * turn) * turn_gains(settings)
        own[_CURVE] = (0.01 * curve + (right - left) / (right + left)) / half_track
        own[_CREEP] = alive(settings) * (right - left) / 2 * half_track
        slips = (_SLIP / math.sqrt(sim.step) * slip_scales(settings)).tolist()
        limits = float(self.robot.top_speed), float(self.robot.top_turn_rate)
        self._constants[0] = sim.step, -math.expm1(-sim.step / WHEEL_LAG), *limits, *slips, *steering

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
        dt, share, top_speed, top_rate = c.dt, c.share, c.top_speed, c.top_rate
        slip, turn_slip = c.slip, c.turn_slip
        on = commands[arena, 0] == Kind.VELOCITY.value
        flows = commands[arena, 0] == Kind.FLOW.value and c.gain > 0
        seed = step_seed(streams[arena])
        rows = own[arena]
        step, ring = int(np.int64(streams[arena, 1])), own.shape[1] - _YAWS
        seen = max(step - int(c.delay), 0) // int(c.period) * int(c.period)
        seen_seed = np.uint64(random_bits(streams[arena, 0], seen))
        for i in range(robots.shape[1]):
            rows[_YAWS + step % ring, i] = robots[arena, i, 2]
            wanted_speed, wanted_rate = on * commands[arena, 4], on * commands[arena, 5]
            if flows:
                yaw = rows[_YAWS + seen % ring, i] + c.yaw_noise * bell(random_bits(seen_seed, -1 - i))
                bearing = commands[arena, 3] - yaw
                wanted_speed, wanted_rate = _wheel_command(
                    commands[arena, 4], bearing, c.gain, c.reverses > 0
                )
            wanted_speed = min(top_speed, max(-top_speed * c.reverses, wanted_speed))
            wanted_rate = min(top_rate, max(-top_rate, wanted_rate))
            rows[_SPEED, i] += share * (wanted_speed - rows[_SPEED, i])
            rows[_TURN, i] += share * (wanted_rate - rows[_TURN, i])
            speed = rows[_SPEED, i] * rows[_SPEED_GAIN, i] * (1 + slip * bell(random_bits(seed, 2 * i)))
            rate = rows[_TURN, i] * rows[_TURN_GAIN, i] * (1 + turn_slip * bell(random_bits(seed, 2 * i + 1)))
            rate += rows[_CURVE, i] * speed
            speed += rows[_CREEP, i] * rows[_TURN, i]
            heading = robots[arena, i, 2] + rate * dt / 2
            velocity = speed * complex(*cos_sin(heading))
            set_velocity(robots[arena, i], moved[arena, i], velocity, rate, dt)
