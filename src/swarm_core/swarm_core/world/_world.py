"""The one model of the arena that every part uses. Places are x + iy, in m."""

import json
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from swarm_core._legacy import by_index
from swarm_core.data import Array, ObjectTrack
from swarm_core.errors import BadInput, brief
from swarm_core.settings import Settings, Unit, shrinkage
from swarm_core.world._field import Field, distance_field
from swarm_core.world._layout import Layout, layout_from, polygon_of, rings_of

_MOST_CELLS = 500  # of the distance field, along the longer side
_SLIVER = 1e-6  # m; a thinner strip of floor comes from rounding
Seen = Mapping[int, ObjectTrack] | ObjectTrack | None
"""As ``Tracks.objects``."""


class World:
    """The floor, its walls and the objects, for robots of one ``radius``. Get it from ``world_of``.

    Attributes
    ----------
    floor
        A Shapely polygon: the largest connected area within the outline and clear of the obstacles.
    low, high
        The corners of the box round the floor.
    plain
        Whether it is an empty rectangle with a corner at the origin.
    sliver
        A length that only rounding explains, m.
    unit
        In which its lengths are shown to people.
    objects
        What the world file says of each, in its order. ``object`` is the first, or None.
    """

    def __init__(self, layout: Layout, radius: float) -> None:
        self.layout = layout
        self.radius = radius
        self.sliver = _SLIVER * shrinkage(radius)
        self.unit = Unit.suiting(radius)
        self.objects = layout.objects
        self.object = layout.object
        floor = polygon_of(layout.outline)
        if layout.obstacles:
            floor = floor.difference(shapely.union_all(list(map(polygon_of, layout.obstacles))))
            floor = floor.buffer(-self.sliver, join_style="mitre").buffer(self.sliver, join_style="mitre")
            floor = shapely.set_precision(floor, self.sliver / 10)
        self._whole = floor
        floor = _largest(floor)
        if floor.is_empty:
            raise BadInput("the obstacles cover the whole outline, and leave no floor")
        self.floor = floor
        left, bottom, right, top = floor.bounds
        self.low = complex(left, bottom)
        self.high = complex(right, top)
        self.plain = not (self.objects or self.low) and floor.area > (1 - 1e-9) * right * top

    @cached_property
    def size(self) -> tuple[float, float]:
        return (self.high - self.low).real, (self.high - self.low).imag

    @cached_property
    def side(self) -> float:
        """The longer one."""
        return max(self.size)

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @cached_property
    def rings(self) -> list[Array]:
        """The [K, 2] corners of the outer wall and of each island, with the floor on the left."""
        return rings_of(self.floor)

    @cached_property
    def reachable(self) -> Any:
        """Where a robot's centre can be: the largest area that no gap narrower than a robot divides."""
        alone = shapely.get_num_geometries(self._whole) == 1
        return _largest(self._areas if alone else self.floor.buffer(-self.radius))

    @cached_property
    def _areas(self) -> Array:
        """All that a robot's centre could be in, on this floor and on any that walls part from it."""
        return np.asarray(shapely.get_parts(self._whole.buffer(-self.radius)))

    @cached_property
    def field(self) -> Field:
        """The distance to the nearest wall, negative within one."""
        cell = max(self.radius / 2, self.side / _MOST_CELLS)
        return distance_field(self.floor, cell, max(4 * self.radius, self.side / 8))

    def index_of(self, name: str) -> int:
        """Of the object with that name. An empty one stands for the only object."""
        names = [body.name for body in self.objects]
        if not names:
            raise BadInput("there is nothing to push: arena.world must name a world with an object")
        if name in names or (not name and len(names) == 1):
            return names.index(name or names[0])
        wish = f"has no object {brief(name)}" if name else "has several objects, so name one (task.object)"
        raise BadInput(f"arena.world {wish}; it has {', '.join(names)}")

    def clearance(self, places: Array, seen: Seen = None) -> Array:
        """From each place to the nearest wall; negative within one. ``seen`` objects are walls too."""
        if self.plain:
            beyond = self.high - places
            return np.minimum(np.minimum(places.real, places.imag), np.minimum(beyond.real, beyond.imag))
        gaps = self.field.at(places)[0]
        return np.minimum(gaps, self._gaps_to_objects(places, seen)) if seen and self.objects else gaps

    def _gaps_to_objects(self, places: Array, seen: Seen) -> Array:
        """To the nearest of the circles round them."""
        gaps = np.full(np.shape(places), np.inf)
        for index, track in by_index(seen).items():
            gaps = np.minimum(gaps, np.abs(places - track.place) - self.objects[index].reach)
        return gaps

    def clearance_ahead(self, places: Array, direction: complex, seen: Seen = None) -> Array:
        """The same, but in a plain world only to the walls that lie in ``direction``."""
        if not self.plain:
            return self.clearance(places, seen)
        gaps = np.full(np.shape(places), np.inf)
        for axis in (1, 1j):
            if abs(share := (direction / axis).real) > 0.1 * abs(direction):
                gaps = np.fmin(gaps, ((self.high - places if share > 0 else places) / axis).real)
        return gaps

    def touching(self, places: Array, margin: float) -> list[tuple[Array, Any]]:
        """Pairs of which of the [N] places are within ``margin`` of a wall, and its inward normal there."""
        if not self.plain:
            gaps, slopes = self.field.at(places)
            return [(gaps < margin, np.exp(1j * np.angle(slopes)))]
        beyond = self.high - places
        sides = {1: places.real, -1: beyond.real, 1j: places.imag, -1j: beyond.imag}
        return [(gap < margin, normal) for normal, gap in sides.items()]

    def walls_near(self, places: Array, margin: float, seen: Seen = None) -> set[complex]:
        """The inward normals, to some degrees, of the walls within ``margin`` of any of the [N] places."""
        if self.plain:
            return {normal for near, normal in self.touching(places, margin) if near.any()}
        if seen and self.objects and self._gaps_to_objects(places, seen).min() < margin:
            return {1, -1, 1j, -1j}
        ((near, normals),) = self.touching(places, margin)
        return set(np.exp(1j * np.angle(normals[near]).round(1)).tolist())

    def along_walls(self, spacing: float, offset: float) -> tuple[Array, Array]:
        """Places about ``spacing`` apart and ``offset`` from the walls, and the inward normals there."""
        places = []
        normals = []
        for ring in self.rings:
            rim = shapely.LinearRing(ring)
            ways = np.arange(spacing / 2, rim.length, spacing)
            here, ahead = (
                shapely.get_coordinates(shapely.line_interpolate_point(rim, ways + step)) @ (1, 1j)
                for step in (-self.sliver, 0)
            )
            normals.append(1j * np.exp(1j * np.angle(ahead - here)))
            places.append(ahead + offset * normals[-1])
        return np.concatenate(places), np.concatenate(normals)


def _largest(area: Any) -> Any:
    return max(shapely.get_parts(area), key=lambda part: part.area, default=shapely.Polygon())


def world_of(settings: Settings) -> World:
    """That of ``arena.world``, or else the rectangle ``arena.size``. The same settings share one."""
    arena = settings.arena
    return _world(arena.world, () if arena.world else arena.size, settings.robots.radius)


def world_in(text: str, radius: float) -> World:
    """The same from a ``Layout``'s text."""
    return _world(text, (), radius)


@lru_cache(maxsize=8)
def _world(text: str, size: tuple[float, ...], radius: float) -> World:
    if text:
        return World(layout_from(json.loads(text)), radius)
    width, height = size
    return World(Layout(((0.0, 0.0), (width, 0.0), (width, height), (0.0, height))), radius)
