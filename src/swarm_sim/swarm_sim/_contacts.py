"""Contacts between equal discs and with the four walls.

A step is cut into substeps. In each, every pair that would overlap gets the impulse that just prevents
it, and the walls act last, so no disc ever crosses one. Many small steps hold a deep pile far better
than as many iterations of one large step. Restitution and friction follow as impulses. A squeezed pile
would spring back, so the step's impulses are finally scaled down if they raised the kinetic energy.
"""

import math

import numba
import numpy as np

from swarm_core._data import Array
from swarm_core._grid import cell_of, slot_of, sort_into_cells

_MAX_SUBSTEPS = 64
_LANES = 8  # neighbouring pairs share a disc; interleaving distant ones lets the processor overlap them
_AHEAD = ((0, 0), (1, 0), (-1, 1), (0, 1), (1, 1))


class Contacts:
    """Discs of ``radius`` in an arena of ``size`` (m); ``gyration`` is inertia over mass (m^2)."""

    def __init__(
        self, radius: float, size: tuple[float, ...], gyration: float, friction: float, restitution: float
    ) -> None:
        self._radius = radius
        self._shape = (radius, size[0], size[1], gyration, friction, restitution)
        self._substeps = 4
        self.overlap = 0.0
        """The deepest overlap at the start of the last step, m."""

    def resolve(self, before: Array, after: Array, dt: float) -> None:
        """Correct ``after``, the result of a step without contacts from ``before``.

        Both are [N, 6]: x, y, yaw, vx, vy, yaw rate.
        """
        self.overlap = _resolve(before, after, dt, self._substeps, *self._shape)
        if self.overlap > 0.04 * self._radius:
            self._substeps = min(self._substeps + 1, _MAX_SUBSTEPS)
        elif self.overlap < 0.02 * self._radius:
            self._substeps = max(self._substeps - 1, 4)


@numba.njit(cache=True, error_model="numpy")
def _near_pairs(position: Array, start: Array, side: int, reach: float) -> Array:
    """Index pairs [K, 2] of the sorted ``position`` that are closer than ``reach``."""
    capacity = 4 * len(position) + 64
    while True:
        pairs = np.empty((capacity + 1, 2), np.uint32)
        count = 0
        for i in range(len(position)):
            x, y = position[i, 0], position[i, 1]
            column, row = cell_of(x, reach), cell_of(y, reach)
            for right, up in _AHEAD:
                slot = slot_of(column + right, row + up, side)
                for j in range(i + 1 if right == 0 and up == 0 else start[slot], start[slot + 1]):
                    k = min(count, capacity)
                    pairs[k, 0], pairs[k, 1] = i, j
                    count += (position[j, 0] - x) ** 2 + (position[j, 1] - y) ** 2 < reach * reach
        if count <= capacity:
            return pairs[:count]
        capacity = count


@numba.njit(cache=True, error_model="numpy")
def _describe(near: Array, position: Array, radius: float) -> tuple[Array, Array]:
    """The pairs interleaved, and for each the normal, the gap and a zeroed total push: [K, 4]."""
    count = len(near)
    pairs, geometry = np.empty_like(near), np.empty((count, 4))
    stride = (count + _LANES - 1) // _LANES
    k = 0
    for first in range(stride):
        for source in range(first, count, stride):
            i, j = near[source, 0], near[source, 1]
            dx, dy = position[j, 0] - position[i, 0], position[j, 1] - position[i, 1]
            if dx == 0 and dy == 0:
                dx = 1e-9 * radius
            distance = math.sqrt(dx * dx + dy * dy)
            pairs[k, 0], pairs[k, 1] = i, j
            geometry[k, 0], geometry[k, 1] = dx / distance, dy / distance
            geometry[k, 2], geometry[k, 3] = distance - 2 * radius, 0.0
            k += 1
    return pairs, geometry


@numba.njit(cache=True, fastmath=True)
def _separate(pairs: Array, geometry: Array, shift: Array) -> None:
    """One sweep. A push of p on the substep's displacement is an impulse of mass p / substep."""
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        nx, ny = geometry[k, 0], geometry[k, 1]
        ix, iy, jx, jy = shift[i, 0], shift[i, 1], shift[j, 0], shift[j, 1]
        push = 0.5 * max(0.0, nx * (ix - jx) + ny * (iy - jy) - geometry[k, 2])
        geometry[k, 3] += push
        shift[i, 0], shift[i, 1] = ix - push * nx, iy - push * ny
        shift[j, 0], shift[j, 1] = jx + push * nx, jy + push * ny


@numba.njit(cache=True, fastmath=True)
def _advance(shift: Array, last: Array, speed_up: Array, low: Array, high: Array, wall_push: Array) -> None:
    """End a substep at the walls, and carry its velocity into the next. All arrays are flat."""
    for k in range(len(shift)):
        held = min(max(shift[k], low[k]), high[k])
        wall_push[k] += held - shift[k]
        shift[k] = 2 * held - last[k] + speed_up[k]
        last[k] = held


