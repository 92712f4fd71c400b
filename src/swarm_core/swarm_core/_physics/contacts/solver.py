"""Contacts between discs of one size and with the walls. ``solids`` adds any shapes, and objects.

A step is cut into substeps. In each, every pair that would overlap gets the impulse that just prevents
it, and the walls act last, so no disc ever crosses one. Many small steps hold a deep pile far better
than as many iterations of one large step. Restitution and friction follow as impulses. A squeezed pile
would spring back, so the step's impulses are finally scaled down if they raised the kinetic energy.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_core._physics.contacts.neighbours import describe, drop_loners, find_pairs
from swarm_core._physics.contacts.solids import FREE, MOVED, RATES, begin_step, bounce, hold_apart
from swarm_core._physics.contacts.touches import find_touches
from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields

LEAST_SUBSTEPS = 4
_MAX_SUBSTEPS = 64
_SKIN = 1.0  # radii by which neighbours are listed beyond need, so that the list lasts
_OVERLAP = 0.04  # of a radius: the deepest overlap that the number of substeps is set for


class Discs(NamedTuple):
    """The discs and the arena, m. ``gyration`` is a disc's inertia over its mass, m^2."""

    radius: float
    width: float
    height: float
    gyration: float
    friction: float
    restitution: float


@compiled()
def next_substeps(substeps: float, overlap: float) -> float:
    """``overlap``, in radii, falls with their square. They ease off slowly: each change shakes the pile."""
    wanted = substeps * math.sqrt(overlap / _OVERLAP)
    return min(max(min(wanted, substeps + 4), 0.985 * substeps, LEAST_SUBSTEPS), _MAX_SUBSTEPS)


@compiled(fastmath=True, error_model="numpy")
def _shares(masses: Array | None, order: Array, i: int, j: int) -> tuple[float, float]:
    """Of an impulse between two discs: the change of each one's velocity, over the mean of both."""
    if masses is None:
        return 1.0, 1.0
    first = 2 * masses[order[j]] / (masses[order[i]] + masses[order[j]])
    return first, 2 - first


@compiled(fastmath=True)
def _separate(
    pairs: Array, geometry: Array, shift: Array, backwards: bool, masses: Array | None, order: Array
) -> None:
    """One sweep. A push of p on the substep's displacement is an impulse of mass p / substep.

    Sweeps take turns in direction: always going one way amplifies waves in a regular pile.
    """
    for turn in range(len(pairs)):
        k = np.uint64(len(pairs) - 1 - turn if backwards else turn)
        i = pairs[k, 0]
        j = pairs[k, 1]
        nx = geometry[0, k]
        ny = geometry[1, k]
        ix = shift[i, 0]
        iy = shift[i, 1]
        jx = shift[j, 0]
        jy = shift[j, 1]
        push = 0.5 * max(0.0, nx * (ix - jx) + ny * (iy - jy) - geometry[2, k])
        geometry[3, k] += push
        first, second = _shares(masses, order, i, j)
        shift[i, 0] = ix - first * push * nx
        shift[i, 1] = iy - first * push * ny
        shift[j, 0] = jx + second * push * nx
        shift[j, 1] = jy + second * push * ny


@compiled(fastmath=True)
def _advance(shift: Array, last: Array, speed_up: Array, low: Array, high: Array, wall_push: Array) -> None:
    """End a substep at the walls, and carry its velocity into the next. All arrays are flat."""
    for k in range(len(shift)):
        held = min(max(shift[k], low[k]), high[k])
        wall_push[k] += held - shift[k]
        shift[k] = 2 * held - last[k] + speed_up[k]
        last[k] = held


