"""Walls of any shape and objects, within the solver's substeps.

The floor's friction opposes the motion of each patch of an object. Near rest, where those directions are not
defined, force and torque lie within an ellipsoid:  -F (v, c^2 w) / |(v, c w)|,  where c is the object's mean
distance from its centre of mass.
"""

import math
from typing import Any

import numpy as np

from swarm_core._physics.contacts.mobility import dot, response, strike
from swarm_core._physics.contacts.touches import joined, rim_of
from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields
from swarm_core.world import World, cos_sin

_PATCHES = 6  # along each side of the object
_SLIDING = 4.0  # times what friction takes in a substep; a slower object is near rest
_PASSES = 3  # over the touches in a substep, at the most; a wedge needs more than one

OBJECT = np.dtype(
    [
        ("mass", np.float64),  # kg
        ("gyration", np.float64),  # its inertia over its mass, m^2
        ("friction_arm", np.float64),  # c, m
        ("reach", np.float64),  # m
        ("braking", np.float64),  # F over its mass, m/s^2
        ("first_patch", np.int64),
        ("end_patch", np.int64),
    ]
)
# What a step keeps of each object: its velocities without contacts and with them, how far it has come,
# how far a substep ago, and in the first column the way that friction may still take.
FREE, RATES, MOVED, _LAST, _FRICTION = range(5)


def solids_of(world: World, jolted: bool) -> Fields:
    """For the solver: the rims of the walls and the objects, each ``OBJECT``, their patches, and ``jolted``.

    That says whether robots give a whole step's push at its start. Friction then answers in the same way.
    """
    reach = 2.5 * world.radius
    rims = [rim_of([ring @ (1, 1j) for ring in world.rings], reach)]
    bodies = np.zeros(len(world.objects), OBJECT)
    patches = np.empty((0, 3))
    for index, body in enumerate(world.objects):
        rims.append(rim_of([body.corners[::-1]], 2 * reach))
        first = len(patches)
        patches = np.vstack([patches, _patches(body.area_samples)])
        braking = body.floor_friction / body.mass
        bodies[index] = body.mass, body.gyration, body.friction_arm, body.reach, braking, first, len(patches)
    return joined(rims), bodies, patches, jolted


def _patches(samples: Array) -> Array:
    """[K, 3]: the x, the y and the share of the weight of each."""
    cells = ((samples - samples.min(axis=0)) / (np.ptp(samples, axis=0) + 1e-9) * _PATCHES).astype(int)
    _, patch, counts = np.unique(cells @ (1, _PATCHES), return_inverse=True, return_counts=True)
    x, y = (np.bincount(patch, values) / counts for values in samples.T)
    return np.column_stack([x, y, counts / len(samples)])


@compiled(inline="always")
def _size(x: float, y: float) -> float:
    """The C library's ``hypot`` takes several times as long."""
    return math.sqrt(x * x + y * y)


@compiled(allocates=False, error_model="numpy")
def _lever(arm: complex, direction: complex) -> float:
    return arm.real * direction.imag - arm.imag * direction.real


@compiled(allocates=False, error_model="numpy")
def begin_step(objects: Array, bodies: Array, pull: complex, dt: float, motion: Array) -> float:
    """Set the [M, 5, 3] ``motion`` of the [M, 6] ``objects``. Returns the furthest that a part may go, m."""
    travel = 0.0
    for k in range(len(objects)):
        vx, vy, rate = objects[k, 3:]
        for axis, free in enumerate((vx + dt * pull.real, vy + dt * pull.imag, rate)):
            motion[k, FREE, axis] = free
            motion[k, RATES, axis] = free
            motion[k, MOVED, axis] = 0.0
        travel = max(travel, dt * (_size(vx, vy) + bodies[k].reach * abs(rate)))
    return travel


@compiled(inline="always")
def _along(rates: Array, body: int, row: int, direction: complex, lever: float) -> float:
    """Of the point of an object that has this ``lever``."""
    return (
        direction.real * rates[body, row, 0]
        + direction.imag * rates[body, row, 1]
        + lever * rates[body, row, 2]
    )


