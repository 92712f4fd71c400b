"""The particle model: a coarse physics, quick enough for hundreds of rollouts a second. Places are x + iy.

A few particles stand for all robots, each as heavy and as large as those nearest to it. Towards walls and
objects they keep a robot's own radius, so that they pass where robots pass. Each step moves them freely, and
then out of whatever they have run into, as in position-based dynamics.

A state is one complex array: n places, n velocities, three entries for each object, and the unit vector
along which the robots can push.
"""

import cmath
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numba import boolean
from numba.extending import intrinsic

from swarm_controller.planning._profiles import turn_pace
from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.robots import RobotModel
from swarm_core.world import State, World, distance_field, sample

_PLACE, _VELOCITY, _TURN = range(3)  # of an object; the last is yaw + i rate
_LINE = -1

_STRIDE = 1.8  # radii in a step at top speed; more would jump thin walls
_WALKING_STRIDE = 0.8  # robots without inertia run into a pile at top speed in every step
_LOOSENESS = 1.08  # a particle is this much larger than the bare area of its robots
_RIM_POINTS = 18
_WORD = 32  # bits
_MOST_SAMPLED = 400  # robots

_OBJECT = np.dtype(
    [
        ("mass_ratio", np.float64),  # a robot's mass over its own; 0 while it is not seen
        ("gyration", np.float64),
        ("friction_arm", np.float64),
        ("braking", np.float64),  # of its way in one step, m
        ("reach", np.float64),
        ("origin", np.complex128),  # and the cell, of its distance field
        ("cell", np.float64),
        ("first_point", np.int64),  # of its rim
        ("end_point", np.int64),
    ],
    align=True,
)


class _Step(NamedTuple):
    """One step of ``dt``: velocities become  decay v + gain push,  for a push of at most 1."""

    dt: float
    decay: float
    sideways_decay: float
    gain: float
    turn: complex
    """By which the line of thrust can turn; 0 if robots push any way at once."""
    radius: float
    braking: float
    """The speed that the floor's friction takes, m/s."""
    grip: float
    """The coefficient of friction at walls and objects."""


class Sample(NamedTuple):
    """One state, for how many robots each particle stands, and which objects are ``seen``."""

    values: Array
    weights: Array
    seen: Array

    @property
    def mean(self) -> complex:
        return complex(self.values[: len(self.weights)] @ self.weights / self.weights.sum())

    @property
    def objects(self) -> Array:
        """[M, 3]: x, y and an unwrapped yaw."""
        place, _, turn = self.values[2 * len(self.weights) : _LINE].reshape(-1, 3).T
        return np.column_stack([place.real, place.imag, turn.real])


class Rollout(NamedTuple):
    """``states`` has one for the start, and one for the end of each interval."""

    states: Array
    objects: Array
    """[H + 1, M, 3]: their poses then; NaN for one that is not seen."""
    weights: Array
    """[n]: for how many robots each particle stands."""
    bodies: Array

    @property
    def places(self) -> Array:
        """[H + 1, n]"""
        return self.states[:, : len(self.weights)]

    def mean_at(self, interval: int) -> tuple[complex, complex]:
        """The robots' mean place and velocity at the start of that interval."""
        robots = self.states[interval, : 2 * len(self.weights)].reshape(2, -1)
        place, velocity = (robots @ self.weights / self.weights.sum()).tolist()
        return place, velocity


def free_motion(robot: RobotModel) -> tuple[float, float]:
    """The drag, 1/s, and the acceleration under the full push, m/s^2."""
    nominal = robot.nominal
    return max(nominal.drag, 0.05), nominal.gains[0] * nominal.strongest[0]


FIRST_OBJECT = 3
"""Of the model's parameters.

They are the logarithm of the robots' strength over that of their model; the floor's friction, as a share of
their full push; the friction at contacts; and for each object the logarithms of its mass and its friction
over the world file's.
"""
_USUAL_GRIP = 0.25


def first_guess(world: World) -> Array:
    return np.append([0.0, 0.0, _USUAL_GRIP], np.zeros(2 * len(world.objects)))


