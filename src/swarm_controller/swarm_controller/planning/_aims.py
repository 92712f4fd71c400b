"""What a plan is judged by: a cost in metres for each state of the coarse model. Places are x + iy.

To unite:  the swarm's spread, measured along the floor, plus how far it is from where it has room to travel
to the goal.

To push:  the object's cheapest way to the goal, plus a part of the robots' way to the place behind it. A
metre costs the object more where robots have no room behind it, so plans keep it out of corners.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swarm_controller.planning._atlas import landmark_at
from swarm_controller.planning._lattice import STEPS, lattice_of
from swarm_controller.planning._model import OBJECT_PLACE, square
from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.world import World, sample, swarm_radius

_TOWARDS_GOAL = 0.12  # weight of the swarm's way to the goal, beside its spread
_BEHIND = 0.4  # weight of the robots' way to the place behind the object
_NO_ROOM = 6.0  # a metre with no room behind the object costs this much more
_NEAR_WALL = 2.0  # and so much more with the object flush with a wall
_TOO_NARROW = 200.0  # and so much more where it does not fit at all
_NOOK = 1.5  # swarm radii from where there is room, within which a corner is still easy to leave
_AIM = 0.4  # of the tolerance
_FITS = 0.7  # radii of clearance at which a robot is taken to fit
_MOST_NODES_AHEAD = 40  # along the object's way, that say in which direction it goes
_DEPTHS = (1, 3, 5, 7)  # robot radii behind the object, at which room is looked for
_TOO_LOOSE = 4.0  # a metre of spread just beyond what is wanted costs this much more


class Aim(NamedTuple):
    """``to_go`` and the two ``behind`` are fields. ``slack``, m, is the spread or the miss that is free."""

    pushing: bool
    slack: float
    swarm_radius: float
    to_go: tuple
    behind_x: tuple
    behind_y: tuple


@lru_cache(maxsize=4)  # a stop makes a new law, which must not be held up by this again
def uniting(world: World, goal: complex, count: int, variance: float) -> Aim:
    """For ``count`` robots that should be packed to ``variance``, m^2."""
    lattice = lattice_of(world)
    room = swarm_radius(count, world.radius)
    flat = np.ones((len(lattice.places), 1))
    from_goal, _ = lattice.costs_to(np.array([lattice.nearest(goal)]), flat)
    roomy = lattice.clearance >= min(0.85 * room, 0.9 * lattice.clearance[from_goal < 2 * room].max())
    entry = np.flatnonzero(roomy)[from_goal[roomy].argmin()]
    connected = lattice.costs_to(np.array([entry]), np.where(roomy, 1.0, 1e9)[:, None])[0] < 1e6
    beyond, _ = lattice.costs_to(np.flatnonzero(connected), flat)
    to_go = tuple(lattice.field((beyond - _NOOK * room).clip(0) + _TOWARDS_GOAL * from_goal))
    return Aim(False, math.sqrt(variance), room, to_go, to_go, to_go)


@lru_cache(maxsize=4)
def pushing(world: World, goal: complex, count: int, tolerance: float) -> Aim:
    """For ``count`` robots that should bring the object within ``tolerance``, m, of the goal."""
    thing = world.object
    assert thing
    lattice = lattice_of(world)
    places = lattice.places
    room = swarm_radius(count, world.radius)
    misses = np.abs(places - goal)
    arrived = np.flatnonzero(misses <= max(_AIM * tolerance, misses.min()))
    costs, onward = lattice.costs_to(arrived, _prices(world, thing.width / 2))

    nodes = np.arange(len(places))
    onward = np.where(onward < 0, nodes, onward)
    ahead = onward
    for _ in range(_MOST_NODES_AHEAD):
        ahead = np.where(np.abs(places[ahead] - places) < 2 * thing.reach, onward[ahead], ahead)
    direction = np.exp(1j * np.angle(np.where(ahead == nodes, goal, places[ahead]) - places))
    behind = places
    going = np.isfinite(costs)
    for way in np.arange(world.radius, thing.reach + 0.6 * room, world.radius):  # as far as the floor goes
        going &= world.clearance(places - way * direction) > _FITS * world.radius
        behind = np.where(going, places - way * direction, behind)

    fits = lattice.clearance >= min(0.85 * thing.width / 2, lattice.clearance[arrived].max())
    fields = map(lattice.field, (np.where(fits, costs, np.inf), behind.real, behind.imag))
    return Aim(True, tolerance, room, *map(tuple, fields))


def _prices(world: World, half_width: float) -> Array:
    """Of a metre for the object, from each node of the lattice in each direction."""
    lattice = lattice_of(world)
    radius = world.radius
    clear = np.ones((len(lattice.places), len(STEPS)), bool)
    cramped = np.zeros(clear.shape)
    for depth in _DEPTHS:
        behind = lattice.places[:, None] - STEPS / np.abs(STEPS) * (half_width + depth * radius)
        clear &= world.clearance(behind) > _FITS * radius
        cramped += ~clear / len(_DEPTHS)
    hugging = (1 - (lattice.clearance - half_width) / (6 * radius)).clip(0, 1)
    too_narrow = (0.9 - lattice.clearance / half_width).clip(0)
    return 1 + _NO_ROOM * cramped + (_NEAR_WALL * hugging + _TOO_NARROW * too_narrow)[:, None]


@compiled(fastmath=True, error_model="numpy")
def cost_of(state: Array, weights: Array, fields: tuple, atlas: tuple) -> float:
    aim = Aim(*fields)
    count = len(weights)
    total = 0.0
    marks = np.empty(count, np.uint64)
    for i in range(count):
        total += weights[i]
        marks[i] = landmark_at(atlas, state[i])
    cost = 0.0
    if aim.pushing:
        place = state[OBJECT_PLACE]
        spot = complex(sample(aim.behind_x, place)[0], sample(aim.behind_y, place)[0])
        detours = atlas[0][landmark_at(atlas, spot)]
        for i in range(count):
            way = math.sqrt(square(state[i] - spot)) + detours[marks[i]]
            cost += weights[i] * max(0.0, way - 0.5 * aim.swarm_radius)
        to_go = sample(aim.to_go, place)[0]
        return to_go + _BEHIND * min(1.0, to_go / aim.slack) * cost / total
    spread = 0.0
    for i in range(count):
        cost += weights[i] * sample(aim.to_go, state[i])[0]
        for j in range(i):
            way = math.sqrt(square(state[i] - state[j])) + atlas[0][marks[i], marks[j]]
            spread += weights[i] * weights[j] * way * way
    spread = math.sqrt(spread) / total
    return spread + _TOO_LOOSE * min(max(0.0, spread - aim.slack), 0.5 * aim.slack) + cost / total
