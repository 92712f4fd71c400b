"""Rooms with walls and pillars, drawn from a seed: worlds that no controller was tuned on."""

import math

import numpy as np
import shapely
from shapely import affinity

from swarm_core.world._layout import Circle, Layout, Shape, WorldObject, polygon_of, rings_of

_SIDES = 2.2, 3.0  # m
_THICKNESS = 0.06  # m, of a wall
_PASSAGE = 0.65  # m between an obstacle and whatever it does not touch
_TRIES = 60


def random_room(seed: int, with_object: bool) -> Layout:
    """One or two walls that stand out from the sides, one to three pillars, and a block like the maze's."""
    rng = np.random.default_rng([seed, 7])
    width, height = rng.uniform(*_SIDES, 2).round(2).tolist()
    room = shapely.box(0, 0, width, height)
    obstacles: list[Shape] = []
    for draw, most in ((_wall, 2), (_pillar, 3)):
        wanted = len(obstacles) + int(rng.integers(1, most + 1))
        for _ in range(_TRIES):
            shape = draw(rng, width, height)
            if len(obstacles) < wanted and _leaves_room(polygon_of(shape), obstacles, width, height):
                obstacles.append(shape)
    if not with_object:
        return Layout(_corners(room), tuple(obstacles))
    walls = shapely.union_all([room.exterior, *map(polygon_of, obstacles)])
    places = rng.uniform(0, (width, height), (2000, 2)).round(3)
    x, y = places[np.minimum(shapely.distance(walls, shapely.points(places)), _PASSAGE / 2).argmax()].tolist()
    sides = int(rng.integers(4, 9))
    corners = rng.uniform(0.11, 0.15) * np.exp(1j * math.tau * np.arange(sides) / sides)
    block = _corners(shapely.Polygon(np.column_stack([corners.real, corners.imag])))
    pose = x, y, round(rng.uniform(-math.pi, math.pi), 3)
    return Layout(_corners(room), tuple(obstacles), WorldObject(block, pose, 0.6, 0.1))


def _corners(polygon: shapely.Polygon) -> Shape:
    return tuple((x, y) for x, y in rings_of(polygon)[0].round(4).tolist())


def _wall(rng: np.random.Generator, width: float, height: float) -> Shape:
    upright = rng.random() < 0.5
    along, across = (height, width) if upright else (width, height)
    length = rng.uniform(0.3, 0.7) * along
    start = 0.0 if rng.random() < 0.5 else along - length
    place = rng.uniform(0, across)
    if upright:
        return _corners(shapely.box(place, start, place + _THICKNESS, start + length))
    return _corners(shapely.box(start, place, start + length, place + _THICKNESS))


def _pillar(rng: np.random.Generator, width: float, height: float) -> Shape:
    x, y, size = rng.uniform((0, 0, 0.06), (width, height, 0.14)).round(3).tolist()
    if rng.random() < 0.5:
        return Circle(x, y, size)
    return _corners(affinity.rotate(shapely.box(x - size, y - size, x + size, y + size), rng.uniform(0, 90)))


def _leaves_room(new: shapely.Polygon, obstacles: list[Shape], width: float, height: float) -> bool:
    left, bottom, right, top = new.bounds
    gaps = [left, bottom, width - right, height - top]
    if max(right - left, top - bottom) > _PASSAGE:  # a wall, which stands on one side
        gaps.remove(min(gaps, key=abs))
    return min(gaps + [new.distance(polygon_of(shape)) for shape in obstacles]) >= _PASSAGE