class ParticleModel:
    """Of ``robot`` in ``world``, for pushes that each last an ``interval``, s."""

    def __init__(self, robot: RobotModel, world: World, interval: float) -> None:
        self._robot = robot
        self._world = world
        drag, acceleration = free_motion(robot)
        fastest = min(acceleration / drag, math.sqrt(acceleration * world.side))
        stride = (_STRIDE if robot.inertial else _WALKING_STRIDE) * world.radius
        self._steps = max(4, math.ceil(interval * fastest / stride))
        self._dt = interval / self._steps
        self._bodies, *self._shapes = _shapes_of(world)
        self.parameters = first_guess(world)

    def physics(self, parameters: Array, dt: float) -> tuple[tuple, Array]:
        """The fields of a ``_Step`` of ``dt``, s, and each ``_OBJECT``."""
        robot, world = self._robot, self._world
        nominal = robot.nominal
        drag, acceleration = free_motion(robot)
        response = -math.expm1(-drag * dt) / drag
        # On average over a quarter turn, which with inertia starts and ends at rest.
        rate = (
            math.sqrt(math.pi * turn_pace(robot, 0.5) / 8) if robot.inertial else 0.6 * nominal.strongest[1]
        )
        turn = 0j if nominal.holonomic or rate * dt > 1 else cmath.rect(1, rate * dt)
        decays = math.exp(-drag * dt), math.exp(-max(nominal.sideways_drag, 0.05) * dt)
        strength, floor, grip = parameters[:FIRST_OBJECT].tolist()
        gain = acceleration * response
        step = _Step(
            dt, *decays, math.exp(strength) * gain, turn, world.radius, max(floor, 0.0) * gain, max(grip, 0.0)
        )
        # Without inertia, it is the mass that gives the full force when stalled.
        mass = (robot.body.mass if robot.inertial else robot.body.max_force / acceleration) * dt / response
        masses, frictions = np.exp(parameters[FIRST_OBJECT:]).reshape(-1, 2).T
        masses = masses * [body.mass for body in world.objects]
        bodies = self._bodies.copy()
        bodies["mass_ratio"] = mass / masses
        bodies["braking"] = frictions * [body.floor_friction for body in world.objects] / masses * dt**2
        return tuple(step), bodies

    def sampled(self, state: State, line: complex, particles: int) -> Sample:
        """The measured ``state``. The robots face along ``line``."""
        tracks = state.tracks
        some = slice(None, None, math.ceil(len(tracks.x) / _MOST_SAMPLED))
        places = tracks.x[some] + 1j * tracks.y[some].astype(float)
        velocities = self._robot.inertial * (tracks.vx[some] + 1j * tracks.vy[some].astype(float))
        chosen, owner = (
            spread_out(places, particles) if len(places) > particles else [np.arange(len(places))] * 2
        )
        members = np.bincount(owner, minlength=len(chosen)).clip(1)
        velocity = np.zeros(len(chosen), complex)
        np.add.at(velocity, owner, velocities)
        weights = members * (state.count / members.sum())
        objects = np.zeros((len(self._bodies), 3), complex)
        for index, seen in tracks.objects.items():
            objects[index] = seen.place, seen.velocity, complex(seen.yaw, seen.yaw_rate)
        values = np.concatenate([places[chosen], velocity / members, objects.ravel(), [line]])
        sample = Sample(values, weights, np.array([k in tracks.objects for k in range(len(objects))], bool))
        step, bodies = self.physics(self.parameters, self._dt)
        _advance(values, weights, 0j, -4, step, (bodies, *self._shapes))
        return sample

    def predicted(self, sample: Sample, pushes: list[tuple[complex, float]], parameters: Array) -> Sample:
        """After each push for its time, s."""
        values = sample.values.copy()
        for push, time in pushes:
            if steps := round(time / self._dt):
                step, bodies = self.physics(parameters, time / steps)
                bodies["mass_ratio"] *= sample.seen
                _advance(values, sample.weights, push, steps, step, (bodies, *self._shapes))
        return sample._replace(values=values)

    def start(
        self, state: State, line: complex, particles: int, push: complex, time: float, horizon: int
    ) -> Rollout:
        """From the measured ``state``, after ``push`` for ``time``, s. The robots face along ``line``."""
        measured = self.sampled(state, line, particles)
        first, weights, seen = self.predicted(measured, [(push, time)], self.parameters)
        self._step, bodies = self.physics(self.parameters, self._dt)
        bodies["mass_ratio"] *= seen
        poses = np.empty((horizon + 1, len(bodies), 3))
        _note_poses(first, len(weights), bodies, poses[0])
        return Rollout(np.tile(first, (horizon + 1, 1)), poses, weights, bodies)

    def roll_out(self, known: Rollout, plan: Array, first: int) -> Rollout:
        """``known`` up to the interval ``first``, and from there under ``plan``: shares of the full force."""
        states, objects, weights, bodies = known.states.copy(), known.objects.copy(), *known[2:]
        _roll_out(states, objects, plan, first, weights, self._steps, self._step, (bodies, *self._shapes))
        return Rollout(states, objects, weights, bodies)


