"""A coarse model of the swarm, quick enough to try a hundred plans a second. Places are x + iy.

A few particles stand for all robots, each as heavy and as large as those nearest to it. Towards walls and the
object they keep a robot's own radius, so that they pass where robots pass. Each step moves them freely, and
then out of whatever they have run into.

A state is one complex array: M places, M velocities, and the entries named below.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind, Tracks
from swarm_core.robots import RobotModel
from swarm_core.world import World, distance_field, sample

OBJECT_PLACE = -4
OBJECT_VELOCITY = -3
OBJECT_TURN = -2  # yaw + i rate
LINE = -1  # the unit vector along which the robots can push

_GRIP = 0.25  # the friction that walls and the object are taken to have
_STRIDE = 1.8  # radii in a step at top speed; more would jump thin walls
_WALKING_STRIDE = 0.8  # robots without inertia run into a pile at top speed in every step
_USUAL_WALKER = 1.4  # times as fast towards a lamp as the poor one that ``demand`` stands for
_TURN_RATE = 2.5  # rad/s, of a hovercraft over a whole turn
_LOOSENESS = 1.08  # a particle is this much larger than the bare area of its robots
_RIM_POINTS = 18
_MOST_SAMPLED = 400  # robots


class Physics(NamedTuple):
    """One step of ``dt``: velocities become  decay v + gain push,  for a push of at most 1."""

    dt: float
    decay: float
    gain: float
    turn: complex
    """By which the line of thrust can turn; 0 if robots push any way at once."""
    radius: float
    lightness: float = 0.0
    """A robot's mass over the object's; 0 without one."""
    gyration: float = 1.0
    friction_arm: float = 1.0
    braking: float = 0.0
    """Of the object's way in one step, m."""
    reach: float = 0.0


def free_motion(robot: RobotModel) -> tuple[float, float]:
    """The drag, 1/s, and the acceleration under the full push, m/s^2."""
    drag = max(robot.decay_rates[0], 0.05)
    if robot.inertial:
        return drag, robot.body.max_force / robot.body.mass
    own, common, _ = robot.demand(robot.limit(robot.from_shares(1.0, 0.0)))
    return drag, drag * abs(own + common) * (_USUAL_WALKER if Kind.SEEK in robot.kinds else 1.0)


def physics_of(robot: RobotModel, world: World, beat: float) -> tuple[Physics, int]:
    """Also the number of steps in a ``beat``, s."""
    drag, acceleration = free_motion(robot)
    fastest = min(acceleration / drag, math.sqrt(acceleration * world.side))
    stride = (_STRIDE if robot.inertial else _WALKING_STRIDE) * world.radius
    steps = max(4, math.ceil(beat * fastest / stride))
    dt = beat / steps
    response = -math.expm1(-drag * dt) / drag
    rate = _TURN_RATE if robot.inertial else 0.6 * robot.top_turn_rate
    sideways = {Kind.FORCE, Kind.SEEK} & set(robot.kinds) or rate * dt > 1
    physics = Physics(
        dt,
        math.exp(-drag * dt),
        acceleration * response,
        0j if sideways else cmath.rect(1, rate * dt),
        world.radius,
    )
    if thing := world.object:
        mass = robot.body.max_force / acceleration * dt / response  # that gives the full force when stalled
        physics = physics._replace(
            lightness=mass / thing.mass,
            gyration=thing.gyration,
            friction_arm=thing.friction_arm,
            braking=thing.floor_friction / thing.mass * dt**2,
            reach=thing.reach,
        )
    return physics, steps


@lru_cache(maxsize=4)
def shapes_of(world: World) -> tuple[tuple, tuple, Array]:
    """The distance fields of the walls and of the object, and points on the object's rim."""
    if not (thing := world.object):
        return tuple(world.field), tuple(world.field), np.zeros(0, complex)
    hull = distance_field(thing.polygon, thing.reach / 24, 3 * world.radius)
    outline = shapely.simplify(thing.polygon, 0.02 * thing.reach)
    rim = shapely.get_coordinates(shapely.segmentize(outline, 1.3 * outline.length / _RIM_POINTS))[1:]
    return tuple(world.field), tuple(hull), rim @ (1, 1j)