@compiled(error_model="numpy")
def _bounce_pairs(
    pairs: Array,
    geometry: Array,
    free: Array,
    velocity: Array,
    h: float,
    shape: Discs,
    masses: Array | None,
    order: Array,
) -> None:
    radius, _, _, gyration, friction, restitution = shape
    # Listed first, without branches: in a pile the processor cannot guess which pairs these are.
    struck = np.empty(len(pairs) + 1, np.uint32)
    count = np.uint64(0)
    for k in range(len(pairs)):
        struck[count] = k
        count += np.uint64(min(geometry[3, k], max(geometry[2, k], friction)) > 0)  # pushed; new or rough
    for k in struck[:count]:
        i = pairs[k, 0]
        j = pairs[k, 1]
        nx = geometry[0, k]
        ny = geometry[1, k]
        dvx = velocity[j, 0] - velocity[i, 0]
        dvy = velocity[j, 1] - velocity[i, 1]
        approach = nx * (free[i, 0] - free[j, 0]) + ny * (free[i, 1] - free[j, 1])
        normal = 0.0
        if geometry[2, k] > 0:
            normal = 0.5 * max(0.0, restitution * max(approach, 0.0) - nx * dvx - ny * dvy)
        slip = nx * dvy - ny * dvx - radius * (velocity[i, 2] + velocity[j, 2])
        grip = friction * (geometry[3, k] / h + normal)
        tangent = min(grip, max(-grip, -slip / (2 + 2 * radius * radius / gyration)))
        jx = normal * nx - tangent * ny
        jy = normal * ny + tangent * nx
        first, second = _shares(masses, order, i, j)
        velocity[i, 0] -= first * jx
        velocity[i, 1] -= first * jy
        velocity[j, 0] += second * jx
        velocity[j, 1] += second * jy
        velocity[i, 2] -= first * tangent * radius / gyration
        velocity[j, 2] -= second * tangent * radius / gyration


@compiled(error_model="numpy")
def _bounce_walls(wall_push: Array, free: Array, velocity: Array, h: float, shape: Discs) -> None:
    radius, _, _, gyration, friction, restitution = shape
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


@compiled(fastmath=True)
def _energy_gain(
    free: Array, velocity: Array, gyration: float, masses: Array | None, order: Array
) -> tuple[float, float]:
    """a and b, where a share s of the change from ``free`` to ``velocity`` adds (a s + b s^2) / 2."""
    linear = 0.0
    square = 0.0
    for i in range(len(free)):
        for axis in range(3):
            change = velocity[i, axis] - free[i, axis]
            weight = gyration if axis == 2 else 1.0
            if masses is not None:
                weight *= masses[order[i]]
            linear += 2 * weight * free[i, axis] * change
            square += weight * change * change
    return linear, square


