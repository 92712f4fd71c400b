"""Free motion of the paper's robot, and of its fully actuated rival, about the centre of mass.

    3m v' = thrust (cos yaw, sin yaw) - 3m drag v        2mL^2 w' = torque - 2mL^2 angular_drag w

Yaw is solved exactly; the turning thrust is integrated by two-point Gauss quadrature.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_core._physics.dynamics.base import Batched
from swarm_core._physics.flaws import OF_THRUSTERS, alive, flaws_in, mass_factors
from swarm_core._physics.noise import bell, random_bits, step_seed
from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields, Kind, fields_of
from swarm_core.robots import COMPASS_BANDWIDTH, Body, drag_response
from swarm_core.settings import Settings
from swarm_core.threads import in_parts
from swarm_core.world import cos_sin

_BLOCK = 512  # robots that are moved together, so that what is worked out for them stays in the cache
_PART = 50_000  # robots for each thread

# The rows: the believed mass over the true one; the gains of the torque and of each thruster; and each
# thruster's lagging force. The first robot of each block has the block's entries of the last three: a fully
# actuated robot's lagging force, and the work so far.
_MASS_RATIO, _TORQUE_GAIN, LEFT_GAIN, RIGHT_GAIN, _LEFT, _RIGHT, _FORCE_X, _FORCE_Y, _WORK = range(9)


class _Actuators(NamedTuple):
    """``lag`` is what is left of a step in the command after one time step, and on average over it."""

    holonomic: bool
    has_compass: bool
    compass_noise: float
    flawed: bool
    dead_band: float
    lag: tuple[float, float]


class _Node(NamedTuple):
    """A moment of the quadrature: the turn by then, and the weight of the force there."""

    turn_per_rate: float
    turn_per_spin: float
    in_velocity: float
    in_position: float


class _Step(NamedTuple):
    """All that is the same in every step. ``linear`` and ``angular`` are as from ``drag_response``."""

    mass: float
    inertia: float
    arm: float
    max_thrust: float
    linear: tuple[float, float, float]
    angular: tuple[float, float, float]
    early: _Node
    late: _Node
    velocity_kick: float
    turn_kick: float


def _step_of(settings: Settings) -> _Step:
    robots = settings.robots
    sim = settings.sim
    body = Body.of(robots)
    drag = sim.drag_factor * robots.drag

    def node(time: float) -> _Node:
        _, turn_per_rate, turn_per_spin = drag_response(robots.angular_drag, time)
        decay, way, _ = drag_response(drag, sim.step - time)
        return _Node(turn_per_rate, turn_per_spin, sim.step / 2 * decay, sim.step / 2 * way)

    return _Step(
        mass=body.mass,
        inertia=body.inertia,
        arm=body.arm,
        max_thrust=body.max_thrust,
        linear=drag_response(drag, sim.step),
        angular=drag_response(robots.angular_drag, sim.step),
        early=node(sim.step / 2 * (1 - 1 / math.sqrt(3))),
        late=node(sim.step / 2 * (1 + 1 / math.sqrt(3))),
        velocity_kick=sim.velocity_noise * math.sqrt(sim.step),
        turn_kick=sim.turn_noise * math.sqrt(sim.step),
    )


class HovercraftDynamics(Batched):
    """A thruster has a limit, a dead band, a lag and a gain of its own, in that order."""

    flaws = (*OF_THRUSTERS, "drag_factor")
    rows = 9
    _holonomic = False

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        robots = settings.robots
        sim = settings.sim
        own = self._own[0]
        own[_MASS_RATIO] = 1 / mass_factors(settings)
        if not self._holonomic:
            own[_TORQUE_GAIN] = 1 + robots.torque_spread * rng.uniform(-1, 1, robots.count)
        chance = np.random.default_rng([settings.seed, 7]).uniform(-1, 1, (2, robots.count))
        own[[LEFT_GAIN, RIGHT_GAIN]] = (1 + sim.thruster_spread * chance) * alive(settings)
        left = math.exp(-sim.step / sim.motor_lag) if sim.motor_lag else 0.0
        actuators = _Actuators(
            holonomic=self._holonomic,
            has_compass=Kind.COMPASS in self.robot.kinds,
            compass_noise=sim.compass_noise,
            flawed=bool(flaws_in(settings) & set(OF_THRUSTERS)),
            dead_band=sim.dead_band,
            lag=(left, sim.motor_lag / sim.step * (1 - left)),
        )
        self._constants = fields_of(actuators), fields_of(_step_of(settings))
        self._blocks = math.ceil(robots.count / _BLOCK)

    @property
    def work(self) -> float:
        return float(self._own[0, _WORK, ::_BLOCK].sum())

    @work.setter
    def work(self, value: float) -> None:
        self._own[0, _WORK, 0] += value - self.work

    def _advance(self, robots: Array, moved: Array, own: Array, streams: Array, commands: Array) -> None:
        arrays = robots, moved, own, streams, commands
        part = math.ceil(_PART / min(_BLOCK, robots.shape[1]))
        in_parts(_fly, len(robots) * self._blocks, *arrays, *self._constants, part=part)


class OmniDynamics(HovercraftDynamics):
    """Its force lags as a vector."""

    _holonomic = True


@compiled(error_model="numpy", nogil=True)
def _fly(
    first: int,
    end: int,
    robots: Array,
    moved: Array,
    own: Array,
    streams: Array,
    commands: Array,
    fields: Fields,
    step: Fields,
) -> None:
    """These blocks, counted through all arenas. ``fields`` are ``_Actuators``; ``step`` is a ``_Step``."""
    actuators = _Actuators(*fields)
    _, inertia, arm, limit = step[:4]
    count = robots.shape[1]
    blocks = (count + _BLOCK - 1) // _BLOCK
    bits = np.empty(4 * min(count, _BLOCK), np.int64)
    forces = np.empty((3, min(count, _BLOCK)))
    for block in range(first, end):
        arena = block // blocks
        low = block % blocks * _BLOCK
        size = min(_BLOCK, count - low)
        state = robots[arena, low : low + size].reshape(-1)
        rows = own[arena]
        kind, thrust, torque, heading, _, turn_rate = commands[arena]
        steers = actuators.has_compass and kind == Kind.COMPASS.value
        seed = step_seed(streams[arena])
        for k in range((3 + steers) * size):
            bits[k] = random_bits(seed, 4 * low + k)

        direction = 0.0
        if actuators.holonomic:
            thrust = min(2 * limit, max(-2 * limit, thrust)) * (kind == Kind.FORCE.value)
            x = _lagging(rows[_FORCE_X], low, thrust * math.cos(heading), actuators.lag)
            y = _lagging(rows[_FORCE_Y], low, thrust * math.sin(heading), actuators.lag)
            thrust, torque, direction = math.hypot(x, y), 0.0, math.atan2(y, x)
        elif kind != Kind.WRENCH.value and kind != Kind.COMPASS.value:
            thrust = torque = 0.0

        lefts, rights, ratios = forces[0], forces[1], forces[2]
        gain = steers * inertia * COMPASS_BANDWIDTH
        _allot(
            state,
            bits[3 * size :],
            lefts,
            rights,
            ratios,
            (thrust, torque, heading, turn_rate),
            gain,
            actuators.compass_noise,
            arm,
            limit,
        )
        if actuators.flawed:
            _spoil(lefts[:size], rights, ratios, rows, low, actuators)
        rows[_WORK, low] += _move(
            state,
            moved[arena, low : low + size].reshape(-1),
            direction,
            0.0 if actuators.holonomic else 1.0,
            lefts,
            rights,
            ratios,
            rows[_TORQUE_GAIN, low:],
            step,
            bits,
        )


@compiled(inline="always")
def _lagging(outputs: Array, i: int, wanted: float, lag: tuple[float, float]) -> float:
    """A first-order lag, solved exactly. Returns its mean output over the step."""
    gap = outputs[i] - wanted
    outputs[i] = wanted + lag[0] * gap
    return wanted + lag[1] * gap


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _allot(
    state: Array,
    bits: Array,
    lefts: Array,
    rights: Array,
    ratios: Array,
    command: tuple[float, float, float, float],
    gain: float,
    noise: float,
    arm: float,
    limit: float,
) -> None:
    """Fill in ideal thrusters' forces, N, with the torque that each robot adds from its compass and gyro."""
    thrust, torque, heading, turn_rate = command
    for i in range(len(state) // 6):
        couple = torque / arm
        if gain:
            error = heading - state[6 * i + 2] - noise * bell(bits[i])
            error -= math.tau * np.rint(error / math.tau)
            couple += gain * (COMPASS_BANDWIDTH * error + 2 * (turn_rate - state[6 * i + 5])) / arm
        lefts[i] = min(limit, max(-limit, (thrust - couple) / 2))
        rights[i] = min(limit, max(-limit, (thrust + couple) / 2))
        ratios[i] = 1.0


@compiled(error_model="numpy")
def _spoil(lefts: Array, rights: Array, ratios: Array, rows: Array, low: int, actuators: _Actuators) -> None:
    lag = (0.0, 0.0) if actuators.holonomic else actuators.lag
    for i in range(len(lefts)):
        k = low + i
        left = lefts[i] * (abs(lefts[i]) >= actuators.dead_band)
        right = rights[i] * (abs(rights[i]) >= actuators.dead_band)
        lefts[i] = rows[LEFT_GAIN, k] * _lagging(rows[_LEFT], k, left, lag)
        rights[i] = rows[RIGHT_GAIN, k] * _lagging(rows[_RIGHT], k, right, lag)
        ratios[i] = rows[_MASS_RATIO, k]


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _move(
    state: Array,
    moved: Array,
    heading: float,
    swivel: float,
    lefts: Array,
    rights: Array,
    ratios: Array,
    torque_gain: Array,
    step: Fields,
    bits: Array,
) -> float:
    """Arrays are flat. The force points along ``heading`` plus ``swivel`` yaws. Returns the absolute work."""
    mass, inertia, arm, _, linear, angular, early_node, late_node, velocity_kick, turn_kick = step
    early = _Node(*early_node)
    late = _Node(*late_node)
    work = 0.0
    for i in range(len(state) // 6):
        yaw = state[6 * i + 2]
        vx = state[6 * i + 3]
        vy = state[6 * i + 4]
        rate = state[6 * i + 5]
        left = lefts[i]
        right = rights[i]
        scale = ratios[i]
        push = scale * (left + right) / mass
        spin = scale * (right - left) * arm * torque_gain[i] / inertia
        cos0, sin0 = cos_sin(
            heading + swivel * (yaw + early.turn_per_rate * rate + early.turn_per_spin * spin)
        )
        cos1, sin1 = cos_sin(heading + swivel * (yaw + late.turn_per_rate * rate + late.turn_per_spin * spin))
        dx = linear[1] * vx + push * (cos0 * early.in_position + cos1 * late.in_position)
        dy = linear[1] * vy + push * (sin0 * early.in_position + sin1 * late.in_position)
        turn = angular[1] * rate + angular[2] * spin
        ahead = (dx * (cos0 + cos1) + dy * (sin0 + sin1)) / 2
        work += abs(left * (ahead - arm * turn)) + abs(right * (ahead + arm * turn))
        moved[6 * i] = state[6 * i] + dx
        moved[6 * i + 1] = state[6 * i + 1] + dy
        moved[6 * i + 2] = yaw + turn
        moved[6 * i + 3] = (
            linear[0] * vx
            + push * (cos0 * early.in_velocity + cos1 * late.in_velocity)
            + velocity_kick * bell(bits[3 * i])
        )
        moved[6 * i + 4] = (
            linear[0] * vy
            + push * (sin0 * early.in_velocity + sin1 * late.in_velocity)
            + velocity_kick * bell(bits[3 * i + 1])
        )
        moved[6 * i + 5] = angular[0] * rate + angular[1] * spin + turn_kick * bell(bits[3 * i + 2])
    return work