def coarse_state(
    tracks: Tracks, count: int, line: complex, inertial: bool, particles: int
) -> tuple[Array, Array]:
    """The state, and for how many of the ``count`` robots each particle stands."""
    some = slice(None, None, math.ceil(len(tracks.x) / _MOST_SAMPLED))
    places = tracks.x[some] + 1j * tracks.y[some].astype(float)
    velocities = inertial * (tracks.vx[some] + 1j * tracks.vy[some].astype(float))
    chosen, owner = spread_out(places, min(particles, len(places)))
    members = np.bincount(owner, minlength=len(chosen)).clip(1)
    velocity = (
        np.bincount(owner, velocities.real, len(chosen))
        + 1j * np.bincount(owner, velocities.imag, len(chosen))
    ) / members
    seen = tracks.object
    rest = (seen.place, seen.velocity, complex(seen.yaw, seen.yaw_rate)) if seen else (0, 0, 0)
    return np.concatenate([places[chosen], velocity, [*rest, line]]), members * (count / members.sum())


@compiled()
def spread_out(places: Array, count: int) -> tuple[Array, Array]:
    """Each next one is the furthest from those before, so that stragglers get a particle of their own."""
    chosen = np.zeros(count, np.int64)
    owner = np.zeros(len(places), np.int64)
    gaps = np.full(len(places), np.inf)
    for k in range(count):
        for i in range(len(places)):
            if gaps[i] > gaps[chosen[k]]:
                chosen[k] = i
        for i in range(len(places)):
            gap = square(places[i] - places[chosen[k]])
            if gap < gaps[i]:
                gaps[i] = gap
                owner[i] = k
    return chosen, owner


@compiled(fastmath=True)
def square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@compiled(fastmath=True, error_model="numpy")
def _unit(z: complex) -> complex:
    return z * (1 / math.sqrt(square(z) + 1e-9))


@compiled(fastmath=True)
def _cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@compiled(fastmath=True)
def _correction(depth: float, normal: complex, slip: complex) -> complex:
    """The move out of an overlap, with as much against the ``slip`` as friction gives."""
    sideways = _cross(slip, normal)
    return normal * complex(depth, min(_GRIP * depth, max(-_GRIP * depth, sideways)))


@compiled(fastmath=True, error_model="numpy")
def advance(state: Array, weights: Array, push: complex, steps: int, fields: tuple, shapes: tuple) -> None:
    """``push`` is a share of the full force. With ``steps`` below 0, only part the particles that overlap."""
    physics = Physics(*fields)
    walls = shapes[0]
    count = len(weights)
    dt = physics.dt if steps > 0 else 0.0
    moved = np.empty(count, np.complex128)
    sizes = np.empty(count)
    for i in range(count):
        sizes[i] = physics.radius * (1.0 + _LOOSENESS * (math.sqrt(weights[i]) - 1.0))
    strength = math.sqrt(square(push))
    for _ in range(abs(steps)):
        force = push
        if physics.turn != 0 and strength > 0:
            force = _turned(state, push * (1 / strength), physics.turn) * strength
        for i in range(count):
            moved[i] = state[i] + dt * (physics.decay * state[count + i] + physics.gain * force)
        _part(moved, sizes, weights)
        if physics.lightness and steps > 0:
            _move_object(state, moved, weights, physics, shapes)
        for i in range(count):
            for _ in range(2):  # a corner has two walls
                gap, slope = sample(walls, moved[i])
                if gap >= physics.radius:
                    break
                moved[i] += _correction(physics.radius - gap, _unit(slope), moved[i] - state[i])
            if steps > 0:
                state[count + i] = (moved[i] - state[i]) * (1 / dt)
            state[i] = moved[i]


@compiled(fastmath=True, error_model="numpy")
def _part(places: Array, sizes: Array, weights: Array) -> None:
    """Move each overlapping pair apart."""
    for i in range(len(places)):
        place = places[i]
        for j in range(i):
            line = place - places[j]
            least = sizes[i] + sizes[j]
            if square(line) < least * least:
                distance = math.sqrt(square(line) + 1e-12)
                line *= (least - distance) / (distance * (weights[i] + weights[j]))
                place += weights[j] * line
                places[j] -= weights[i] * line
        places[i] = place