@compiled(inline="always", error_model="numpy")
def _ease(bodies: Array, body: int, lever: float) -> float:
    """The inverse of that point's effective mass, 1/kg."""
    return (1 + lever**2 / bodies[body].gyration) / bodies[body].mass


@compiled(inline="always", error_model="numpy")
def _strike(
    motion: Array, bodies: Array, body: int, row: int, direction: complex, lever: float, impulse: float
) -> None:
    share = impulse / bodies[body].mass
    motion[body, row, 0] += share * direction.real
    motion[body, row, 1] += share * direction.imag
    motion[body, row, 2] += share * lever / bodies[body].gyration


@compiled(allocates=False, error_model="numpy")
def hold_apart(
    touches: Array,
    shift: Array,
    mobility: Array,
    solids: Fields,
    objects: Array,
    motion: Array,
    h: float,
    substep: int,
    substeps: int,
    slack: float,
) -> None:
    """One substep of ``h`` seconds. ``shift`` [N, 2] is how far the discs have come in this step.

    A touch's push is an impulse times the substep. An overlap within ``slack``, m, is left as it is.
    """
    _, bodies, patches, jolted = solids
    for k in range(len(bodies)):
        for axis in range(3):
            motion[k, _LAST, axis] = motion[k, MOVED, axis]
            motion[k, MOVED, axis] += h * motion[k, RATES, axis]
        if substep == 0 or not jolted:
            motion[k, _FRICTION, 0] = bodies[k].braking * h * h * (substeps if jolted else 1)
    on_objects = 0  # the robots push first, then friction brakes, and the walls have the last word
    while on_objects < len(touches) and touches[on_objects].sign < 0:
        on_objects += 1
    deepest = _sweep(touches[:on_objects], shift, mobility, bodies, motion)
    for k in range(len(bodies)):
        body = bodies[k]
        own = patches[body.first_patch : body.end_patch]
        most = motion[k, _FRICTION, 0]
        motion[k, _FRICTION, 0] -= _brake(body, own, objects[k, 2], motion[k, MOVED], motion[k, _LAST], most)
    for _ in range(_PASSES if on_objects < len(touches) else 0):
        if min(deepest, _sweep(touches[on_objects:], shift, mobility, bodies, motion)) > -slack:
            break
        deepest = 0.0
    for k in range(len(bodies)):
        for axis in range(3):
            motion[k, RATES, axis] = (motion[k, MOVED, axis] - motion[k, _LAST, axis]) / h


@compiled(allocates=False, error_model="numpy")
def _sweep(touches: Array, shift: Array, mobility: Array, bodies: Array, motion: Array) -> float:
    """Undo each overlap in turn. Returns the least gap that there was, or 0."""
    deepest = 0.0
    for k in range(len(touches)):
        touch = touches[k]
        i = touch.disc
        normal = touch.normal
        gap = touch.gap
        ease = give_x = give_y = 0.0
        lever = _lever(touch.arm, normal)
        other_lever = _lever(touch.other_arm, normal) if touch.other >= 0 else 0.0
        if i >= 0:
            gap += normal.real * shift[i, 0] + normal.imag * shift[i, 1]
            give_x, give_y, _ = response(mobility, i, normal.real, normal.imag, 0.0, 1.0)
            ease += normal.real * give_x + normal.imag * give_y
        if touch.sign:
            gap += touch.sign * _along(motion, touch.body, MOVED, normal, lever)
            ease += _ease(bodies, touch.body, lever)
        if touch.other >= 0:
            gap -= _along(motion, touch.other, MOVED, normal, other_lever)
            ease += _ease(bodies, touch.other, other_lever)
        if gap >= 0:
            continue
        deepest = min(deepest, gap)
        push = -gap / ease
        touch.push += push
        if i >= 0:
            shift[i, 0] += push * give_x
            shift[i, 1] += push * give_y
        if touch.sign:
            _strike(motion, bodies, touch.body, MOVED, normal, lever, touch.sign * push)
        if touch.other >= 0:
            _strike(motion, bodies, touch.other, MOVED, normal, other_lever, -push)
    return deepest


