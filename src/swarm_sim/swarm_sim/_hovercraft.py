"""Free motion of the paper's robot, and of its fully actuated rival, about the centre of mass.

    3m v' = thrust (cos yaw, sin yaw) - 3m drag v        2mL^2 w' = torque - 2mL^2 angular_drag w

Yaw is solved exactly; the turning thrust is integrated by two-point Gauss quadrature.
"""

import math
from dataclasses import astuple

import numba
import numpy as np

from swarm_core._data import Array, Command, Kind
from swarm_core._robot import Body, drag_response
from swarm_core._schema import Settings
from swarm_core._trig import cos_sin

_COMPASS_BANDWIDTH = 6.0  # rad/s, of each robot's own critically damped heading loop


class Hovercraft:
    """Moves robots that have inertia. ``work`` sums the actuators' absolute work over all robots, J."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        robots, dt = settings.robots, settings.sim.step
        self._settings, self._rng, self._body = settings, rng, Body.of(robots)
        self._torque_gain = 1 + robots.torque_spread * rng.uniform(-1, 1, robots.count)
        nodes = dt / 2 * (1 + np.array([-1, 1]) / math.sqrt(3))
        # At each node: the turn from rate and spin, and the force's weight in velocity and position.
        self._nodes = [
            (
                *drag_response(robots.angular_drag, t)[1:],
                *(dt / 2 * w for w in drag_response(robots.drag, dt - t)[:2]),
            )
            for t in nodes.tolist()
        ]
        self._linear = drag_response(robots.drag, dt)
        self._angular = drag_response(robots.angular_drag, dt)
        self._kicks = (settings.sim.velocity_noise * math.sqrt(dt), settings.sim.turn_noise * math.sqrt(dt))
        self._no_torque = np.zeros(robots.count)
        self._omni = settings.model == "omni"
        self._actuators = (*astuple(self._body), float(not self._omni))
        self.work = 0.0

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """Write into ``moved`` the [N, 6] ``state`` one step later, as if nothing touched."""
        thrust, torque, own, heading = 0.0, 0.0, self._no_torque, 0.0
        if self._omni:
            if command.kind is Kind.FORCE:
                thrust, heading = command.thrust, command.heading
        elif command.kind in (Kind.WRENCH, Kind.COMPASS):
            thrust, torque = command.thrust, command.torque
            if command.kind is Kind.COMPASS and self._settings.robots.sensing == "compass":
                noise, bits = self._settings.sim.compass_noise, self._bits(len(state))
                own = _steer(
                    state, float(command.heading), float(command.turn_rate), self._body.inertia, noise, bits
                )
        self.work += _move(
            state.reshape(-1),
            moved.reshape(-1),
            float(thrust),
            float(torque),
            float(heading),
            own,
            self._torque_gain,
            self._actuators,
            self._linear,
            self._angular,
            *self._nodes,
            self._bits(3 * len(state)),
            self._kicks,
        )

    def _bits(self, count: int) -> Array:
        return self._rng.bit_generator.random_raw(count).view(np.int64)


@numba.njit(cache=True, inline="always")
def _bell(bits: int) -> float:
    """Zero mean and unit variance, from the sum of eight random bytes. Over a few steps it is Gaussian."""
    pairs = (bits & 0x00FF00FF00FF00FF) + ((bits >> 8) & 0x00FF00FF00FF00FF)
    quads = pairs + (pairs >> 32)
    return (((quads + (quads >> 16)) & 0xFFFF) - 1020) * (1 / math.sqrt(8 * (256**2 - 1) / 12))


@numba.njit(cache=True, fastmath=True)
def _steer(
    state: Array, heading: float, turn_rate: float, inertia: float, noise: float, bits: Array
) -> Array:
    """The torque that each robot adds from its own compass and gyroscope."""
    torque = np.empty(len(state))
    for i in range(len(state)):
        error = heading - state[i, 2] - noise * _bell(bits[i])
        error -= math.tau * np.rint(error / math.tau)
        torque[i] = (
            inertia * _COMPASS_BANDWIDTH * (_COMPASS_BANDWIDTH * error + 2 * (turn_rate - state[i, 5]))
        )
    return torque


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _move(
    state: Array,
    moved: Array,
    thrust: float,
    torque: float,
    heading: float,
    own_torque: Array,
    torque_gain: Array,
    actuators: tuple[float, ...],
    linear: tuple[float, ...],
    angular: tuple[float, ...],
    early: tuple[float, ...],
    late: tuple[float, ...],
    bits: Array,
    kicks: tuple[float, ...],
) -> float:
    """Arrays are flat. Returns the actuators' absolute work.

    The force points along ``heading`` plus ``swivel`` times the yaw: a fully actuated robot has no swivel.
    """
    mass, inertia, arm, limit, swivel = actuators
    work = 0.0
    for i in range(len(own_torque)):
        yaw, vx, vy, rate = state[6 * i + 2], state[6 * i + 3], state[6 * i + 4], state[6 * i + 5]
        couple = (torque + own_torque[i]) / arm
        left = min(limit, max(-limit, (thrust - couple) / 2))
        right = min(limit, max(-limit, (thrust + couple) / 2))
        push, spin = (left + right) / mass, (right - left) * arm * torque_gain[i] / inertia
        cos0, sin0 = cos_sin(heading + swivel * (yaw + early[0] * rate + early[1] * spin))
        cos1, sin1 = cos_sin(heading + swivel * (yaw + late[0] * rate + late[1] * spin))
        dx = linear[1] * vx + push * (cos0 * early[3] + cos1 * late[3])
        dy = linear[1] * vy + push * (sin0 * early[3] + sin1 * late[3])
        turn = angular[1] * rate + angular[2] * spin
        ahead = (dx * (cos0 + cos1) + dy * (sin0 + sin1)) / 2
        work += abs(left * (ahead - arm * turn)) + abs(right * (ahead + arm * turn))
        moved[6 * i], moved[6 * i + 1], moved[6 * i + 2] = (
            state[6 * i] + dx,
            state[6 * i + 1] + dy,
            yaw + turn,
        )
        moved[6 * i + 3] = (
            linear[0] * vx + push * (cos0 * early[2] + cos1 * late[2]) + kicks[0] * _bell(bits[3 * i])
        )
        moved[6 * i + 4] = (
            linear[0] * vy + push * (sin0 * early[2] + sin1 * late[2]) + kicks[0] * _bell(bits[3 * i + 1])
        )
        moved[6 * i + 5] = angular[0] * rate + angular[1] * spin + kicks[1] * _bell(bits[3 * i + 2])
    return work