@lru_cache(maxsize=4)
def _shapes_of(world: World) -> tuple[Array, tuple, Array, Array]:
    """Each ``_OBJECT``, the distance field of the walls, those of the objects, and points on their rims."""
    bodies = np.zeros(len(world.objects), _OBJECT)
    fields = [distance_field(body.polygon, body.reach / 24, 3 * world.radius) for body in world.objects]
    size = np.max([(2, 2), *(field.values.shape for field in fields)], axis=0)
    hulls = np.empty((len(fields), *size), np.float32)
    rims = np.empty(0, complex)
    for index, (body, field) in enumerate(zip(world.objects, fields, strict=True)):
        hulls[index] = np.pad(field.values, [(0, more) for more in size - field.values.shape], "edge")
        outline = shapely.simplify(body.polygon, 0.02 * body.reach)
        rim = shapely.get_coordinates(shapely.segmentize(outline, 1.3 * outline.length / _RIM_POINTS))[1:]
        span = len(rims), len(rims) + len(rim)
        rims = np.append(rims, rim @ (1, 1j))
        bodies[index] = 0, body.gyration, body.friction_arm, 0, body.reach, field.origin, field.cell, *span
    return bodies, tuple(world.field), hulls, rims


@compiled()
def _roll_out(
    states: Array,
    poses: Array,
    plan: Array,
    first: int,
    weights: Array,
    steps: int,
    step: tuple,
    shapes: tuple,
) -> None:
    for interval in range(first, len(plan)):
        for k in range(states.shape[1]):
            states[interval + 1, k] = states[interval, k]
        _advance(states[interval + 1], weights, plan[interval], steps, step, shapes)
        _note_poses(states[interval + 1], len(weights), shapes[0], poses[interval + 1])


@compiled()
def _note_poses(state: Array, count: int, bodies: Array, poses: Array) -> None:
    for k in range(len(bodies)):
        own = state[2 * count + 3 * k :]
        unseen = 0.0 if bodies[k].mass_ratio else math.nan
        poses[k, 0] = own[_PLACE].real + unseen
        poses[k, 1] = own[_PLACE].imag + unseen
        poses[k, 2] = np.angle(cmath.rect(1.0, own[_TURN].real)) + unseen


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


@compiled(fastmath=True)
def _times(factor: float, z: complex) -> complex:
    """Spares the four products of two complex numbers."""
    return complex(factor * z.real, factor * z.imag)


@compiled(fastmath=True, error_model="numpy")
def _unit(z: complex) -> complex:
    return z * (1 / math.sqrt(square(z) + 1e-9))


@compiled(fastmath=True)
def _cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@compiled(fastmath=True)
def _correction(depth: float, normal: complex, slip: complex, grip: float) -> complex:
    """The move out of an overlap, with as much against the ``slip`` as friction gives."""
    sideways = _cross(slip, normal)
    return normal * complex(depth, min(grip * depth, max(-grip * depth, sideways)))


@compiled(fastmath=True, error_model="numpy")
def _advance(state: Array, weights: Array, push: complex, steps: int, fields: tuple, shapes: tuple) -> None:
    """``push`` is a share of the full force. With ``steps`` below 0, only part the particles that overlap."""
    physics = _Step(*fields)
    bodies, walls = shapes[:2]
    count = len(weights)
    dt = physics.dt if steps > 0 else 0.0
    moved = np.empty(count, np.complex128)
    discs = np.zeros((3, count + _WORD), np.float32)
    rooms = np.zeros(count)  # how far each may still go before it could meet a wall
    for i in range(count):
        discs[0, i] = physics.radius * (1.0 + _LOOSENESS * (math.sqrt(weights[i]) - 1.0))
    velocities = state[count:]
    strength = math.sqrt(square(push))
    for _ in range(abs(steps)):
        force = push
        if physics.turn != 0 and strength > 0:
            force = _turned(state, push * (1 / strength), physics.turn) * strength
        kick = physics.gain * force
        for i in range(count):
            velocity = _times(physics.decay, velocities[i]) + kick
            kept = max(0.0, 1 - physics.braking / math.sqrt(square(velocity) + 1e-30))
            moved[i] = state[i] + _times(dt * kept, velocity)
        if physics.sideways_decay != physics.decay:
            loss = 1j * state[_LINE] * dt * (physics.decay - physics.sideways_decay)
            for i in range(count):
                moved[i] -= loss * _cross(state[_LINE], state[count + i])
        _part(moved, weights, discs, min(1e-12, 1e-8 * physics.radius**2))
        for k in range(len(bodies) * (steps > 0)):
            if bodies[k].mass_ratio:
                _move_object(state, moved, weights, physics, shapes, k)
        for i in range(count):
            rooms[i] -= abs(moved[i].real - state[i].real) + abs(moved[i].imag - state[i].imag)
            for _ in range(2 * (rooms[i] <= 0)):  # a corner has two walls
                gap, slope = sample(walls, moved[i])
                rooms[i] = gap - physics.radius
                if gap >= physics.radius:
                    break
                moved[i] += _correction(physics.radius - gap, _unit(slope), moved[i] - state[i], physics.grip)
            if steps > 0:
                velocities[i] = _times(1 / dt, moved[i] - state[i])
            state[i] = moved[i]


