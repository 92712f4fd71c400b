"""Contacts between discs of one size and with the walls. ``solids`` adds any shapes, and objects.

A step is cut into substeps. In each, every pair that would overlap gets the impulse that just prevents
it, and the walls act last, so no disc ever crosses one. Many small steps hold a deep pile far better
than as many iterations of one large step. Restitution and friction follow as impulses. A squeezed pile
would spring back, so the step's impulses are finally scaled down if they raised the kinetic energy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swarm_core._physics.contacts.mobility import (
    X_YAW,
    XX,
    XY,
    Y_YAW,
    YY,
    dot,
    impulse_for,
    momentum,
    response,
    strike,
)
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
    mobility: Array
    motion: Array
    order: Array
    indices: Array
    pairs: Array
    geometry: Array
    touches: Array

    @classmethod
    def of(cls, robots: int, objects: int, pairs: int = 0, touches: int = 0) -> "Room":
        """For at least so many ``pairs`` of discs, and ``touches`` with solids."""
        pairs = max(pairs, robots + 300)
        return cls(
            planar=np.empty((7, robots, 2)),
            rates=np.empty((2, robots, 3)),
            mobility=np.empty((robots, 6)),
            motion=np.empty((objects, 5, 3)),
            order=np.empty(robots, np.uint32),
            indices=index_room(robots),
            pairs=np.empty((2, pairs, 2), np.uint32),
            geometry=np.empty((4, pairs)),
            touches=np.empty(touches, TOUCH),
        )


@compiled(allocates=False, error_model="numpy")
def _next_substeps(substeps: float, overlap: float) -> float:
    """``overlap``, in radii, falls with their square. They ease off slowly: each change shakes the pile."""
    wanted = substeps * math.sqrt(overlap / _OVERLAP)
    return min(max(min(wanted, substeps + 4), 0.985 * substeps, LEAST_SUBSTEPS), _MAX_SUBSTEPS)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _separate(pairs: Array, geometry: Array, shift: Array, backwards: bool, mobility: Array | None) -> None:
    """One sweep. A push is an impulse times the substep.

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
        ax, ay, _ = response(mobility, i, nx, ny, 0.0, 1.0)
        bx, by, _ = response(mobility, j, nx, ny, 0.0, 1.0)
        mass = 0.5 if mobility is None else 1 / (nx * (ax + bx) + ny * (ay + by))
        push = mass * max(0.0, nx * (ix - jx) + ny * (iy - jy) - geometry[2, k])
        geometry[3, k] += push
        shift[i, 0] = ix - push * ax
        shift[i, 1] = iy - push * ay
        shift[j, 0] = jx + push * bx
        shift[j, 1] = jy + push * by


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _meet_walls(planar: Array, count: int, mobility: Array) -> None:
    """A wall's push along its normal also moves a lopsided disc along the wall."""
    low, high, shift, wall_push = planar[1], planar[2], planar[3], planar[6]
    for k in range(count):
        x, y = shift[k, 0], shift[k, 1]
        if (low[k, 0] <= x) & (x <= high[k, 0]) & (low[k, 1] <= y) & (y <= high[k, 1]):
            continue
        slid_y = y + mobility[k, XY] / mobility[k, XX] * (min(max(x, low[k, 0]), high[k, 0]) - x)
        held_y = shift[k, 1] = min(max(slid_y, low[k, 1]), high[k, 1])
        slid_x = x + mobility[k, XY] / mobility[k, YY] * (held_y - y)
        held_x = shift[k, 0] = min(max(slid_x, low[k, 0]), high[k, 0])
        push_x, push_y = impulse_for(mobility, k, held_x - x, held_y - y)
        wall_push[k, 0] += push_x * (held_x != slid_x)
        wall_push[k, 1] += push_y * (held_y != slid_y)


@compiled(allocates=False, fastmath=True)
def _advance(planar: Array, count: int) -> None:
    """End a substep at the walls, and carry its velocity into the next. Each row of ``planar`` is flat."""
    low, high, shift = planar[1], planar[2], planar[3]
    last, speed_up, wall_push = planar[4], planar[5], planar[6]
    for k in range(count):
        held = min(max(shift[k], low[k]), high[k])
        wall_push[k] += held - shift[k]
        shift[k] = 2 * held - last[k] + speed_up[k]
        last[k] = held


