"""Free motion of the paper's robot, and of its fully actuated rival, about the centre of mass.

    3m v' = thrust (cos yaw, sin yaw) - 3m drag v        2mL^2 w' = torque - 2mL^2 angular_drag w

Yaw is solved exactly; the turning thrust is integrated by two-point Gauss quadrature.
"""

import math
from typing import Any

import numpy as np

from swarm_core._physics.dynamics.base import Batched, record_of
from swarm_core._physics.flaws import OF_THRUSTERS, alive, flaws_in, mass_factors, spread_about_one
from swarm_core._physics.noise import bell, random_bits, step_seed
from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind
from swarm_core.robots import COMPASS_BANDWIDTH, drag_response
from swarm_core.settings import Settings
from swarm_core.threads import in_parts
from swarm_core.world import cos_sin

_BLOCK = 512  # robots that are moved together, so that what is worked out for them stays in the cache
_PART = 50_000  # robots for each thread

# The rows: the believed mass over the true one; the gains of the torque and of each thruster; and each
# thruster's lagging force. The first robot of each block has the block's entries of the last three: a fully
# actuated robot's lagging force, and the work so far.
_MASS_RATIO, _TORQUE_GAIN, LEFT_GAIN, RIGHT_GAIN, _LEFT, _RIGHT, _FORCE_X, _FORCE_Y, _WORK = range(9)
_LEFT_NOW, _RIGHT_NOW, _KICK_X, _KICK_Y, _KICK_TURN = range(9, 14)  # to work in


# The lags are what is left of a step in the command after one time step, and on average over it. Then follow
# ``drag_response`` for travel and for turning. For the early and the late moment of the quadrature come the
# turn by then for each rad/s and each rad/s^2, and the weights of the force there.
_CONSTANTS = record_of(
    "holonomic has_compass compass_noise flawed dead_band lag mean_lag mass inertia arm max_thrust "
    "decay way second turn_decay turn_way turn_second "
    "early_rate early_spin early_in_velocity early_in_position "
    "late_rate late_spin late_in_velocity late_in_position velocity_kick turn_kick"
)


def _motion_of(settings: Settings) -> tuple[float, ...]:
    """The ``_CONSTANTS`` from the decay on."""
    robots = settings.robots
    sim = settings.sim
    drag = sim.drag_factor * robots.drag

    def node(time: float) -> tuple[float, ...]:
        decay, way, _ = drag_response(drag, sim.step - time)
        return *drag_response(robots.angular_drag, time)[1:], sim.step / 2 * decay, sim.step / 2 * way

    return (
        *drag_response(drag, sim.step),
        *drag_response(robots.angular_drag, sim.step),
        *node(sim.step / 2 * (1 - 1 / math.sqrt(3))),
        *node(sim.step / 2 * (1 + 1 / math.sqrt(3))),
        sim.velocity_noise * math.sqrt(sim.step),
        sim.turn_noise * math.sqrt(sim.step),
    )


class HovercraftDynamics(Batched):
    """A thruster has a limit, a dead band, a lag and a gain of its own, in that order."""

    flaws = (*OF_THRUSTERS, "drag_factor")
    _rows = 14
    _record = _CONSTANTS
    _holonomic = False

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        robots = settings.robots
        sim = settings.sim
        own = self._own[0]
        own[_MASS_RATIO] = 1 / mass_factors(settings)
        if not self._holonomic:
            own[_TORQUE_GAIN] = 1 + robots.torque_spread * rng.uniform(-1, 1, robots.count)
        own[LEFT_GAIN : RIGHT_GAIN + 1] = spread_about_one(settings, 7, sim.thruster_spread, 2) * alive(
            settings
        )
        left = math.exp(-sim.step / sim.motor_lag) if sim.motor_lag else 0.0
        body = self.robot.body
        self._constants[0] = (
            *(self._holonomic, Kind.COMPASS in self.robot.kinds, sim.compass_noise),
            *(bool(flaws_in(settings) & set(OF_THRUSTERS)), sim.dead_band),
            *(left, sim.motor_lag / sim.step * (1 - left)),
            *(body.mass, body.inertia, body.arm, body.max_thrust),
            *_motion_of(settings),
        )
        self._blocks = math.ceil(robots.count / _BLOCK)
        self._part = math.ceil(_PART / min(_BLOCK, robots.count))

    @property
    def work(self) -> float:
        return float(self._own[0, _WORK, ::_BLOCK].sum())

    @work.setter
    def work(self, value: float) -> None:
        self._own[0, _WORK, 0] += value - self.work

    def _advance(self, robots: Array, *arrays: Array) -> None:  # type: ignore[override]
        in_parts(_fly, len(robots) * self._blocks, robots, *arrays, part=self._part)


