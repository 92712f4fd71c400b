"""Free motion of the paper's robot, and of its fully actuated rival, about the centre of mass.

    3m v' = thrust (cos yaw, sin yaw) - 3m drag v        2mL^2 w' = torque - 2mL^2 angular_drag w

Yaw is solved exactly; the turning thrust is integrated by two-point Gauss quadrature.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Command, Fields, Kind, clip, fields_of
from swarm_core.robots import COMPASS_BANDWIDTH, Body, drag_response
from swarm_core.settings import Settings
from swarm_core.threads import in_parts
from swarm_core.world import cos_sin
from swarm_sim._flaws import OF_THRUSTERS, flaws_in, mass_factors
from swarm_sim._noise import Noise, bell
from swarm_sim.dynamics._dynamics import Dynamics
from swarm_sim.dynamics._thrusters import Lag, Thrusters

_IDEAL = np.empty((0, 0))


class _Drive(NamedTuple):
    """What the thrusters are told, N and N m. The force points along ``heading`` plus ``swivel`` yaws."""

    thrust: float
    torque: float
    heading: float
    swivel: float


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


class HovercraftDynamics(Dynamics):
    flaws = (*OF_THRUSTERS, "drag_factor")
    _lags_each_thruster = True

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        robots = settings.robots
        self._torque_gain = 1 + robots.torque_spread * rng.uniform(-1, 1, robots.count)
        self._step = fields_of(_step_of(settings))
        self._noise = Noise(rng)
        self._no_torque = np.zeros(robots.count)
        self._own_torque = np.zeros(robots.count)
        self._lightness = 1 / mass_factors(settings)
        self._thrusters = None
        if flaws_in(settings) & set(OF_THRUSTERS):
            self._thrusters = Thrusters(settings, settings.sim.motor_lag * self._lags_each_thruster)
        self.work = 0.0

    def move(self, state: Array, command: Command, moved: Array) -> None:
        own_torque = self._no_torque
        if command.kind is Kind.COMPASS and Kind.COMPASS in self.robot.kinds:
            own_torque = self._own_torque
            aim = float(command.heading), float(command.turn_rate)
            compass = self.robot.body.inertia, self.settings.sim.compass_noise, self._noise.bits(len(state))
            in_parts(_steer, len(state), state, own_torque, *aim, *compass)
        drive = self._drive(command)
        forces = (
            self._thrusters.forces(drive.thrust, drive.torque + own_torque) if self._thrusters else _IDEAL
        )
        works = in_parts(
            _move,
            len(state),
            state.reshape(-1),
            moved.reshape(-1),
            tuple(drive),
            forces,
            self._lightness,
            own_torque,
            self._torque_gain,
            self._step,
            self._noise.bits(3 * len(state)),
        )
        self.work += sum(works)

    def _drive(self, command: Command) -> _Drive:
        if command.kind in (Kind.WRENCH, Kind.COMPASS):
            return _Drive(float(command.thrust), float(command.torque), heading=0.0, swivel=1.0)
        return _Drive(0.0, 0.0, heading=0.0, swivel=1.0)


class OmniDynamics(HovercraftDynamics):
    _lags_each_thruster = False  # the force lags as a vector

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._torque_gain = self._no_torque
        self._lag = Lag(settings.sim.motor_lag, settings.sim.step)

    def _drive(self, command: Command) -> _Drive:
        if self.settings.sim.motor_lag:
            thrust = clip(command.thrust, self.robot.body.max_force) if command.kind is Kind.FORCE else 0.0
            (force,) = self._lag.follow(np.array([cmath.rect(thrust, command.heading)]))
            return _Drive(float(abs(force)), 0.0, cmath.phase(force), swivel=0.0)
        if command.kind is Kind.FORCE:
            return _Drive(float(command.thrust), 0.0, float(command.heading), swivel=0.0)
        return _Drive(0.0, 0.0, heading=0.0, swivel=0.0)


@compiled(fastmath=True, nogil=True)
def _steer(
    first: int,
    end: int,
    state: Array,
    torque: Array,
    heading: float,
    turn_rate: float,
    inertia: float,
    noise: float,
    bits: Array,
) -> None:
    """Fills in the ``torque`` that each robot adds from its own compass and gyroscope."""
    for i in range(np.uint64(first), np.uint64(end)):
        error = heading - state[i, 2] - noise * bell(bits[i])
        error -= math.tau * np.rint(error / math.tau)
        torque[i] = inertia * COMPASS_BANDWIDTH * (COMPASS_BANDWIDTH * error + 2 * (turn_rate - state[i, 5]))


@compiled(fastmath=True, error_model="numpy", nogil=True)
def _move(
    first: int,
    end: int,
    state: Array,
    moved: Array,
    drive: Fields,
    forces: Array,
    lightness: Array,
    own_torque: Array,
    torque_gain: Array,
    step: Fields,
    bits: Array,
) -> float:
    """Arrays are flat; ``drive`` is a ``_Drive`` and ``step`` a ``_Step``. Returns the absolute work.

    ``forces``, [2, N], stand in for ideal thrusters unless empty. ``lightness`` then divides each mass.
    """
    thrust, torque, heading, swivel = drive
    mass, inertia, arm, limit, linear, angular, early_node, late_node, velocity_kick, turn_kick = step
    early = _Node(*early_node)
    late = _Node(*late_node)
    state = state[6 * first :]
    moved = moved[6 * first :]
    bits = bits[3 * first :]
    lefts = forces[0, first:] if len(forces) else lightness
    rights = forces[1, first:] if len(forces) else lightness
    lightness = lightness[first:]
    own_torque = own_torque[first:]
    torque_gain = torque_gain[first:]
    work = 0.0
    for i in range(end - first):
        yaw = state[6 * i + 2]
        vx = state[6 * i + 3]
        vy = state[6 * i + 4]
        rate = state[6 * i + 5]
        couple = (torque + own_torque[i]) / arm
        left = min(limit, max(-limit, (thrust - couple) / 2))
        right = min(limit, max(-limit, (thrust + couple) / 2))
        scale = 1.0
        if len(forces):
            left = lefts[i]
            right = rights[i]
            scale = lightness[i]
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