@numba.njit(cache=True, error_model="numpy")
def _bounce_pairs(
    pairs: Array, geometry: Array, free: Array, velocity: Array, h: float, shape: tuple[float, ...]
) -> None:
    radius, gyration, friction, restitution = shape
    for k in range(len(pairs)):
        if geometry[k, 3] == 0 or (geometry[k, 2] <= 0 and friction == 0):
            continue
        i, j = pairs[k, 0], pairs[k, 1]
        nx, ny = geometry[k, 0], geometry[k, 1]
        dvx, dvy = velocity[j, 0] - velocity[i, 0], velocity[j, 1] - velocity[i, 1]
        approach = nx * (free[i, 0] - free[j, 0]) + ny * (free[i, 1] - free[j, 1])
        normal = 0.0
        if geometry[k, 2] > 0:
            normal = 0.5 * max(0.0, restitution * max(approach, 0.0) - nx * dvx - ny * dvy)
        slip = nx * dvy - ny * dvx - radius * (velocity[i, 2] + velocity[j, 2])
        grip = friction * (geometry[k, 3] / h + normal)
        tangent = min(grip, max(-grip, -slip / (2 + 2 * radius * radius / gyration)))
        jx, jy = normal * nx - tangent * ny, normal * ny + tangent * nx
        velocity[i, 0] -= jx
        velocity[i, 1] -= jy
        velocity[j, 0] += jx
        velocity[j, 1] += jy
        velocity[i, 2] -= tangent * radius / gyration
        velocity[j, 2] -= tangent * radius / gyration


@numba.njit(cache=True, error_model="numpy")
def _bounce_walls(wall_push: Array, free: Array, velocity: Array, h: float, shape: tuple[float, ...]) -> None:
    radius, gyration, friction, restitution = shape
    for i in range(len(velocity)):
        for axis in range(2):
            if wall_push[i, axis] == 0:
                continue
            inward = math.copysign(1.0, wall_push[i, axis])
            rebound = restitution * max(0.0, -inward * free[i, axis])
            normal = max(0.0, rebound - inward * velocity[i, axis])
            velocity[i, axis] += inward * normal
            lever = radius * inward * (2 * axis - 1)
            slip = velocity[i, 1 - axis] + lever * velocity[i, 2]
            grip = friction * (abs(wall_push[i, axis]) / h + normal)
            tangent = min(grip, max(-grip, -slip / (1 + radius * radius / gyration)))
            velocity[i, 1 - axis] += tangent
            velocity[i, 2] += tangent * lever / gyration


@numba.njit(cache=True, fastmath=True)
def _passive_share(free: Array, velocity: Array, gyration: float) -> float:
    """The largest share, up to 1, of the change from ``free`` to ``velocity`` that adds no energy."""
    linear = square = 0.0
    for i in range(len(free)):
        for axis in range(3):
            change = velocity[i, axis] - free[i, axis]
            weight = gyration if axis == 2 else 1.0
            linear += 2 * weight * free[i, axis] * change
            square += weight * change * change
    return 1.0 if linear + square <= 0 else max(0.0, -linear / square)


@numba.njit(cache=True, error_model="numpy")
def _resolve(
    before: Array,
    after: Array,
    dt: float,
    substeps: int,
    radius: float,
    width: float,
    height: float,
    gyration: float,
    friction: float,
    restitution: float,
) -> float:
    n = len(before)
    travel = 0.0
    for i in range(n):
        travel = max(travel, (after[i, 0] - before[i, 0]) ** 2 + (after[i, 1] - before[i, 1]) ** 2)
    travel = math.sqrt(travel)
    reach = 2.1 * radius + min(2 * travel, 4 * radius)
    substeps = max(substeps, math.ceil(min(travel / (0.035 * radius), _MAX_SUBSTEPS)))
    h = dt / substeps

    order, start, side = sort_into_cells(before[:, 0], before[:, 1], reach)
    position, low, high = np.empty((n, 2)), np.empty((n, 2)), np.empty((n, 2))
    shift, last, speed_up = np.empty((n, 2)), np.empty((n, 2)), np.empty((n, 2))
    free, velocity, wall_push = np.empty((n, 3)), np.empty((n, 3)), np.zeros((n, 2))
    for k in range(n):
        i = order[k]
        for axis in range(2):
            x, v = before[i, axis], before[i, 3 + axis]
            position[k, axis], free[k, axis] = x, after[i, 3 + axis]
            low[k, axis], high[k, axis] = radius - x, (height if axis else width) - radius - x
            gain = (free[k, axis] - v) * h / substeps
            # Start so that a disc which touches nothing ends exactly where the free step put it.
            last[k, axis] = after[i, axis] - x - v * dt - gain * substeps * (substeps + 1) / 2
            shift[k, axis], speed_up[k, axis] = last[k, axis] + v * h + gain, gain
        free[k, 2] = velocity[k, 2] = after[i, 5]

    pairs, geometry = _describe(_near_pairs(position, start, side, reach), position, radius)
    for _ in range(substeps):
        _separate(pairs, geometry, shift)
        _advance(shift.ravel(), last.ravel(), speed_up.ravel(), low.ravel(), high.ravel(), wall_push.ravel())
    for k in range(n):
        for axis in range(2):
            velocity[k, axis] = (shift[k, axis] - last[k, axis] - speed_up[k, axis]) / h

    shape = (radius, gyration, friction, restitution)
    _bounce_pairs(pairs, geometry, free, velocity, h, shape)
    _bounce_walls(wall_push, free, velocity, h, shape)
    share = _passive_share(free, velocity, gyration)
    for k in range(n):
        i = order[k]
        after[i, 0], after[i, 1] = position[k, 0] + last[k, 0], position[k, 1] + last[k, 1]
        for axis in range(3):
            after[i, 3 + axis] = free[k, axis] + share * (velocity[k, axis] - free[k, axis])
    overlap = 0.0
    for k in range(len(pairs)):
        overlap = max(overlap, -geometry[k, 2])
    return overlap