@compiled(allocates=False, error_model="numpy")
def _bounce_pairs(
    pairs: Array, geometry: Array, struck: Array, rates: Array, h: float, arena: Any, mobility: Array | None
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
        normal = 0.0
        if geometry[2, k] > 0:
            approach = nx * (free[i, 0] - free[j, 0]) + ny * (free[i, 1] - free[j, 1])
            parting = nx * (velocity[j, 0] - velocity[i, 0]) + ny * (velocity[j, 1] - velocity[i, 1])
            first = response(mobility, i, nx, ny, 0.0, gyration)
            second = response(mobility, j, nx, ny, 0.0, gyration)
            ease = dot(first, (nx, ny, 0.0)) + dot(second, (nx, ny, 0.0))
            normal = max(0.0, restitution * max(approach, 0.0) - parting) / ease
            strike(velocity, i, first, -normal)
            strike(velocity, j, second, normal)
        if friction:
            slip = nx * (velocity[j, 1] - velocity[i, 1]) - ny * (velocity[j, 0] - velocity[i, 0])
            slip -= radius * (velocity[i, 2] + velocity[j, 2])
            first = response(mobility, i, -ny, nx, radius, gyration)
            second = response(mobility, j, -ny, nx, -radius, gyration)
            ease = dot(first, (-ny, nx, radius)) + dot(second, (-ny, nx, -radius))
            grip = friction * (geometry[3, k] * (1 / h) + normal)
            tangent = min(grip, max(-grip, -slip / ease))
            strike(velocity, i, first, -tangent)
            strike(velocity, j, second, tangent)


@compiled(allocates=False, error_model="numpy")
def _bounce_walls(wall_push: Array, rates: Array, h: float, arena: Any, mobility: Array | None) -> None:
    radius, gyration, friction, restitution = arena.radius, arena.gyration, arena.friction, arena.restitution
    free, velocity = rates[0], rates[1]
    for i in range(len(wall_push)):
        if not ordinal(wall_push[i, 0]) | ordinal(wall_push[i, 1]):
            continue
        for axis in range(2):
            if wall_push[i, axis] == 0:
                continue
            inward = math.copysign(1.0, wall_push[i, axis])
            nx, ny = inward * (1 - axis), inward * axis
            rebound = restitution * max(0.0, -inward * free[i, axis])
            change = response(mobility, i, nx, ny, 0.0, gyration)
            normal = max(0.0, rebound - inward * velocity[i, axis]) / dot(change, (nx, ny, 0.0))
            strike(velocity, i, change, normal)
            if friction:
                slip = nx * velocity[i, 1] - ny * velocity[i, 0] - radius * velocity[i, 2]
                change = response(mobility, i, -ny, nx, -radius, gyration)
                grip = friction * (abs(wall_push[i, axis]) / h + normal)
                strike(velocity, i, change, min(grip, max(-grip, -slip / dot(change, (-ny, nx, -radius)))))


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _energy_gain(
    free: Array, velocity: Array, gyration: float, mobility: Array | None
) -> tuple[float, float]:
    """a and b, where a share s of the change from ``free`` to ``velocity`` adds (a s + b s^2) / 2."""
    linear = 0.0
    square = 0.0
    before, after = free.reshape(3 * len(free)), velocity.reshape(3 * len(free))
    for i in range(len(free)):
        old = before[3 * i], before[3 * i + 1], before[3 * i + 2]
        change = after[3 * i] - old[0], after[3 * i + 1] - old[1], after[3 * i + 2] - old[2]
        impulse = momentum(mobility, i, change[0], change[1], change[2], gyration)
        linear += dot(impulse, old)
        square += dot(impulse, change)
    return 2 * linear, square


@compiled(allocates=False)
def _if_given(given: Array | None, table: Array) -> Array | None:
    """numba settles this while it compiles."""
    if given is None:
        return None
    return table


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
    mass: float,
    mobilities: Array | None,
    arena: Any,
    listing: Fields,
    room: Fields,
    solids: Fields | None,
) -> tuple[int, int]:
    """Correct ``after``, the result of a step without contacts from ``before``, and advance the ``objects``.

    Each row is x, y, yaw and their rates. ``mobilities`` is [6 or more, N], or None for balanced discs that
    all have this ``mass``. ``solids`` stand in for the four walls of the ``arena``. Returns zeros, or else
    does nothing and returns for how many pairs or touches the ``Room`` must be made.
    """
    planar, rates, table, motion, order, indices, both_pairs, geometry, all_touches = room
    mobility = _if_given(mobilities, table)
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
        return count, 0
    pairs = both_pairs[0, :count]
    if solids is not None:
        count = find_touches(position, radius, 0.1 * radius + 2 * travel, rims, objects, all_touches)
        if count > len(all_touches):
            return 0, count
        touches = all_touches[:count]
    elif len(pairs) < n:
        n = drop_loners(order, position, pairs, indices, arena.width, arena.height, 1.1 * radius + 2 * travel)
    arena.overlap = describe(len(pairs), geometry, radius)
    arena.substeps = _next_substeps(arena.substeps, arena.overlap / radius)
    if n == 0:
        return 0, 0

    low, high, shift = planar[1], planar[2], planar[3]
    last, speed_up, wall_push = planar[4], planar[5], planar[6]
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
        if mobilities is not None:
            for entry in range(6):
                table[k, entry] = mobilities[entry, i]
        elif solids is not None:
            for entry, value in enumerate((1.0, 0.0, 1.0, 0.0, 0.0, 1 / gyration)):
                table[k, entry] = value * (1 / mass)

    flat = planar.reshape(7, -1)
    for substep in range(substeps):
        _separate(pairs, geometry, shift, substep % 2 == 1, mobility)
        if solids is not None:
            hold_apart(
                touches, shift, table, solids, objects, motion, h, substep, substeps, min(1e-6, 1e-4 * radius)
            )
        elif mobilities is not None:
            _meet_walls(planar, n, table)
        _advance(flat, 2 * n)
    for k in range(n):
        for axis in range(2):
            velocity[k, axis] = (shift[k, axis] - last[k, axis] - speed_up[k, axis]) * (1 / h)
        if mobilities is not None:  # pushes through its centre turn a lopsided disc
            i = order[k]
            for_x, for_y = impulse_for(table, k, table[k, X_YAW], table[k, Y_YAW])
            velocity[k, 2] += for_x * (velocity[k, 0] - free[k, 0]) + for_y * (velocity[k, 1] - free[k, 1])
            after[i, 2] += for_x * (position[k, 0] + last[k, 0] - after[i, 0])
            after[i, 2] += for_y * (position[k, 1] + last[k, 1] - after[i, 1])

    _bounce_pairs(pairs, geometry, both_pairs[1].reshape(-1), rates, h, arena, mobility)
    if solids is None:
        _bounce_walls(wall_push[:n], rates, h, arena, mobility)
        linear, square = _energy_gain(free, velocity, gyration, mobility)
    else:
        bounce(touches, free, velocity, table, bodies, motion, h, (radius, arena.friction, arena.restitution))
        linear, square = _energy_gain(free, velocity, gyration, table)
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
    return 0, 0
