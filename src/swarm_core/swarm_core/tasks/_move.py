"""The task ``move``: the packed swarm's mean at a pose. Places are x + iy.

Its cost is the swarm's spread, measured along the floor, plus how far it is from where it has room to travel
to the goal.
"""

import math
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, cast

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Pose, wrap
from swarm_core.tasks._arrange import written
from swarm_core.tasks._task import Objective, Scene, Scenes, Task, cost_of_robots
from swarm_core.world import World, check_place, moments, sample, swarm_radius, variance_limit
from swarm_core.world._geodesics import geodesics_of, landmark_at, way
from swarm_core.world._lattice import lattice_of
from swarm_core.world._moments import moments_of_all
from swarm_core.world._task import steers_yaw

_TOWARDS_GOAL = 0.12  # weight of the swarm's way to the goal, beside its spread
_NOOK = 1.5  # swarm radii from where there is room, within which a corner is still easy to leave
_TOO_LOOSE = 4.0  # a metre of spread just beyond what is wanted costs this much more
_CELL = 2 * math.sqrt(3)  # the floor that each of many packed discs takes, in square radii
_NODES = 60  # along each side of the grid on which they are packed round the goal


class Move(Task):
    name = "move"
    uses_goal = True
    needed_objects = ()

    @property
    def mean_goal(self) -> Pose:
        return self.goal

    @cached_property
    def with_yaw(self) -> bool:
        return steers_yaw(self.settings) and math.isfinite(self.goal[2])

    def check_goal(self) -> None:
        check_place(self.goal[0], self.goal[1], self.world)

    def cost(self, robots: Array, objects: Array) -> Array:
        return cost_of_robots(self, robots, objects, variance_limit(self.settings, robots.shape[1]))

    def reached(self, robots: Array, objects: Array) -> bool:
        """Positions do not tell the yaw."""
        x, y = np.array(robots, float).T
        return not self.unmet_in(Scene(moments(x, y, x)._replace(yaw=self.goal[2]), x, y, objects))

    def objective(self, count: int, variance: float) -> Objective:
        to_go = way_to_room(self.world, complex(*self.goal[:2]), count)
        return spread_objective(
            self.world, math.sqrt(variance), swarm_radius(count, self.world.radius), to_go
        )

    def unmet_in(self, scene: Scene) -> Collection[str]:
        swarm = scene[0]
        x, y, yaw = self.goal
        limits = self.settings.task
        unmet = []
        if not math.hypot(swarm.x - x, swarm.y - y) <= limits.position_tolerance:
            unmet.append("place")
        if not swarm.variance <= variance_limit(self.settings, swarm.size):
            unmet.append("variance")
        turn = abs(wrap(swarm.yaw - yaw))
        if self.with_yaw and limits.yaw_tolerance < math.pi and not turn <= limits.yaw_tolerance:
            unmet.append("yaw")
        return unmet

    def shortfall_in(self, scene: Scene) -> list[str]:
        swarm = scene.moments
        miss = self.settings.unit.length(math.dist(swarm[1:3], self.goal[:2]))
        looseness = swarm.variance / variance_limit(self.settings, max(swarm.size, 1))
        texts = {
            "place": f"the mean is not at the goal, but {miss} off",
            "variance": f"the swarm is too loose, at {looseness:.3g} times the allowed variance",
            "yaw": f"the yaw is off by {abs(wrap(swarm.yaw - self.goal[2])):.2g} rad",
        }
        return [texts[part] for part in self.unmet_in(scene) if part != "yaw" or math.isfinite(swarm.yaw)]

    def error_in(self, scene: Scene) -> float:
        """The mean's straight distance, plus the spread beyond the limit, m."""
        swarm = scene.moments
        surplus = math.sqrt(swarm.variance) - math.sqrt(variance_limit(self.settings, swarm.size))
        return math.dist(swarm[1:3], self.goal[:2]) + max(0.0, surplus)

    @classmethod
    def _judge_all(cls, tasks: Sequence[Task], scenes: Scenes) -> tuple[Array, Array, Array]:
        first = cast(Move, tasks[0])
        limits = first.settings.task
        swarms = moments_of_all(scenes.robots, scenes.counted)
        x, y, yaw = scenes.goals.T
        distance = np.hypot(swarms.x - x, swarms.y - y)
        sizes = np.asarray(swarms.size, int)
        limit = np.empty(len(sizes))
        for size in np.unique(sizes).tolist():
            limit[sizes == size] = variance_limit(first.settings, size)
        met = (distance <= limits.position_tolerance) & (swarms.variance <= limit)
        if first.with_yaw and limits.yaw_tolerance < math.pi:
            met &= np.cos(swarms.yaw - yaw) >= math.cos(limits.yaw_tolerance)
        return distance + np.maximum(np.sqrt(swarms.variance) - np.sqrt(limit), 0), met, met

    def way_to_go(self, scene: Scene) -> float:
        return way(self.world, scene.moments.position, complex(*self.goal[:2]))

    def hindrance_in(self, scene: Scene) -> str:
        return _no_room(self.goal[:2], scene.moments.size, self.settings.task.position_tolerance, self.world)

    def _description(self) -> dict[str, Any]:
        return {"goal": written(self.goal)}