@compiled(error_model="numpy")
def resolve(
    before: Array,
    after: Array,
    objects: Array,
    robot_mass: Array,
    masses: Array | None,
    pull: complex,
    listing: Fields,
    room: Fields,
    dt: float,
    substeps: int,
    fields: Fields,
    solids: Fields | None,
) -> float:
    """Correct ``after``, the result of a step without contacts from ``before``, and advance the ``objects``.

    Each row is x, y, yaw and their rates. ``masses`` is None if all of ``robot_mass`` are equal. ``solids``
    stand in for the four walls of the ``Discs`` in ``fields``. Returns the deepest overlap in ``before``, m.
    """
    planar, rates = room
    shape = Discs(*fields)
    radius, width, height, gyration, _, _ = shape
    n = len(before)
    travel = 0.0
    for i in range(n):
        travel = max(travel, (after[i, 0] - before[i, 0]) ** 2 + (after[i, 1] - before[i, 1]) ** 2)
    travel = math.sqrt(travel)
    left = 0.0
    if solids is not None:
        rims, bodies, _, _ = solids
        left = rims[5][0, 0]
        motion, objects_travel = begin_step(objects, bodies, pull, dt)
        travel = max(travel, objects_travel)
    reach = 2.1 * radius + min(2 * travel, 4 * radius)
    substeps = max(substeps, math.ceil(min(travel / (0.024 * radius), _MAX_SUBSTEPS)))
    substeps += substeps % 2
    h = dt / substeps

    position = planar[0]
    order, near = find_pairs(before, position, listing, left, width, reach, _SKIN * radius)
    if solids is None and len(near) < n:
        n = drop_loners(order, position, near, width, height, 1.1 * radius + 2 * travel)
    low = planar[1, :n]
    high = planar[2, :n]
    shift = planar[3, :n]
    last = planar[4, :n]
    speed_up = planar[5, :n]
    wall_push = planar[6, :n]
    free = rates[0, :n]
    velocity = rates[1, :n]
    wall_push[:] = 0
    for k in range(n):
        i = order[k]
        for axis in range(2):
            velocity[k, axis] = before[i, 3 + axis]
            last[k, axis] = after[i, axis]
            free[k, axis] = after[i, 3 + axis]
        free[k, 2] = after[i, 5]
        velocity[k, 2] = free[k, 2]
    for k in range(n):
        for axis in range(2):
            x = position[k, axis]
            v = velocity[k, axis]
            low[k, axis] = radius - x
            high[k, axis] = (height if axis else width) - radius - x
            if solids is not None:
                low[k, axis] = -math.inf
                high[k, axis] = math.inf
            gain = (free[k, axis] - v) * (h / substeps)
            # Start so that a disc which touches nothing ends exactly where the free step put it.
            last[k, axis] -= x + v * dt + gain * (substeps * (substeps + 1) / 2)
            shift[k, axis] = last[k, axis] + v * h + gain
            speed_up[k, axis] = gain

    pairs, geometry = describe(near, position, radius)
    if solids is not None:
        touches = find_touches(position, radius, 0.1 * radius + 2 * travel, rims, objects)
        sorted_mass = np.empty(n)
        for k in range(n):
            sorted_mass[k] = robot_mass[order[k]]
    for substep in range(substeps):
        _separate(pairs, geometry, shift, substep % 2 == 1, masses, order)
        if solids is not None:
            hold_apart(touches, shift, sorted_mass, solids, objects, motion, h, substep, substeps)
        _advance(shift.ravel(), last.ravel(), speed_up.ravel(), low.ravel(), high.ravel(), wall_push.ravel())
    for k in range(n):
        for axis in range(2):
            velocity[k, axis] = (shift[k, axis] - last[k, axis] - speed_up[k, axis]) * (1 / h)

    _bounce_pairs(pairs, geometry, free, velocity, h, shape, masses, order)
    if solids is None:
        _bounce_walls(wall_push, free, velocity, h, shape)
        linear, square = _energy_gain(free, velocity, gyration, masses, order)
    else:
        disc = radius, gyration, shape.friction, shape.restitution
        bounce(touches, free, velocity, sorted_mass, bodies, motion, h, disc)
        linear, square = _energy_gain(free, velocity, gyration, robot_mass, order)
        for k in range(len(objects)):
            for axis in range(3):
                weight = bodies[k].mass * (bodies[k].gyration if axis == 2 else 1.0)
                change = motion[k, RATES, axis] - motion[k, FREE, axis]
                linear += 2 * weight * motion[k, FREE, axis] * change
                square += weight * change**2
    share = 1.0 if linear + square <= 0 else max(0.0, -linear / square)
    if solids is not None:
        for k in range(len(objects)):
            for axis in range(3):
                objects[k, axis] += motion[k, MOVED, axis]
                change = motion[k, RATES, axis] - motion[k, FREE, axis]
                objects[k, 3 + axis] = motion[k, FREE, axis] + share * change
    for k in range(n):
        i = order[k]
        after[i, 0] = position[k, 0] + last[k, 0]
        after[i, 1] = position[k, 1] + last[k, 1]
        for axis in range(3):
            after[i, 3 + axis] = free[k, axis] + share * (velocity[k, axis] - free[k, axis])
    overlap = 0.0
    for k in range(len(pairs)):
        overlap = max(overlap, -geometry[2, k])
    return overlap