class OmniDynamics(HovercraftDynamics):
    """Its force lags as a vector."""

    _holonomic = True


@compiled(allocates=False, error_model="numpy", nogil=True)
def _fly(
    first: int,
    end: int,
    robots: Array,
    moved: Array,
    own: Array,
    constants: Array,
    streams: Array,
    commands: Array,
) -> None:
    """These blocks, counted through all arenas."""
    count = robots.shape[1]
    blocks = (count + _BLOCK - 1) // _BLOCK
    before = robots.reshape(len(robots), 6 * count)
    after = moved.reshape(len(robots), 6 * count)
    for block in range(first, end):
        arena = block // blocks if blocks > 1 else block
        low = (block - arena * blocks) * _BLOCK
        high = min(low + _BLOCK, count)
        state = before[arena, 6 * low : 6 * high]
        rows = own[arena]
        c = constants[arena]
        kind, thrust, torque = commands[arena, 0], commands[arena, 1], commands[arena, 2]
        heading, turn_rate = commands[arena, 3], commands[arena, 5]
        direction = 0.0
        if c.holonomic:
            thrust = min(2 * c.max_thrust, max(-2 * c.max_thrust, thrust)) * (kind == Kind.FORCE.value)
            direction = heading
            if c.mean_lag:
                x = _lagging(rows[_FORCE_X], low, thrust * math.cos(heading), (c.lag, c.mean_lag))
                y = _lagging(rows[_FORCE_Y], low, thrust * math.sin(heading), (c.lag, c.mean_lag))
                thrust, direction = math.hypot(x, y), math.atan2(y, x)
            torque = 0.0
        elif kind != Kind.WRENCH.value and kind != Kind.COMPASS.value:
            thrust = torque = 0.0

        seed = step_seed(streams[arena])
        start = max(0, first - arena * blocks) * _BLOCK  # this call's first columns are the ones to work in
        stop = start + high - low
        lefts, rights = rows[_LEFT_NOW, start:stop], rows[_RIGHT_NOW, start:stop]
        steers = c.has_compass != 0 and kind == Kind.COMPASS.value
        _allot(state, lefts, rights, (thrust, torque, heading, turn_rate), steers, c, seed, low)
        if c.flawed:
            _spoil(lefts, rights, rows, low, c)
        kicks = rows[_KICK_X, start:stop], rows[_KICK_Y, start:stop], rows[_KICK_TURN, start:stop]
        for axis in range(3):
            _draw(kicks[axis], seed, axis * count + low)
        scales = rows[_MASS_RATIO, low:high], rows[_TORQUE_GAIN, low:high]
        target = after[arena, 6 * low : 6 * high]
        rows[_WORK, low] += _move(state, target, direction, lefts, rights, scales, kicks, c)


@compiled(allocates=False, fastmath=True)
def _draw(values: Array, seed: np.uint64, first: int) -> None:
    for i in range(len(values)):
        values[i] = bell(random_bits(seed, first + i))


