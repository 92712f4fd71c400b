"""Contacts between discs of one size and with the walls. ``solids`` adds any shapes, and objects.

A step is cut into substeps. In each, every pair that would overlap gets the impulse that just prevents
it, and the walls act last, so no disc ever crosses one. Many small steps hold a deep pile far better
than as many iterations of one large step. Restitution and friction follow as impulses. A squeezed pile
would spring back, so the step's impulses are finally scaled down if they raised the kinetic energy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swarm_core._physics.contacts.neighbours import (
    describe,
    drop_loners,
    find_pairs,
    index_room,
    number_of,
    ordinal,
)
from swarm_core._physics.contacts.solids import FREE, MOVED, RATES, begin_step, bounce, hold_apart
from swarm_core._physics.contacts.touches import TOUCH, find_touches
from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields

LEAST_SUBSTEPS = 4
_MAX_SUBSTEPS = 64
_SKIN = 1.0  # radii by which neighbours are listed beyond need, so that the list lasts
_OVERLAP = 0.04  # of a radius: the deepest overlap that the number of substeps is set for


class Room(NamedTuple):
    """For the solver to work in, for one arena at a time.

    Fresh memory would cost more than the arithmetic.
    """

    planar: Array
    rates: Array
    masses: Array
    motion: Array
    order: Array
    indices: Array
    pairs: Array
    geometry: Array
    touches: Array

    @classmethod
    def of(cls, robots: int, objects: int, contacts: int = 0) -> "Room":
        """For at least so many ``contacts``. An empty rectangle never asks for touches."""
        pairs = max(contacts, 6 * robots + 300)
        return cls(
            planar=np.empty((7, robots, 2)),
            rates=np.empty((2, robots, 3)),
            masses=np.empty(robots),
            motion=np.empty((objects, 5, 3)),
            order=np.empty(robots, np.uint32),
            indices=index_room(robots),
            pairs=np.empty((2, pairs, 2), np.uint32),
            geometry=np.empty((4, pairs)),
            touches=np.empty(contacts, TOUCH),
        )


@compiled(allocates=False, error_model="numpy")
def _next_substeps(substeps: float, overlap: float) -> float:
    """``overlap``, in radii, falls with their square. They ease off slowly: each change shakes the pile."""
    wanted = substeps * math.sqrt(overlap / _OVERLAP)
    return min(max(min(wanted, substeps + 4), 0.985 * substeps, LEAST_SUBSTEPS), _MAX_SUBSTEPS)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _shares(unequal: bool | None, masses: Array, i: int, j: int) -> tuple[float, float]:
    """Of an impulse between two discs: the change of each one's velocity, over the mean of both."""
    if unequal is None:
        return 1.0, 1.0
    first = 2 * masses[j] / (masses[i] + masses[j])
    return first, 2 - first


