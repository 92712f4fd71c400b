"""Walls of any shape and the object, within the solver's substeps.

The floor's friction opposes the motion of each patch of the object. Near rest, where those directions are not
defined, force and torque lie within an ellipsoid:  -F (v, c^2 w) / |(v, c w)|,  where c is the object's mean
distance from its centre of mass.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields, fields_of
from swarm_core.world import World
from swarm_sim._contacts.touches import rim_of

_PATCHES = 6  # along each side of the object
_SLIDING = 4.0  # times what friction takes in a substep; a slower object is near rest
_PASSES = 3  # over the touches in a substep, at the most; a wedge needs more than one


class Body(NamedTuple):
    """The object: kg; inertia over mass, m^2; c and its reach, m; and F over its mass, m/s^2."""

    mass: float = 1.0
    gyration: float = 1.0
    friction_arm: float = 1.0
    reach: float = 0.0
    braking: float = 0.0
    jolted: bool = False
    """Whether robots give a whole step's push at its start. Friction then answers in the same way."""


def solids_of(world: World, robot_mass: Array, pull: complex, jolted: bool) -> Fields:
    """For the solver: the walls, the object's hull, ``Body``, patches and state, the [N] masses, the slope.

    The state is x, y, yaw and their rates, or empty. The solver advances it.
    """
    reach = 2.5 * world.radius
    walls = rim_of([ring @ (1, 1j) for ring in world.rings], reach)
    if not (thing := world.object):
        return tuple(walls), tuple(walls), fields_of(Body()), np.empty((0, 3)), np.empty(0), robot_mass, pull
    body = Body(
        thing.mass, thing.gyration, thing.friction_arm, thing.reach, thing.floor_friction / thing.mass, jolted
    )
    hull = rim_of([thing.corners[::-1]], 2 * reach)
    return (
        tuple(walls),
        tuple(hull),
        fields_of(body),
        _patches(thing.area_samples),
        np.array([*thing.pose, 0, 0, 0], float),
        robot_mass,
        pull,
    )


def _patches(samples: Array) -> Array:
    """[K, 3]: the x, the y and the share of the weight of each."""
    cells = ((samples - samples.min(axis=0)) / (np.ptp(samples, axis=0) + 1e-9) * _PATCHES).astype(int)
    _, patch, counts = np.unique(cells @ (1, _PATCHES), return_inverse=True, return_counts=True)
    x, y = (np.bincount(patch, values) / counts for values in samples.T)
    return np.column_stack([x, y, counts / len(samples)])


@compiled(error_model="numpy")
def _lever(arm: complex, direction: complex) -> float:
    return arm.real * direction.imag - arm.imag * direction.real


@compiled(error_model="numpy")
def hold_apart(
    touches: Array,
    shift: Array,
    masses: Array,
    body: Body,
    patches: Array,
    yaw: float,
    moved: Array,
    last: Array,
    most: float,
) -> float:
    """One substep. ``shift`` [N, 2] and ``moved`` [3] are how far discs and object have come in this step.

    ``last`` is ``moved`` as it was a substep ago. Friction may take ``most`` of the object's way, m, and what
    it took is returned. A touch's push is an impulse times the substep.
    """
    taken = 0.0
    for sweep in range(_PASSES):
        deepest = 0.0
        braked = sweep > 0
        for touch in touches:
            i = touch.disc
            if not braked and touch.sign >= 0:  # the robots have pushed, and the walls have the last word
                taken = _brake(body, patches, yaw, moved, last, most)
                braked = True
            normal = touch.normal
            gap = touch.gap
            ease = 0.0
            lever = _lever(touch.arm, normal)
            if i >= 0:
                gap += normal.real * shift[i, 0] + normal.imag * shift[i, 1]
                ease += 1 / masses[i]
            if touch.sign:
                gap += touch.sign * (normal.real * moved[0] + normal.imag * moved[1] + lever * moved[2])
                ease += (1 + lever**2 / body.gyration) / body.mass
            if gap >= 0 or (sweep and touch.sign < 0):
                continue
            deepest = min(deepest, gap)
            push = -gap / ease
            touch.push += push
            if i >= 0:
                shift[i, 0] += push / masses[i] * normal.real
                shift[i, 1] += push / masses[i] * normal.imag
            share = touch.sign * push / body.mass
            moved[0] += share * normal.real
            moved[1] += share * normal.imag
            moved[2] += share * lever / body.gyration
        if not braked:
            taken = _brake(body, patches, yaw, moved, last, most)
        if deepest > -1e-6:
            break
    return taken