@compiled(inline="always")
def _lagging(outputs: Array, i: int, wanted: float, lag: tuple[float, float]) -> float:
    """A first-order lag, solved exactly. Returns its mean output over the step."""
    gap = outputs[i] - wanted
    outputs[i] = wanted + lag[0] * gap
    return wanted + lag[1] * gap


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _allot(
    state: Array,
    lefts: Array,
    rights: Array,
    command: tuple[float, float, float, float],
    steers: bool,
    c: Any,
    seed: np.uint64,
    low: int,
) -> None:
    """Fill in ideal thrusters' forces, N. A robot that ``steers`` adds a torque from its compass and gyro."""
    thrust, torque, heading, turn_rate = command
    limit, noise = c.max_thrust, c.compass_noise
    common, gain = torque / c.arm, c.inertia * COMPASS_BANDWIDTH / c.arm
    for i in range(len(lefts)):
        couple = common
        if steers:
            error = heading - state[6 * i + 2] - noise * bell(random_bits(seed, -1 - low - i))
            error -= math.tau * np.rint(error / math.tau)
            couple += gain * (COMPASS_BANDWIDTH * error + 2 * (turn_rate - state[6 * i + 5]))
        lefts[i] = min(limit, max(-limit, (thrust - couple) / 2))
        rights[i] = min(limit, max(-limit, (thrust + couple) / 2))


@compiled(allocates=False, error_model="numpy")
def _spoil(lefts: Array, rights: Array, rows: Array, low: int, c: Any) -> None:
    lag = (0.0, 0.0) if c.holonomic else (c.lag, c.mean_lag)
    for i in range(len(lefts)):
        k = np.uint64(low + i)
        left = lefts[i] * (abs(lefts[i]) >= c.dead_band)
        right = rights[i] * (abs(rights[i]) >= c.dead_band)
        lefts[i] = rows[LEFT_GAIN, k] * _lagging(rows[_LEFT], k, left, lag)
        rights[i] = rows[RIGHT_GAIN, k] * _lagging(rows[_RIGHT], k, right, lag)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _move(
    state: Array,
    moved: Array,
    heading: float,
    lefts: Array,
    rights: Array,
    scales: tuple[Array, Array],
    kicks: tuple[Array, Array, Array],
    c: Any,
) -> float:
    """The states are flat.

    A fully actuated robot's force points along ``heading``. Returns the absolute work.
    """
    swivel, arm, to_push, to_spin = 1 - c.holonomic, c.arm, 1 / c.mass, c.arm / c.inertia
    linear, angular = (c.decay, c.way), (c.turn_decay, c.turn_way, c.turn_second)
    early = c.early_rate, c.early_spin, c.early_in_velocity, c.early_in_position
    late = c.late_rate, c.late_spin, c.late_in_velocity, c.late_in_position
    velocity_kick, turn_kick = c.velocity_kick, c.turn_kick
    ratios, torque_gains = scales
    kick_x, kick_y, kick_turn = kicks
    work = 0.0
    for i in range(len(lefts)):
        yaw = state[6 * i + 2]
        vx = state[6 * i + 3]
        vy = state[6 * i + 4]
        rate = state[6 * i + 5]
        left = lefts[i]
        right = rights[i]
        push = ratios[i] * (left + right) * to_push
        spin = ratios[i] * (right - left) * torque_gains[i] * to_spin
        cos0, sin0 = cos_sin(heading + swivel * (yaw + early[0] * rate + early[1] * spin))
        cos1, sin1 = cos_sin(heading + swivel * (yaw + late[0] * rate + late[1] * spin))
        dx = linear[1] * vx + push * (cos0 * early[3] + cos1 * late[3])
        dy = linear[1] * vy + push * (sin0 * early[3] + sin1 * late[3])
        turn = angular[1] * rate + angular[2] * spin
        ahead = (dx * (cos0 + cos1) + dy * (sin0 + sin1)) / 2
        work += abs(left * (ahead - arm * turn)) + abs(right * (ahead + arm * turn))
        moved[6 * i] = state[6 * i] + dx
        moved[6 * i + 1] = state[6 * i + 1] + dy
        moved[6 * i + 2] = yaw + turn
        moved[6 * i + 3] = (
            linear[0] * vx + push * (cos0 * early[2] + cos1 * late[2]) + velocity_kick * kick_x[i]
        )
        moved[6 * i + 4] = (
            linear[0] * vy + push * (sin0 * early[2] + sin1 * late[2]) + velocity_kick * kick_y[i]
        )
        moved[6 * i + 5] = angular[0] * rate + angular[1] * spin + turn_kick * kick_turn[i]
    return work
