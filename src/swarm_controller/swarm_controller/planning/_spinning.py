"""Gradient-based MPC for differential drives that all spin, each at its own rate. Places are x + iy.

One speed moves each robot along its own heading. A plan is that speed at each knot up to a deadline, and its
cost is how far the robots then are from their targets. Walls hold robots back in the rollout, which is the
only way to part two that spin alike. The gradient comes from the adjoint, and the steps are FISTA's.
"""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.world import World, sample

_TURN = 0.8  # rad of spin from knot to knot
_FIRST, _MOST = 25, 2000  # knots of a plan, when it begins and with all its extensions
_EXTENSION = 0.08  # share of the knots that are left, by which a deadline that cannot be met is put off
_WORK = 400_000  # robots times knots times iterations, at each knot
_ITERATIONS = 3, 20  # the fewest and the most
_MEAN = 3.0  # weight of the mean's error, beside each robot's
_STALLED = 0.97  # share of the cost that is left after a knot's iterations


class SpinningMpc:
    """Speeds are within ``limits``, m/s, and ``spin`` is the common turn rate, rad/s."""

    def __init__(self, world: World, limits: tuple[float, float], spin: float) -> None:
        self._walls = tuple(world.field)
        self._radius = world.radius
        self._limits = limits
        self.dt = _TURN / spin
        self.restart()

    def restart(self) -> None:
        self._plan = np.empty(0)
        self._spare = 0

    def speed(
        self, places: Array, strides: Array, rates: Array, targets: Array, slack: float, enough: float
    ) -> float:
        """For the next ``dt``. Arrays are [N].

        ``strides`` are the velocities that 1 m/s gives at first, and they turn at the ``rates``, rad/s.
        Within ``slack`` of its target, m, a robot costs nothing; a mean square of ``enough`` squared is as
        good.
        """
        if not len(self._plan):
            self._plan, self._spare = np.zeros(_FIRST), _MOST - _FIRST
        knots = len(self._plan)
        # Gershgorin's bound on the Gramian: robots move together for as long as their headings do.
        together = np.minimum(knots, 2 / (np.abs(np.subtract.outer(rates[:64], rates)) * self.dt + 1e-12))
        curvature = (1 + _MEAN / 2) * together.sum(axis=1).max() * (self.dt * np.abs(strides).max()) ** 2
        iterations = int(np.clip(_WORK // (knots * len(places)), *_ITERATIONS))
        swarm = places, strides * self.dt, np.exp(1j * rates * self.dt), targets
        limits = (*self._limits, slack, self._radius)
        before, after = _improve(self._plan, swarm, self._walls, limits, 1 / curvature, iterations)
        more = min(self._spare, math.ceil(_EXTENSION * knots)) * (after > max(enough**2, _STALLED * before))
        self._spare -= more
        speed, self._plan = self._plan[0], np.append(self._plan[1:], np.zeros(more))
        return float(speed)


@compiled(fastmath=True, error_model="numpy")
def _improve(
    plan: Array, swarm: tuple, walls: tuple, limits: tuple, step: float, iterations: int
) -> tuple[float, float]:
    """Returns the mean cost of a robot before and after."""
    ahead = plan.copy()
    gradient = np.empty(len(plan))
    normals = np.empty((len(swarm[0]), len(plan)), np.complex64)
    first = cost = 0.0
    for iteration in range(iterations):
        cost = _gradient(ahead, swarm, walls, limits, normals, gradient)
        first = first if iteration else cost
        for k in range(len(plan)):
            speed = min(limits[1], max(limits[0], ahead[k] - step * gradient[k]))
            ahead[k] = speed + iteration / (iteration + 3) * (speed - plan[k])
            plan[k] = speed
    return first, cost


@compiled(fastmath=True, error_model="numpy")
def _gradient(
    plan: Array, swarm: tuple, walls: tuple, limits: tuple, normals: Array, gradient: Array
) -> float:
    places, strides, turns, targets = swarm
    slack, radius = limits[2:]
    count = len(places)
    errors = np.empty(count, np.complex128)
    last = np.empty(count, np.complex128)
    mean = 0j
    for i in range(count):
        place, stride, room = places[i], strides[i], 0.0
        length = abs(stride)
        for k in range(len(plan)):
            place += plan[k] * stride
            stride *= turns[i]
            room -= abs(plan[k]) * length
            normals[i, k] = 0
            if room < 0:
                gap, slope = sample(walls, place)
                room = gap - radius
                if room < 0:
                    normal = slope * (1 / math.sqrt(slope.real**2 + slope.imag**2 + 1e-9))
                    place -= room * normal
                    normals[i, k], room = normal, 0.0
        errors[i], last[i] = place - targets[i], stride
        mean += errors[i] * (1 / count)
    cost = _MEAN * abs(mean) ** 2
    for k in range(len(plan)):
        gradient[k] = 0.0
    for i in range(count):
        beyond = errors[i] * max(0.0, 1 - slack / (abs(errors[i]) + 1e-300))
        cost += abs(beyond) ** 2 / count
        adjoint, stride, back = beyond + _MEAN * mean, last[i], turns[i].conjugate()
        for k in range(len(plan) - 1, -1, -1):
            stride *= back
            if normals[i, k] != 0:
                adjoint -= normals[i, k] * (adjoint * normals[i, k].conjugate()).real
            gradient[k] += adjoint.real * stride.real + adjoint.imag * stride.imag
    return cost