@compiled(fastmath=True, error_model="numpy")
def _turned(state: Array, direction: complex, turn: complex) -> complex:
    """Turn the line of thrust towards ``direction``, and return the share of the push that there is."""
    off = direction * state[LINE].conjugate()
    if abs(off.real) >= turn.real:
        state[LINE] = direction
        return direction
    state[LINE] *= turn if off.real * off.imag > 0 else turn.conjugate()
    return state[LINE] * off.real**3


@compiled(fastmath=True, error_model="numpy")
def _shove(
    state: Array, moved: Array, weights: Array, physics: Physics, hull: tuple
) -> tuple[complex, float]:
    """How far the object goes and turns in this step, under the particles and the floor's friction.

    The particles that run into it share their momentum with it, less what friction takes.
    """
    way = physics.dt * state[OBJECT_VELOCITY]
    turn = physics.dt * state[OBJECT_TURN].imag
    motion = math.sqrt(square(way) + (physics.friction_arm * turn) ** 2) + 1e-12
    kept = max(0.0, 1 - physics.braking / motion)
    friction_left = max(0.0, physics.braking - motion)
    way *= kept
    turn *= kept
    frame = cmath.rect(1.0, state[OBJECT_TURN].real + turn)
    impulse = 0j
    moment = 0.0
    mass = 0.0
    lopsided = 0j  # how that mass depends on the direction
    inertia = physics.gyration
    for i in range(len(moved)):
        arm = moved[i] - state[OBJECT_PLACE] - way
        depth, normal = _overlap(arm, frame, weights[i], physics, hull)
        if depth > 0:
            share = physics.lightness * weights[i]
            change = -share * _correction(depth, normal, moved[i] - state[i] - way)
            impulse += change
            moment += _cross(arm, change)
            mass += share
            lopsided += share * normal * normal
            inertia += share * (_cross(arm, normal) ** 2 + _GRIP * square(arm))
    strength = math.sqrt(square(impulse) + (moment / physics.friction_arm) ** 2)
    if strength <= friction_left:
        return way, turn
    kept = 1 - friction_left / strength
    along = 0.5 * (mass + (lopsided * (impulse * impulse).conjugate()).real / (square(impulse) + 1e-30))
    return way + impulse * (kept / (1 + along + _GRIP * (mass - along))), turn + kept * moment / inertia


@compiled(fastmath=True, error_model="numpy", inline="always")
def _overlap(
    arm: complex, frame: complex, weight: float, physics: Physics, hull: tuple
) -> tuple[float, complex]:
    """Of a particle at ``arm`` from the object's centre with the object, and the way out."""
    size = physics.radius * (1.15 if weight > 2 else 1.0)
    if square(arm) > (physics.reach + size) ** 2:
        return 0.0, 0j
    depth, slope = sample(hull, arm * frame.conjugate())
    return depth + size, -_unit(slope) * frame


@compiled(fastmath=True, error_model="numpy")
def _move_object(state: Array, moved: Array, weights: Array, physics: Physics, shapes: tuple) -> None:
    """One step of the object, which the walls stop and which then stops the particles."""
    walls, hull, rim = shapes
    start = state[OBJECT_PLACE]
    yaw = state[OBJECT_TURN].real
    way, turn = _shove(state, moved, weights, physics, hull)
    frame = cmath.rect(1.0, yaw + turn)
    if sample(walls, start + way)[0] < physics.reach:
        for point in rim:
            arm = point * frame
            gap, slope = sample(walls, start + way + arm)
            if gap < 0:
                ease = 1 + _cross(arm, _unit(slope)) ** 2 / physics.gyration
                change = _correction(-gap, _unit(slope), way + 1j * turn * arm) * (1 / ease)
                way += change
                turn += _cross(arm, change) / physics.gyration
                frame = cmath.rect(1.0, yaw + turn)
    for i in range(len(moved)):
        depth, normal = _overlap(moved[i] - start - way, frame, weights[i], physics, hull)
        if depth > 0:
            moved[i] += _correction(depth, normal, moved[i] - state[i] - way)
    state[OBJECT_PLACE] = start + way
    state[OBJECT_VELOCITY] = way * (1 / physics.dt)
    state[OBJECT_TURN] = complex(yaw + turn, turn / physics.dt)