@intrinsic
def _lowest_bit(_: Any, bits: Any) -> Any:
    """The index of the lowest that is set."""
    return bits(bits), lambda context, builder, _, given: builder.cttz(
        given[0], context.get_constant(boolean, 1)
    )


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _part(places: Array, weights: Array, discs: Array, tiny: float) -> None:
    """Move each overlapping pair apart. ``discs`` is [3, n padded]: their radii, and room for x and y.

    The pairs that are near are first marked in the bits of a word, for which the processor has vectors.
    ``tiny``, m^2, keeps two that coincide from dividing by zero.
    """
    sizes, xs, ys = discs[0], discs[1], discs[2]
    for i in range(len(places)):
        xs[i], ys[i] = places[i].real, places[i].imag
    for i in range(len(places)):
        place = places[i]
        x, y, reach = xs[i], ys[i], np.float32(1.05) * sizes[i]
        for first in range(0, i, _WORD):
            near = np.uint32(0)
            for bit in range(_WORD):
                k = np.uint64(first + bit)
                dx, dy, apart = xs[k] - x, ys[k] - y, sizes[k] + reach
                near |= np.uint32(dx * dx + dy * dy < apart * apart) << np.uint32(bit)
            near = np.uint32(near & ((1 << min(_WORD, i - first)) - 1))
            while near:
                j = np.uint64(first + _lowest_bit(near))
                near = np.uint32(near & (near - 1))
                line = place - places[j]
                distance = math.sqrt(square(line) + tiny)
                line *= max(0.0, sizes[i] + sizes[j] - distance) / (distance * (weights[i] + weights[j]))
                place += weights[j] * line
                places[j] -= weights[i] * line
        places[i] = place


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _turned(state: Array, direction: complex, turn: complex) -> complex:
    """Turn the line of thrust towards ``direction``, and return the share of the push that there is."""
    off = direction * state[_LINE].conjugate()
    if abs(off.real) >= turn.real:
        state[_LINE] = direction
        return direction
    state[_LINE] *= turn if off.real * off.imag > 0 else turn.conjugate()
    return state[_LINE] * off.real**3


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _shove(
    state: Array, own: Array, moved: Array, weights: Array, physics: _Step, body: Any, hull: tuple
) -> tuple[complex, float]:
    """How far the object goes and turns in this step, under the particles and the floor's friction.

    The particles that run into it share their momentum with it, less what friction takes.
    """
    way = physics.dt * own[_VELOCITY]
    turn = physics.dt * own[_TURN].imag
    motion = math.sqrt(square(way) + (body.friction_arm * turn) ** 2) + 1e-12
    kept = max(0.0, 1 - body.braking / motion)
    friction_left = max(0.0, body.braking - motion)
    way *= kept
    turn *= kept
    frame = cmath.rect(1.0, own[_TURN].real + turn)
    impulse = 0j
    moment = 0.0
    mass = 0.0
    lopsided = 0j  # how that mass depends on the direction
    inertia = body.gyration
    for i in range(len(moved)):
        arm = moved[i] - own[_PLACE] - way
        depth, normal = _overlap(arm, frame, weights[i], physics.radius, body.reach, hull)
        if depth > 0:
            share = body.mass_ratio * weights[i]
            change = -share * _correction(depth, normal, moved[i] - state[i] - way, physics.grip)
            impulse += change
            moment += _cross(arm, change)
            mass += share
            lopsided += share * normal * normal
            inertia += share * (_cross(arm, normal) ** 2 + physics.grip * square(arm))
    strength = math.sqrt(square(impulse) + (moment / body.friction_arm) ** 2)
    if strength <= friction_left:
        return way, turn
    kept = 1 - friction_left / strength
    along = 0.5 * (mass + (lopsided * (impulse * impulse).conjugate()).real / (square(impulse) + 1e-30))
    return way + impulse * (
        kept / (1 + along + physics.grip * (mass - along))
    ), turn + kept * moment / inertia


