"""Free motion of the paper's robot, and of its fully actuated rival, about the centre of mass.

    3m v' = thrust (cos yaw, sin yaw) - 3m drag v        2mL^2 w' = torque - 2mL^2 angular_drag w

Yaw is solved exactly; the turning thrust is integrated by two-point Gauss quadrature.
"""

import math

import numba
import numpy as np

from swarm_core._data import Array, Command, Kind
from swarm_core._robot import Body, drag_response
from swarm_core._schema import Settings

_COMPASS_BANDWIDTH = 6.0  # rad/s, of each robot's own critically damped heading loop


class Hovercraft:
    """Moves robots that have inertia. ``work`` sums the actuators' absolute work over all robots, J."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        robots, dt = settings.robots, settings.sim.step
        self._settings, self._rng, self._body = settings, rng, Body.of(robots)
        self._torque_gain = 1 + robots.torque_spread * rng.uniform(-1, 1, robots.count)
        nodes = dt / 2 * (1 + np.array([-1, 1]) / math.sqrt(3))
        self._quadrature = np.array(
            [
                drag_response(robots.angular_drag, t)[1:] + drag_response(robots.drag, dt - t)[:2]
                for t in nodes
            ]
        )
        self._quadrature[:, 2:] *= dt / 2
        self._linear = drag_response(robots.drag, dt)
        self._angular = drag_response(robots.angular_drag, dt)
        self._kicks = (settings.sim.velocity_noise * math.sqrt(dt), settings.sim.turn_noise * math.sqrt(dt))
        self._noise = np.zeros((robots.count, 3), np.float32)
        self._no_torque = np.zeros(robots.count)
        self._actuators = (self._body.mass, self._body.inertia, self._body.arm, self._body.max_thrust)
        self._omni = settings.model == "omni"
        self.work = 0.0

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """Write into ``moved`` the [N, 6] ``state`` one step later, as if nothing touched."""
        thrust, torque, own, heading = 0.0, 0.0, self._no_torque, math.nan
        if self._omni:
            if command.kind is Kind.FORCE:
                thrust, heading = command.thrust, command.heading
        elif command.kind in (Kind.WRENCH, Kind.COMPASS):
            thrust, torque = command.thrust, command.torque
            if command.kind is Kind.COMPASS and self._settings.robots.sensing == "compass":
                own = self._own_torque(state, command)
        if any(self._kicks):
            self._rng.standard_normal(out=self._noise, dtype=np.float32)
        self.work += _move(
            state,
            moved,
            thrust,
            torque,
            heading,
            own,
            self._torque_gain,
            self._actuators,
            self._linear,
            self._angular,
            self._quadrature,
            self._noise,
            self._kicks,
        )

    def _own_torque(self, state: Array, command: Command) -> Array:
        """What each robot adds from its own compass and gyroscope."""
        noise = self._rng.standard_normal(len(state), np.float32)
        error = command.heading - state[:, 2] - self._settings.sim.compass_noise * noise
        error -= math.tau * np.rint(error / math.tau)
        lag = command.turn_rate - state[:, 5]
        return self._body.inertia * _COMPASS_BANDWIDTH * (_COMPASS_BANDWIDTH * error + 2 * lag)


@numba.njit(cache=True, error_model="numpy")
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
    quadrature: Array,
    noise: Array,
    kicks: tuple[float, ...],
) -> float:
    """A finite ``heading`` fixes the force in the map frame. Returns the actuators' absolute work."""
    mass, inertia, arm, limit = actuators
    work = 0.0
    for i in range(len(state)):
        x, y, yaw, vx, vy, rate = state[i]
        couple = (torque + own_torque[i]) / arm
        left = min(limit, max(-limit, (thrust - couple) / 2))
        right = min(limit, max(-limit, (thrust + couple) / 2))
        push, spin = (left + right) / mass, (right - left) * arm * torque_gain[i] / inertia
        dx, dy = linear[1] * vx, linear[1] * vy
        vx, vy = linear[0] * vx, linear[0] * vy
        cos_sum = sin_sum = 0.0
        for node in range(2):
            angle = yaw + quadrature[node, 0] * rate + quadrature[node, 1] * spin
            if not math.isnan(heading):
                angle = heading
            cos, sin = math.cos(angle), math.sin(angle)
            vx += push * cos * quadrature[node, 2]
            vy += push * sin * quadrature[node, 2]
            dx += push * cos * quadrature[node, 3]
            dy += push * sin * quadrature[node, 3]
            cos_sum += cos
            sin_sum += sin
        turn = angular[1] * rate + angular[2] * spin
        ahead = (dx * cos_sum + dy * sin_sum) / 2
        work += abs(left * (ahead - arm * turn)) + abs(right * (ahead + arm * turn))
        moved[i, 0], moved[i, 1], moved[i, 2] = x + dx, y + dy, yaw + turn
        moved[i, 3], moved[i, 4] = vx + kicks[0] * noise[i, 0], vy + kicks[0] * noise[i, 1]
        moved[i, 5] = angular[0] * rate + angular[1] * spin + kicks[1] * noise[i, 2]
    return work
