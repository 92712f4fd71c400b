"""The task ``deliver``: a share of the robots within a circle, from every branch of the world."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.plugins import setting
from swarm_core.settings import parse_number
from swarm_core.tasks import Scene, Task
from swarm_core.world import World, check_place, swarm_radius
from swarm_micro._beam import MOVES, Graph, steps_to

__all__ = ["Deliver"]

_CELL = 2 * math.sqrt(3)  # the floor that each of many packed discs takes, in square radii
_NODES = 30_000  # of the grid, at the most
_LEG = 6  # cells in a short leg
_BULLSEYE = 0.6  # of the radius, within which the search is content
_WIDTH = 20_000
_LONG = 3  # short legs in a long one. A plan of short ones counts on a precision that real robots lack
_PLAYED = 300  # short legs, after which the search is repeated at the latest
_DIRECTIONS = np.exp(1j * np.angle(MOVES @ (1, 1j)))


class Deliver(Task):
    """Robots without inertia follow a beam search, in which they are points that slide along the walls.

    It is repeated from what is seen when its plan has been played. Other robots are left to the sampling MPC.
    """

    name = "deliver"
    uses_goal = True
    needed_objects = ()
    radius = setting(
        0.0, "Of the circle round `goal`. 0 means 2.5 times the packed swarm's.", unit="m", low=0
    )
    share = setting(1.0, "Of the robots that must be within it.", low=0.01, high=1)

    def __init__(self) -> None:
        for name, given in list(vars(self).items()):
            if name in ("radius", "share") and not 0 < parse_number(name, given) <= (
                1 if name == "share" else 1e9
            ):
                raise BadInput(f"radius must be above 0, and share above 0 and at most 1; {name} is {given}")

    @cached_property
    def reach(self) -> float:
        """The circle's radius, m."""
        return float(self.radius) or 2.5 * swarm_radius(self.settings.robots.count or 10, self.world.radius)

    def check_goal(self) -> None:
        check_place(self.goal[0], self.goal[1], self.world)
        if obstacle := self._no_room(self.settings.robots.count):
            raise BadInput(obstacle)

    def cost(self, robots: Array, objects: Array) -> Array:
        ways = np.sort(self.distance(robots, self.goal), axis=1)[:, : self._wanted(robots.shape[1])]
        return np.sqrt(np.mean((ways - _BULLSEYE * self.reach).clip(0) ** 2, axis=1))

    def reached(self, robots: Array, objects: Array) -> bool:
        return self._share_of(*robots.T) >= float(self.share) - 1e-9

    def outlines(self) -> list[Array]:
        angles = np.linspace(0, math.tau, 65)
        return [self.goal[:2] + self.reach * np.column_stack([np.cos(angles), np.sin(angles)])]

    def legs(self, robots: Array, stalls: int) -> Array:
        graph, nodes, length = _graph_of(self.world, complex(*self.goal[:2]), self.reach)
        cells = nodes.query(robots)[1]
        cells = np.unique(cells[np.argsort(graph.distance[cells])[: self._wanted(len(cells))]])
        long = graph.repeated(_LONG)
        plan = np.repeat(long.search(cells, _WIDTH, stalls)[0], _LONG)
        plan = np.append(plan, graph.search(graph.played(cells, plan), _WIDTH, stalls)[0])
        return length * _DIRECTIONS[plan[:_PLAYED], None].view(float)

    def shortfall_in(self, scene: Scene) -> list[str]:
        share, radius = self._share_of(scene.x, scene.y), self.settings.unit.length(self.reach)
        return [f"only {share:.0%} of the robots are within {radius} of the goal"] * len(self.unmet_in(scene))

    def figures_in(self, scene: Scene) -> dict[str, float]:
        return {"delivered": self._share_of(scene.x, scene.y), "cost": self.error_in(scene)}

    def way_to_go(self, scene: Scene) -> float:
        """Of the last robot that is needed, to the circle."""
        ways = np.sort(self.distance(scene.robots, self.goal))
        return max(0.0, float(ways[math.ceil(float(self.share) * len(ways) - 1e-9) - 1]) - self.reach)

    def hindrance_in(self, scene: Scene) -> str:
        return self._no_room(scene.moments.size)

    def _description(self) -> dict[str, Any]:
        return {"goal": [*self.goal[:2], 0.0], "radius": self.reach, "share": float(self.share)}

    def _share_of(self, x: Array, y: Array) -> float:
        return float(np.mean(np.hypot(x - self.goal[0], y - self.goal[1]) <= self.reach))

    def _wanted(self, count: int) -> int:
        """The robots that are planned for. Some are spare, since the plan's model is coarse."""
        return math.ceil(count * (float(self.share) + min(0.05, (1 - float(self.share)) / 2)) - 1e-9)

    @cached_property
    def _room(self) -> int:
        """For how many robots."""
        world = self.world
        floor = world.floor & shapely.Point(self.goal[:2]).buffer(self.reach + world.radius)
        return max(1, int(floor.area / (_CELL * world.radius**2)))

    def _no_room(self, count: int) -> str:
        return (float(self.share) * count > self._room) * (
            f"the circle round the goal has room for only {self._room} of the robots; choose a larger radius"
        )


@lru_cache(maxsize=2)
def _graph_of(world: World, goal: complex, reach: float) -> tuple[Graph, Any, float]:
    """Of legs on a grid over the floor; a k-d tree of the grid's nodes; and a leg's length, m."""
    from scipy.spatial import cKDTree  # it takes long to load

    cell = max(min(2 * world.radius, reach / 8), math.sqrt(world.reachable.area / _NODES))
    rows, columns = np.indices(np.ceil(np.divide(world.size[::-1], cell)).astype(int) + 1).reshape(2, -1)
    places = world.low + cell * (columns + 1j * rows)
    on_floor = shapely.contains_xy(world.reachable.buffer(0.5 * world.radius), places.real, places.imag)
    places, blocks = places[on_floor], (rows // 3 + 1j * (columns // 3))[on_floor]
    nodes = cKDTree(places[:, None].view(float))

    def after(length: float) -> Array:
        return np.asarray(nodes.query(_slid(world, places, length)[..., None].view(float))[1])

    distance = steps_to(after(1.2 * cell), nodes.query([goal.real, goal.imag])[1])
    outside = (np.abs(places - goal) > _BULLSEYE * reach) | (distance * cell > 2 * reach)
    length = cell * min(_LEG, max(2, int(_BULLSEYE * reach / cell)))
    blocks = np.unique(blocks, return_inverse=True)[1]
    return (
        Graph(after(length), np.nan_to_num(distance, posinf=0), outside & np.isfinite(distance), blocks),
        nodes,
        length,
    )


def _slid(world: World, places: Array, length: float) -> Array:
    """[K, 8]: where robots at the [K] ``places`` end after that way in each direction, as x + iy."""
    steps = math.ceil(length / world.radius)
    ends = np.repeat(places[:, None], len(MOVES), axis=1)
    for _ in range(steps):
        ends += length / steps * _DIRECTIONS
        gaps, slopes = world.field.at(ends)
        ends += (world.radius - gaps).clip(0) * slopes / np.abs(slopes).clip(0.5)
    return ends
