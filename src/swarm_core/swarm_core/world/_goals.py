"""Where a swarm or an object can be sent, and goals that are drawn from the seed."""

import math
from typing import Any

import numpy as np
import shapely

from swarm_core.data import Pose
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.settings._roles import FOR_AN_OBJECT
from swarm_core.world._layout import WorldObject, polygon_of
from swarm_core.world._world import World, world_of

_DRAWS = 400
_LEAST_WAY = 0.4  # of the world's longer side, from the object to a goal that is drawn for it


def swarm_radius(count: int, radius: float) -> float:
    """Of a round swarm that is packed as tightly as walls pack it, m."""
    return 1.2 * radius * math.sqrt(max(count, 1))


def drawn_goal(settings: Settings) -> Pose:
    """Uniform in the middle 30 % of each side, where there is room.

    For an object to push it is anywhere far from that, and for one to place, in the middle half.
    """
    world = world_of(settings)
    width, height = world.size
    x, y, turn = np.random.default_rng([settings.seed, 0]).random((1 if world.plain else _DRAWS, 3)).T
    places = world.low + width * (0.35 + 0.3 * x) + 1j * height * (0.35 + 0.3 * y)
    best = 0
    if not world.plain:
        anywhere = world.low + width * x + 1j * height * y
        area = world.reachable
        room = swarm_radius(settings.robots.count, world.radius)
        if settings.task.kind in FOR_AN_OBJECT:
            pushed = world.objects[world.index_of(settings.task.object)]
            way = np.abs(anywhere - complex(*pushed.pose[:2]))
            places = anywhere[np.argsort(way < _LEAST_WAY * world.side, kind="stable")]
            if settings.task.kind == "place":
                places = np.concatenate([(anywhere + world.centre) / 2, anywhere])
            area = _open_to_object(pushed, world)
            room = pushed.reach + 6 * world.radius
        else:
            places = np.concatenate([places, anywhere])
        points = shapely.points(places.real, places.imag)
        gaps = shapely.distance(world.floor.boundary, points) * shapely.contains(area, points)
        best = int(np.minimum(gaps, room).argmax())
    yaw = 0.0 if settings.task.kind == "push" else math.tau * (turn[best % len(turn)] - 0.5)
    return float(places[best].real), float(places[best].imag), float(yaw)


def check_place(x: float, y: float, world: World) -> None:
    """Refuse a goal where no robot's centre can be."""
    margin = world.radius
    name = f"goal [{x:g}, {y:g}]"
    if world.plain and not world.layout.obstacles:
        width, height = world.size
        if not (margin <= x <= width - margin and margin <= y <= height - margin):
            raise BadInput(
                f"{name} is outside the arena: arena.size is [{width:g}, {height:g}], "
                f"and robots stay {margin:g} m from the walls; choose a goal further in"
            )
        return
    point = shapely.Point(x, y)
    if not polygon_of(world.layout.outline).contains(point):
        raise BadInput(f"{name} is outside the outline of arena.world; choose a goal further in")
    for number, obstacle in enumerate(world.layout.obstacles):
        if polygon_of(obstacle).covers(point):
            raise BadInput(f"{name} is in a wall: obstacles[{number}] of arena.world; choose another")
    if world.floor.contains(point) and world.floor.boundary.distance(point) < margin:
        raise BadInput(f"{name} is at a wall, and robots stay {margin:g} m from it; choose a goal further in")
    if world.reachable.distance(point) > 1e-3 * margin:
        raise BadInput(
            f"{name} is out of reach: no gap that a robot fits through joins it to the largest part of "
            "arena.world; choose another"
        )


def check_object_place(x: float, y: float, tolerance: float, world: World, name: str = "") -> None:
    """Refuse a goal that the object of that ``name`` cannot come within ``tolerance``, m, of."""
    body = world.objects[world.index_of(name)]
    check_place(x, y, world)
    point = shapely.Point(x, y)
    offset = 0.0 if body.polygon.convex_hull.area < 1.001 * body.polygon.area else body.reach
    if _open_to_object(body, world).distance(point) <= tolerance + offset:
        return
    if world.floor.buffer(-body.width / 2).distance(point) > tolerance + offset:
        raise BadInput(f"goal [{x:g}, {y:g}] has no room for the object, which is {body.width:.3g} m wide")
    raise BadInput(
        f"goal [{x:g}, {y:g}] lies behind a gap too narrow for the object, which is {body.width:.3g} m wide"
    )


def _open_to_object(body: WorldObject, world: World) -> Any:
    """Where the middle of the object's narrowest part can be brought from its start."""
    start = shapely.Point(body.pose[:2])
    parts = shapely.get_parts(world.floor.buffer(-0.499 * body.width))
    return min(parts, key=start.distance, default=start)