@compiled(error_model="numpy")
def _brake(body: Body, patches: Array, yaw: float, moved: Array, last: Array, most: float) -> float:
    """An object that friction can stop sticks."""
    way = complex(moved[0] - last[0], moved[1] - last[1])
    turn = moved[2] - last[2]
    ratio = body.friction_arm**2 / body.gyration
    slide = abs(way)
    sweep = body.friction_arm * turn
    needed = math.hypot(slide, sweep / ratio)
    if needed <= most:
        for axis in range(3):
            moved[axis] = last[axis]
        return needed
    if needed > _SLIDING * most:
        frame = complex(math.cos(yaw), math.sin(yaw))
        for k in range(len(patches)):
            arm = frame * complex(patches[k, 0], patches[k, 1])
            slip = way + 1j * turn * arm
            drag = slip * (most * patches[k, 2] / math.sqrt(slip.real**2 + slip.imag**2 + 1e-30))
            moved[0] -= drag.real
            moved[1] -= drag.imag
            moved[2] -= _lever(arm, drag) / body.gyration
        return most
    whole = math.hypot(slide, sweep)
    speed = max(whole - most * (slide**2 + ratio * sweep**2) / whole**2, 1e-12 * whole)  # what is left
    for axis in range(3):
        loss = most * (ratio if axis == 2 else 1.0)
        moved[axis] = last[axis] + (moved[axis] - last[axis]) * speed / (speed + loss)
    return most


@compiled(error_model="numpy")
def bounce(
    touches: Array,
    free: Array,
    velocity: Array,
    masses: Array,
    body: Body,
    rates: Array,
    h: float,
    disc: Fields,
) -> None:
    """Restitution and friction. ``rates`` is [2, 3]: the object's free velocities, and its present ones.

    ``disc`` is the radius, the gyration, and the coefficients of friction and restitution.
    """
    radius, gyration, friction, restitution = disc
    for touch in touches:
        if touch.push <= 0:
            continue
        i = touch.disc
        grip = touch.push / h
        for tangential in (False, True):
            direction = 1j * touch.normal if tangential else touch.normal
            lever = _lever(touch.arm, direction)
            own_lever = -radius if tangential else 0.0
            before = 0.0
            speed = 0.0
            ease = 0.0
            if i >= 0:
                before += direction.real * free[i, 0] + direction.imag * free[i, 1]
                speed += direction.real * velocity[i, 0] + direction.imag * velocity[i, 1]
                speed += own_lever * velocity[i, 2]
                ease += (1 + own_lever**2 / gyration) / masses[i]
            if touch.sign:
                for row in range(2):
                    part = (
                        direction.real * rates[row, 0]
                        + direction.imag * rates[row, 1]
                        + lever * rates[row, 2]
                    )
                    before += touch.sign * part * (1 - row)
                    speed += touch.sign * part * row
                ease += (1 + lever**2 / body.gyration) / body.mass
            if tangential:
                impulse = min(friction * grip, max(-friction * grip, -speed / ease))
            else:
                impulse = max(0.0, restitution * max(0.0, -before) - speed) / ease * (touch.gap > 0)
                grip += impulse
            if i >= 0:
                velocity[i, 0] += impulse / masses[i] * direction.real
                velocity[i, 1] += impulse / masses[i] * direction.imag
                velocity[i, 2] += impulse / masses[i] * own_lever / gyration
            share = touch.sign * impulse / body.mass
            rates[1, 0] += share * direction.real
            rates[1, 1] += share * direction.imag
            rates[1, 2] += share * lever / body.gyration
