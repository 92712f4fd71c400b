"""Geodesic distances: how long the shortest way is between any two places of a world. Places are x + iy.

The way is the straight distance plus a detour, which is tabled for some hundred landmarks. A shortest way
bends only at corners, so those are landmarks too, and the table is exact for all of them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.world._field import sample
from swarm_core.world._layout import rings_of
from swarm_core.world._world import World

_LANDMARKS = 600  # besides the corners
_MOST_CORNERS = 250
_CANDIDATES = 12  # landmarks near a place, of which the first in sight stands for it


class Geodesics(NamedTuple):
    """``detours`` is [L, L], m. ``landmark`` has an index into it for each value of the world's ``field``."""

    detours: Array
    landmark: Array
    origin: complex
    cell: float

    def ways(self, places: Array, end: complex | Array) -> Array:
        """From ``places`` to ``end``, m. The two are broadcast together."""
        starts, ends = np.broadcast_arrays(places, end)
        flat = (np.array(each, complex).ravel() for each in (starts, ends))
        return _ways(tuple(self), *flat).reshape(starts.shape)


@lru_cache(maxsize=4)
def geodesics_of(world: World) -> Geodesics:
    from scipy.spatial import cKDTree  # it takes long to load, and a plain arena needs no table

    field = world.field
    corners = _corners(world)
    stride = max(1, round(math.sqrt(world.reachable.area / _LANDMARKS) / field.cell))
    places = field.places
    even = places[::stride, ::stride][field.values[::stride, ::stride] > world.radius]
    marks = np.concatenate([corners, even])
    straight = np.abs(np.subtract.outer(marks, marks)).astype(np.float32)
    everyone = np.broadcast_to(np.arange(len(marks)), straight.shape).copy()
    ways = np.where(_in_sight(tuple(field), marks, marks, everyone, 0.6 * world.radius), straight, np.inf)
    for corner in range(len(corners)):  # Floyd and Warshall's method, through corners only
        np.minimum(ways, ways[:, corner, None] + ways[corner], out=ways)
    detours = np.minimum(ways - straight, 4 * world.side).astype(np.float32)

    tree = cKDTree(marks[:, None].view(float))
    near = tree.query(places.reshape(-1, 1).view(float), list(range(1, min(_CANDIDATES, len(marks)) + 1)))[1]
    first = _in_sight(tuple(field), places.ravel(), marks, near, 0.3 * world.radius).argmax(axis=1)
    landmark = near[np.arange(len(near)), first].reshape(places.shape).astype(np.uint16)
    return Geodesics(detours, landmark, field.origin, field.cell)


def _corners(world: World) -> Array:
    """Round which a robot's centre turns. Where there are too many, small ones are left out."""
    tolerance = 0.2 * world.radius
    while True:
        rings = [ring @ (1, 1j) for ring in rings_of(shapely.simplify(world.reachable, tolerance))]
        corners = np.concatenate(
            [ring[((np.roll(ring, -1) - ring) / (ring - np.roll(ring, 1))).imag < 0] for ring in rings]
        )
        if len(corners) <= _MOST_CORNERS or tolerance > world.side:
            return corners[:_MOST_CORNERS] if len(corners) else rings[0][:1]
        tolerance *= 1.5


@compiled()
def _in_sight(field: tuple, starts: Array, marks: Array, ends: Array, clearance: float) -> Array:
    """Whether the line from each of the [N] starts to the marks ``ends``, [N, K], stays clear of walls."""
    clear = np.zeros(ends.shape, np.bool_)
    for i in range(len(starts)):
        for k in range(ends.shape[1]):
            line = marks[ends[i, k]] - starts[i]
            length = abs(line) + 1e-12
            gone = 0.0
            while gone < length:
                gap = sample(field, starts[i] + gone / length * line)[0]
                if gap < clearance:
                    break
                gone += gap
            clear[i, k] = gone >= length
    return clear


@compiled(inline="always")
def landmark_at(table: tuple, place: complex) -> int:
    _, landmark, origin, cell = table
    row = min(max((place.imag - origin.imag) / cell + 0.5, 0.0), landmark.shape[0] - 1.0)
    column = min(max((place.real - origin.real) / cell + 0.5, 0.0), landmark.shape[1] - 1.0)
    return landmark[int(row), int(column)]


@compiled()
def _ways(table: tuple, starts: Array, ends: Array) -> Array:
    ways = np.abs(starts - ends)
    for i in range(len(ways)):
        if math.isfinite(ways[i]):
            ways[i] += table[0][landmark_at(table, ends[i]), landmark_at(table, starts[i])]
    return ways


def way(world: World, start: complex, end: complex) -> float:
    """Along the floor, m."""
    if world.plain:
        return abs(end - start)
    return float(_ways(tuple(geodesics_of(world)), np.array([start]), np.array([end]))[0])