@lru_cache(maxsize=8)
def _no_room(goal: tuple[float, float], count: int, tolerance: float, world: World) -> str:
    """Pack ``count`` robots on the floor nearest to the goal, and see where their mean is."""
    area = count * _CELL * world.radius**2
    ticks, spacing = np.linspace(-1.5 * math.sqrt(area), 1.5 * math.sqrt(area), _NODES, retstep=True)
    offsets = np.add.outer(ticks, 1j * ticks).ravel()
    offsets = offsets[world.clearance(complex(*goal[:2]) + offsets) > 0]
    taken = offsets[np.argsort(np.abs(offsets))[: round(area / spacing**2)]]
    if not len(taken) or abs(taken.mean()) <= tolerance + spacing / 2:
        return ""
    return (
        "the goal is too near a wall: packed round it, the robots have their mean further off than "
        "task.position_tolerance; choose a goal further in"
    )


@lru_cache(maxsize=4)
def way_to_room(world: World, goal: complex, count: int) -> tuple:
    """A ``Field`` of the cost of each robot's place."""
    lattice = lattice_of(world)
    room = swarm_radius(count, world.radius)
    flat = np.ones((len(lattice.places), 1))
    from_goal, _ = lattice.costs_to(np.array([lattice.nearest(goal)]), flat)
    roomy = lattice.clearance >= min(0.85 * room, 0.9 * lattice.clearance[from_goal < 2 * room].max())
    entry = np.flatnonzero(roomy)[from_goal[roomy].argmin()]
    connected = lattice.costs_to(np.array([entry]), np.where(roomy, 1.0, 1e9)[:, None])[0] < 1e6
    beyond, _ = lattice.costs_to(np.flatnonzero(connected), flat)
    return tuple(lattice.field((beyond - _NOOK * room).clip(0) + _TOWARDS_GOAL * from_goal))


def spread_objective(world: World, slack: float, room: float, to_go: tuple) -> Objective:
    """``slack`` is the spread that is wanted, and ``room`` the swarm's radius, m."""
    return Objective(partial(_costs, slack, to_go, tuple(geodesics_of(world))), room)


@compiled(fastmath=True, error_model="numpy")
def _costs(slack: float, to_go: tuple, table: tuple, places: Array, weights: Array, objects: Array) -> Array:
    costs = np.empty(len(places))
    marks = np.empty(len(weights), np.uint64)
    total = weights.sum()
    for k in range(len(places)):
        cost = 0.0
        spread = 0.0
        for i in range(len(weights)):
            marks[i] = landmark_at(table, places[k, i])
            cost += weights[i] * sample(to_go, places[k, i])[0]
            for j in range(i):
                line = places[k, i] - places[k, j]
                apart = math.sqrt(line.real**2 + line.imag**2) + table[0][marks[i], marks[j]]
                spread += weights[i] * weights[j] * apart * apart
        spread = math.sqrt(spread) / total
        costs[k] = spread + _TOO_LOOSE * min(max(0.0, spread - slack), 0.5 * slack) + cost / total
    return costs