@compiled(allocates=False, error_model="numpy")
def _brake(body: Any, patches: Array, yaw: float, moved: Array, last: Array, most: float) -> float:
    """Friction may take ``most`` of its way, m, and returns what it took. One that it can stop sticks."""
    way = complex(moved[0] - last[0], moved[1] - last[1])
    turn = moved[2] - last[2]
    ratio = body.friction_arm**2 / body.gyration
    slide = _size(way.real, way.imag)
    sweep = body.friction_arm * turn
    needed = _size(slide, sweep / ratio)
    if needed <= most:
        for axis in range(3):
            moved[axis] = last[axis]
        return needed
    if needed > _SLIDING * most:
        frame = complex(*cos_sin(yaw))
        for k in range(len(patches)):
            arm = frame * complex(patches[k, 0], patches[k, 1])
            slip = way + 1j * turn * arm
            drag = slip * (most * patches[k, 2] / math.sqrt(slip.real**2 + slip.imag**2 + 1e-30))
            moved[0] -= drag.real
            moved[1] -= drag.imag
            moved[2] -= _lever(arm, drag) / body.gyration
        return most
    whole = _size(slide, sweep)
    speed = max(whole - most * (slide**2 + ratio * sweep**2) / whole**2, 1e-12 * whole)  # what is left
    for axis in range(3):
        loss = most * (ratio if axis == 2 else 1.0)
        moved[axis] = last[axis] + (moved[axis] - last[axis]) * speed / (speed + loss)
    return most


@compiled(allocates=False, error_model="numpy")
def bounce(
    touches: Array,
    free: Array,
    velocity: Array,
    mobility: Array,
    bodies: Array,
    motion: Array,
    h: float,
    disc: Fields,
) -> None:
    """Restitution and friction. ``disc`` is the radius, and the coefficients of friction and restitution."""
    radius, friction, restitution = disc
    for touch in touches:
        if touch.push <= 0:
            continue
        i = touch.disc
        grip = touch.push / h
        for tangential in (False, True):
            direction = 1j * touch.normal if tangential else touch.normal
            lever = _lever(touch.arm, direction)
            other_lever = _lever(touch.other_arm, direction) if touch.other >= 0 else 0.0
            own_lever = -radius if tangential else 0.0
            before = 0.0
            speed = 0.0
            ease = 0.0
            change = 0.0, 0.0, 0.0
            if i >= 0:
                before += direction.real * free[i, 0] + direction.imag * free[i, 1]
                speed += direction.real * velocity[i, 0] + direction.imag * velocity[i, 1]
                speed += own_lever * velocity[i, 2]
                change = response(mobility, i, direction.real, direction.imag, own_lever, 1.0)
                ease += dot(change, (direction.real, direction.imag, own_lever))
            if touch.sign:
                before += touch.sign * _along(motion, touch.body, FREE, direction, lever)
                speed += touch.sign * _along(motion, touch.body, RATES, direction, lever)
                ease += _ease(bodies, touch.body, lever)
            if touch.other >= 0:
                before -= _along(motion, touch.other, FREE, direction, other_lever)
                speed -= _along(motion, touch.other, RATES, direction, other_lever)
                ease += _ease(bodies, touch.other, other_lever)
            if tangential:
                impulse = min(friction * grip, max(-friction * grip, -speed / ease))
            else:
                impulse = max(0.0, restitution * max(0.0, -before) - speed) / ease * (touch.gap > 0)
                grip += impulse
            if i >= 0:
                strike(velocity, i, change, impulse)
            if touch.sign:
                _strike(motion, bodies, touch.body, RATES, direction, lever, touch.sign * impulse)
            if touch.other >= 0:
                _strike(motion, bodies, touch.other, RATES, direction, other_lever, -impulse)