@compiled(allocates=False, fastmath=True)
def _separate(
    pairs: Array, geometry: Array, shift: Array, backwards: bool, unequal: bool | None, masses: Array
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
        first, second = _shares(unequal, masses, i, j)
        shift[i, 0] = ix - first * push * nx
        shift[i, 1] = iy - first * push * ny
        shift[j, 0] = jx + second * push * nx
        shift[j, 1] = jy + second * push * ny


@compiled(allocates=False, fastmath=True)
def _advance(planar: Array, count: int) -> None:
    """End a substep at the walls, and carry its velocity into the next. Each row of ``planar`` is flat."""
    low, high, shift, last, speed_up, wall_push = (
        planar[1],
        planar[2],
        planar[3],
        planar[4],
        planar[5],
        planar[6],
    )
    for k in range(count):
        held = min(max(shift[k], low[k]), high[k])
        wall_push[k] += held - shift[k]
        shift[k] = 2 * held - last[k] + speed_up[k]
        last[k] = held


@compiled(allocates=False, error_model="numpy")
def _bounce_pairs(
    pairs: Array,
    geometry: Array,
    struck: Array,
    rates: Array,
    h: float,
    arena: Any,
    unequal: bool | None,
    masses: Array,
) -> None:
    radius, gyration, friction, restitution = arena.radius, arena.gyration, arena.friction, arena.restitution
    free, velocity = rates[0], rates[1]
    # Listed first, without branches: in a pile the processor cannot guess which pairs these are.
    gaps, pushes = geometry[2], geometry[3]
    for k in range(len(pairs)):
        struck[k] = (pushes[k] > 0) & ((gaps[k] > 0) | (friction > 0))  # pushed; new or rough
    count = np.uint64(0)
    for k in range(len(pairs)):
        counts = struck[k]
        struck[count] = k
        count += counts
    for turn in range(count):
        k = struck[turn]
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
        first, second = _shares(unequal, masses, i, j)
        tangent = 0.0
        if friction:
            slip = nx * dvy - ny * dvx - radius * (velocity[i, 2] + velocity[j, 2])
            grip = friction * (geometry[3, k] * (1 / h) + normal)
            tangent = min(grip, max(-grip, -slip * (1 / (2 + 2 * radius * radius / gyration))))
            velocity[i, 2] -= first * tangent * (radius / gyration)
            velocity[j, 2] -= second * tangent * (radius / gyration)
        jx = normal * nx - tangent * ny
        jy = normal * ny + tangent * nx
        velocity[i, 0] -= first * jx
        velocity[i, 1] -= first * jy
        velocity[j, 0] += second * jx
        velocity[j, 1] += second * jy


@compiled(allocates=False, error_model="numpy")
def _bounce_walls(wall_push: Array, free: Array, velocity: Array, h: float, arena: Any) -> None:
    radius, gyration, friction, restitution = arena.radius, arena.gyration, arena.friction, arena.restitution
    for i in range(len(velocity)):
        if not ordinal(wall_push[i, 0]) | ordinal(wall_push[i, 1]):
            continue
        for axis in range(2):
            if wall_push[i, axis] == 0:
                continue
            inward = math.copysign(1.0, wall_push[i, axis])
            rebound = restitution * max(0.0, -inward * free[i, axis])
            normal = max(0.0, rebound - inward * velocity[i, axis])
            velocity[i, axis] += inward * normal
            if friction:
                lever = radius * inward * (2 * axis - 1)
                slip = velocity[i, 1 - axis] + lever * velocity[i, 2]
                grip = friction * (abs(wall_push[i, axis]) / h + normal)
                tangent = min(grip, max(-grip, -slip / (1 + radius * radius / gyration)))
                velocity[i, 1 - axis] += tangent
                velocity[i, 2] += tangent * lever / gyration


@compiled(allocates=False, fastmath=True)
def _energy_gain(
    free: Array, velocity: Array, gyration: float, unequal: bool | None, masses: Array
) -> tuple[float, float]:
    """a and b, where a share s of the change from ``free`` to ``velocity`` adds (a s + b s^2) / 2."""
    linear = 0.0
    square = 0.0
    before, after = free.reshape(3 * len(free)), velocity.reshape(3 * len(free))
    for i in range(len(free)):
        dx = after[3 * i] - before[3 * i]
        dy = after[3 * i + 1] - before[3 * i + 1]
        spin = after[3 * i + 2] - before[3 * i + 2]
        mass = 1.0 if unequal is None else masses[i]
        linear += mass * (before[3 * i] * dx + before[3 * i + 1] * dy + gyration * before[3 * i + 2] * spin)
        square += mass * (dx * dx + dy * dy + gyration * spin * spin)
    return 2 * linear, square


@compiled(allocates=False, fastmath=True)
def _travel(before: Array, after: Array) -> float:
    """The furthest that a disc goes. The rows are taken as one, which lets the loop be vectorised."""
    furthest = 0
    for i in range(len(before) // 6):
        square = (after[6 * i] - before[6 * i]) ** 2 + (after[6 * i + 1] - before[6 * i + 1]) ** 2
        furthest = max(furthest, ordinal(square))
    return math.sqrt(number_of(furthest))


@compiled(allocates=False, error_model="numpy")
def resolve(
    before: Array,
    after: Array,
    objects: Array,
    robot_mass: Array,
    unequal: bool | None,
    arena: Any,
    listing: Fields,
    room: Fields,
    solids: Fields | None,
) -> int:
    """Correct ``after``, the result of a step without contacts from ``before``, and advance the ``objects``.

    Each row is x, y, yaw and their rates. ``unequal`` is None if all of ``robot_mass`` are equal, which
    compiles to quicker code. ``solids`` stand in for the four walls of the ``arena``. Returns 0, or else does
    nothing and returns for how many contacts the ``Room`` must be made.
    """
    planar, rates, masses, motion, order, indices, both_pairs, geometry, all_touches = room
    radius, gyration, dt = arena.radius, arena.gyration, arena.dt
    n = len(before)
    travel = _travel(before.reshape(6 * n), after.reshape(6 * n))
    left = 0.0
    if solids is not None:
        rims, bodies, _, _ = solids
        left = rims[5][0, 0]
        travel = max(travel, begin_step(objects, bodies, arena.pull, dt, motion))
    reach = 2.1 * radius + min(2 * travel, 4 * radius)
    substeps = max(round(arena.substeps), math.ceil(min(travel / (0.024 * radius), _MAX_SUBSTEPS)))
    substeps += substeps % 2
    h = dt / substeps

    position = planar[0]
    space = order, position, both_pairs[0], geometry, both_pairs[1], indices
    count = find_pairs(before, listing, arena, space, left, reach, _SKIN * radius)
    if count >= geometry.shape[1]:
        return count
    pairs = both_pairs[0, :count]
    if solids is not None:
        count = find_touches(position, radius, 0.1 * radius + 2 * travel, rims, objects, all_touches)
        if count > len(all_touches):
            return count
        touches = all_touches[:count]
    elif len(pairs) < n:
        n = drop_loners(order, position, pairs, indices, arena.width, arena.height, 1.1 * radius + 2 * travel)
    arena.overlap = describe(len(pairs), geometry, radius)
    arena.substeps = _next_substeps(arena.substeps, arena.overlap / radius)
    if n == 0:
        return 0

    low, high, shift, last, speed_up, wall_push = (
        planar[1],
        planar[2],
        planar[3],
        planar[4],
        planar[5],
        planar[6],
    )
    free = rates[0, :n]
    velocity = rates[1, :n]
    far = (arena.width - radius, arena.height - radius) if solids is None else (math.inf, math.inf)
    near = radius if solids is None else -math.inf
    ramp, rise = h / substeps, substeps * (substeps + 1) / 2
    for k in range(n):
        i = order[k]
        for axis in range(2):
            x = position[k, axis]
            v = before[i, 3 + axis]
            freely = after[i, 3 + axis]
            gain = (freely - v) * ramp
            # Start so that a disc which touches nothing ends exactly where the free step put it.
            start = after[i, axis] - (x + v * dt + gain * rise)
            free[k, axis] = freely
            low[k, axis] = near - x
            high[k, axis] = far[axis] - x
            last[k, axis] = start
            shift[k, axis] = start + v * h + gain
            speed_up[k, axis] = gain
            wall_push[k, axis] = 0.0
        velocity[k, 2] = free[k, 2] = after[i, 5]
        if solids is not None or unequal is not None:
            masses[k] = robot_mass[i]

    flat = planar.reshape(7, -1)
    for substep in range(substeps):
        _separate(pairs, geometry, shift, substep % 2 == 1, unequal, masses)
        if solids is not None:
            hold_apart(touches, shift, masses, solids, objects, motion, h, substep, substeps)
        _advance(flat, 2 * n)
    for k in range(n):
        for axis in range(2):
            velocity[k, axis] = (shift[k, axis] - last[k, axis] - speed_up[k, axis]) * (1 / h)

    _bounce_pairs(pairs, geometry, both_pairs[1].reshape(-1), rates, h, arena, unequal, masses)
    if solids is None:
        _bounce_walls(wall_push, free, velocity, h, arena)
        linear, square = _energy_gain(free, velocity, gyration, unequal, masses)
    else:
        disc = radius, gyration, arena.friction, arena.restitution
        bounce(touches, free, velocity, masses, bodies, motion, h, disc)
        linear, square = _energy_gain(free, velocity, gyration, True, masses)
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
    return 0