@compiled(fastmath=True, error_model="numpy", inline="always")
def _overlap(
    arm: complex, frame: complex, weight: float, radius: float, reach: float, hull: tuple
) -> tuple[float, complex]:
    """Of a particle at ``arm`` from the object's centre with the object, and the way out."""
    size = radius * (1.15 if weight > 2 else 1.0)
    if square(arm) > (reach + size) ** 2:
        return 0.0, 0j
    depth, slope = sample(hull, arm * frame.conjugate())
    return depth + size, -_unit(slope) * frame


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _move_object(state: Array, moved: Array, weights: Array, physics: _Step, shapes: tuple, k: int) -> None:
    """One step of the object ``k``. Other objects and the walls stop it, and it then stops the particles."""
    bodies, walls, hulls, rims = shapes
    body = bodies[k]
    hull = hulls[k], body.origin, body.cell
    objects = state[2 * len(moved) :]
    own = objects[3 * k :]
    start = own[_PLACE]
    yaw = own[_TURN].real
    way, turn = _shove(state, own, moved, weights, physics, body, hull)
    for other in range(len(bodies)):
        if other != k and bodies[other].mass_ratio:
            way, turn = _bump(objects, shapes, k, other, way, turn, physics.dt)
    frame = cmath.rect(1.0, yaw + turn)
    if sample(walls, start + way)[0] < body.reach:
        for point in rims[body.first_point : body.end_point]:
            arm = point * frame
            gap, slope = sample(walls, start + way + arm)
            if gap < 0:
                ease = 1 + _cross(arm, _unit(slope)) ** 2 / body.gyration
                change = _correction(-gap, _unit(slope), way + 1j * turn * arm, physics.grip) * (1 / ease)
                way += change
                turn += _cross(arm, change) / body.gyration
                frame = cmath.rect(1.0, yaw + turn)
    for i in range(len(moved)):
        depth, normal = _overlap(moved[i] - start - way, frame, weights[i], physics.radius, body.reach, hull)
        if depth > 0:
            moved[i] += _correction(depth, normal, moved[i] - state[i] - way, physics.grip)
    own[_PLACE] = start + way
    own[_VELOCITY] = way * (1 / physics.dt)
    own[_TURN] = complex(yaw + turn, turn / physics.dt)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _bump(
    objects: Array, shapes: tuple, k: int, j: int, way: complex, turn: float, dt: float
) -> tuple[complex, float]:
    """The object ``k`` would go ``way`` and ``turn``. Returns what is left after it has hit ``j``."""
    bodies, _, hulls, rims = shapes
    body, other = bodies[k], bodies[j]
    own, its = objects[3 * k :], objects[3 * j :]
    if square(own[_PLACE] + way - its[_PLACE]) > (body.reach + other.reach) ** 2:
        return way, turn
    for point in rims[body.first_point : body.end_point]:
        arm = point * cmath.rect(1.0, own[_TURN].real + turn)
        its_arm = own[_PLACE] + way + arm - its[_PLACE]
        frame = cmath.rect(1.0, its[_TURN].real)
        depth, slope = sample((hulls[j], other.origin, other.cell), its_arm * frame.conjugate())
        if depth > 0:
            normal = -_unit(slope) * frame
            ease = body.mass_ratio * (1 + _cross(arm, normal) ** 2 / body.gyration)
            ease += other.mass_ratio * (1 + _cross(its_arm, normal) ** 2 / other.gyration)
            impulse = normal * (depth / ease)
            way += body.mass_ratio * impulse
            turn += body.mass_ratio * _cross(arm, impulse) / body.gyration
            shift = -other.mass_ratio * impulse
            its[_PLACE] += shift
            its[_VELOCITY] += shift * (1 / dt)
            its[_TURN] += _cross(its_arm, shift) / other.gyration * complex(1.0, 1 / dt)
    return way, turn
