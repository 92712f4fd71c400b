"""The cost of bringing objects to their goals. Places are x + iy.

For each, it is the object's cheapest way to the goal, plus the way of its corners in turning, plus a part of
the robots' way to the place behind it. A metre costs the object more where robots have no room behind it, so
plans keep it out of corners.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Pose
from swarm_core.tasks._task import Objective
from swarm_core.world import World, sample, swarm_radius
from swarm_core.world._geodesics import geodesics_of, landmark_at
from swarm_core.world._lattice import STEPS, lattice_of

_BEHIND = 0.4  # weight of the robots' way to the place behind the object
_NEAR = 2.0  # reaches from its goal, within which an object may need a push from any side
_BONUS = 0.7  # reaches, that it is worth to have an object placed, and not just near
_NO_ROOM = 6.0  # a metre with no room behind the object costs this much more
_NEAR_WALL = 2.0  # and so much more with the object flush with a wall
_TOO_NARROW = 200.0  # and so much more where it does not fit at all
_BULLSEYE = 0.4  # of the tolerance, within which the object's place costs nothing
_FITS = 0.7  # radii of clearance at which a robot is taken to fit
_MOST_NODES_AHEAD = 40  # along the object's way, that say in which direction it goes
_DEPTHS = (1, 3, 5, 7)  # robot radii behind the object, at which room is looked for


class _Aim(NamedTuple):
    """For the object ``which``. ``period`` is its symmetry, and ``lever`` what 1 rad costs, if anything."""

    which: int
    tolerance: float
    room: float
    behind: float = _BEHIND
    yaw: float = 0.0
    period: float = math.tau
    lever: float = 0.0
    yaw_slack: float = 0.0
    near: float = 0.0
    """The cost to go within which the robots are wanted round the object, and not behind it."""
    bonus: float = 0.0


def pushing_objective(
    world: World, targets: Mapping[int, Pose], count: int, tolerance: float, yaw_tolerance: float
) -> Objective:
    """``targets`` go by the objects' indices; a yaw of NaN is free."""
    room = swarm_radius(count, world.radius)
    precise = len(targets) > 1 or any(math.isfinite(yaw) for _, _, yaw in targets.values())
    costs = []
    for index, (x, y, yaw) in targets.items():
        body = world.objects[index]
        aim = _Aim(index, tolerance, room)
        if precise:
            aim = aim._replace(
                behind=_BEHIND / 2 / len(targets), near=_NEAR * body.reach, bonus=_BONUS * body.reach
            )
        if math.isfinite(yaw):
            aim = aim._replace(
                yaw=yaw, period=body.symmetry, lever=body.reach, yaw_slack=_BULLSEYE * yaw_tolerance
            )
        fields = push_fields(world, complex(x, y), count, tolerance, index)
        costs.append(partial(_costs, tuple(aim), fields, tuple(geodesics_of(world))))
    if len(costs) == 1:
        return Objective(costs[0], room, precise, True)
    return Objective(lambda *futures: np.sum([cost(*futures) for cost in costs], axis=0), room, precise, True)


@lru_cache(maxsize=32)
def push_fields(world: World, goal: complex, count: int, tolerance: float, index: int) -> tuple[tuple, ...]:
    """Three ``Field`` of the object's place: its cost to go, and x and y of the place behind it."""
    body = world.objects[index]
    lattice = lattice_of(world)
    places = lattice.places
    room = swarm_radius(count, world.radius)
    misses = np.abs(places - goal)
    arrived = np.flatnonzero(misses <= max(_BULLSEYE * tolerance, misses.min()))
    costs, onward = lattice.costs_to(arrived, _prices(world, body.width / 2))

    nodes = np.arange(len(places))
    onward = np.where(onward < 0, nodes, onward)
    ahead = onward
    for _ in range(_MOST_NODES_AHEAD):
        ahead = np.where(np.abs(places[ahead] - places) < 2 * body.reach, onward[ahead], ahead)
    direction = np.exp(1j * np.angle(np.where(ahead == nodes, goal, places[ahead]) - places))
    behind = places
    going = np.isfinite(costs)
    for back in np.arange(world.radius, body.reach + 0.6 * room, world.radius):  # as far as the floor goes
        going &= world.clearance(places - back * direction) > _FITS * world.radius
        behind = np.where(going, places - back * direction, behind)

    fits = lattice.clearance >= min(0.85 * body.width / 2, lattice.clearance[arrived].max())
    fields = map(lattice.field, (np.where(fits, costs, np.inf), behind.real, behind.imag))
    return tuple(map(tuple, fields))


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


def objective_on_fields(world: World, index: int, tolerance: float, room: float, fields: tuple) -> Objective:
    """For one object whose yaw is free. ``room`` is the swarm's radius, m."""
    aim = tuple(_Aim(index, tolerance, room))
    return Objective(partial(_costs, aim, fields, tuple(geodesics_of(world))), room, pushes=True)


@compiled(fastmath=True, error_model="numpy")
def _costs(
    values: tuple, fields: tuple, table: tuple, places: Array, weights: Array, objects: Array
) -> Array:
    aim = _Aim(*values)
    costs = np.empty(len(places))
    for k in range(len(places)):
        place = complex(objects[k, aim.which, 0], objects[k, aim.which, 1])
        to_go = sample(fields[0], place)[0]
        spot = complex(sample(fields[1], place)[0], sample(fields[2], place)[0])
        spot = place + (spot - place) * min(1.0, to_go / (aim.near + 1e-12))
        turns = (objects[k, aim.which, 2] - aim.yaw) / aim.period
        to_go += aim.lever * max(0.0, aim.period * abs(turns - np.rint(turns)) - aim.yaw_slack)
        detours = table[0][landmark_at(table, spot)]
        astray = 0.0
        for i in range(len(weights)):
            line = places[k, i] - spot
            apart = math.sqrt(line.real**2 + line.imag**2) + detours[landmark_at(table, places[k, i])]
            astray += weights[i] * max(0.0, apart - 0.5 * aim.room)
        costs[k] = to_go + aim.behind * min(1.0, to_go / aim.tolerance) * astray / weights.sum()
        costs[k] += aim.bonus * to_go / (to_go + 2 * aim.tolerance)
    return costs
