"""The task ``push``: an object at a place. Places are x + iy.

Its cost is the object's cheapest way to the goal, plus a part of the robots' way to the place behind it. A
metre costs the object more where robots have no room behind it, so plans keep it out of corners.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, wrap
from swarm_core.robots import robot_of
from swarm_core.tasks._task import Objective, Scene, Scenes, Task, cost_of_robots
from swarm_core.world import World, check_object_place, sample, swarm_radius
from swarm_core.world._geodesics import geodesics_of, landmark_at, way
from swarm_core.world._lattice import STEPS, lattice_of

_BEHIND = 0.4  # weight of the robots' way to the place behind the object
_NO_ROOM = 6.0  # a metre with no room behind the object costs this much more
_NEAR_WALL = 2.0  # and so much more with the object flush with a wall
_TOO_NARROW = 200.0  # and so much more where it does not fit at all
_BULLSEYE = 0.4  # of the tolerance, within which the object's place costs nothing
_FITS = 0.7  # radii of clearance at which a robot is taken to fit
_MOST_NODES_AHEAD = 40  # along the object's way, that say in which direction it goes
_DEPTHS = (1, 3, 5, 7)  # robot radii behind the object, at which room is looked for


class Push(Task):
    """A yaw of 0 in the goal stands for one that was left out, and is free."""

    name = "push"
    uses_goal = True
    object_name = ""
    """Unset: that of ``task.object`` when it began."""

    @cached_property
    def goal_object(self) -> int:
        return self.world.index_of(self.object_name or self.settings.task.object)

    @property
    def needed_objects(self) -> Collection[int]:
        return (self.goal_object,)

    @property
    def unsteered(self) -> Mapping[str, str]:
        asked = self.goal[2] and self.settings.task.yaw_tolerance < math.pi
        return {"yaw": "pushing steers only the object's place; leave the yaw out"} if asked else {}

    def check_goal(self) -> None:
        name = self.world.objects[self.goal_object].name
        check_object_place(*self.goal[:2], self.settings.task.object_tolerance, self.world, name)

    def cost(self, robots: Array, objects: Array) -> Array:
        return cost_of_robots(self, robots, objects, math.nan)

    def reached(self, robots: Array, objects: Array) -> bool:
        return not self._unmet(objects)

    def objective(self, count: int, variance: float) -> Objective:
        world = self.world
        tolerance = self.settings.task.object_tolerance
        fields = push_fields(world, complex(*self.goal[:2]), count, tolerance, self.goal_object)
        return push_objective(world, self.goal_object, tolerance, swarm_radius(count, world.radius), fields)

    def unmet_in(self, scene: Scene) -> Collection[str]:
        return self._unmet(scene.objects)

    def shortfall_in(self, scene: Scene) -> list[str]:
        turn = abs(wrap(scene.objects[self.goal_object, 2] - self.goal[2]))
        texts = {
            "place": f"the object is not at the goal, but {self.error_in(scene):.3g} m off",
            "yaw": f"its yaw is off by {turn:.2g} rad",
        }
        return [texts[part] for part in self.unmet_in(scene)] if math.isfinite(turn) else []

    def error_in(self, scene: Scene) -> float:
        """The object's straight distance, m."""
        return math.dist(scene.objects[self.goal_object, :2], self.goal[:2])

    @classmethod
    def _judge_all(cls, tasks: Sequence[Task], scenes: Scenes) -> tuple[Array, Array, Array]:
        limits = tasks[0].settings.task
        x, y, turn = (scenes.objects[:, tasks[0].goal_object, :3] - scenes.goals).T
        distance = np.hypot(x, y)
        placed = distance <= limits.object_tolerance
        askew = (scenes.goals[:, 2] != 0) & (np.cos(turn) < math.cos(min(limits.yaw_tolerance, math.pi)))
        return distance, placed & ~askew, placed

    def way_to_go(self, scene: Scene) -> float:
        return way(self.world, complex(*scene.objects[self.goal_object, :2]), complex(*self.goal[:2]))

    def hindrance_in(self, scene: Scene) -> str:
        force = scene.moments.size * robot_of(self.settings).body.max_force
        friction = self.world.objects[self.goal_object].floor_friction
        return (force <= friction) * (
            f"the robots together push with at most {force:.2g} N, and the object's floor_friction is "
            f"{friction:.2g} N; use more robots, or a lighter object"
        )

    def _description(self) -> dict[str, Any]:
        return {"goal": list(self.goal), "object_name": self.world.objects[self.goal_object].name}

    def _unmet(self, objects: Array) -> list[str]:
        x, y, yaw = objects[self.goal_object].tolist()
        limits = self.settings.task
        placed = math.dist((x, y), self.goal[:2]) <= limits.object_tolerance
        askew = bool(self.unsteered) and not abs(wrap(yaw - self.goal[2])) <= limits.yaw_tolerance
        return ["place"] * (not placed) + ["yaw"] * askew


@lru_cache(maxsize=4)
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


def push_objective(world: World, index: int, tolerance: float, room: float, fields: tuple) -> Objective:
    """``room`` is the swarm's radius, m."""
    return Objective(partial(_costs, index, tolerance, room, fields, tuple(geodesics_of(world))), room)


@compiled(fastmath=True, error_model="numpy")
def _costs(
    index: int,
    tolerance: float,
    room: float,
    fields: tuple,
    table: tuple,
    places: Array,
    weights: Array,
    objects: Array,
) -> Array:
    costs = np.empty(len(places))
    for k in range(len(places)):
        place = complex(objects[k, index, 0], objects[k, index, 1])
        to_go = sample(fields[0], place)[0]
        spot = complex(sample(fields[1], place)[0], sample(fields[2], place)[0])
        detours = table[0][landmark_at(table, spot)]
        astray = 0.0
        for i in range(len(weights)):
            line = places[k, i] - spot
            apart = math.sqrt(line.real**2 + line.imag**2) + detours[landmark_at(table, places[k, i])]
            astray += weights[i] * max(0.0, apart - 0.5 * room)
        costs[k] = to_go + _BEHIND * min(1.0, to_go / tolerance) * astray / weights.sum()
    return costs
