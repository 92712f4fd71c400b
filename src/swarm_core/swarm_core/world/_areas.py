"""Which part of a world is used, where walls or narrow gaps part its floor; and what is odd in a world."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from swarm_core.world._layout import Layout, polygon_of, rings_of
from swarm_core.world._world import World

_FULLEST = 0.6  # of an area, that robots may cover
_OFF_CENTRE = 0.03  # of the object's reach; rounded corners explain less
_MOST_NAMED = 5


class Use(NamedTuple):
    """What the settings say of where the swarm is, m. ``start`` and ``goal`` may be empty."""

    start: tuple[float, ...]
    goal: tuple[float, ...]
    radius: float
    robots: int

    @property
    def decimals(self) -> int:
        """To which lengths are rounded."""
        return max(6, 4 - math.floor(math.log10(self.radius)))

    @property
    def least_area(self) -> float:
        """That has room for the swarm, m^2."""
        return max(self.robots, 1) * math.pi * self.radius**2 / _FULLEST


def narrowed(world: World, use: Use, notices: list[str]) -> Layout:
    """Its layout; or, if the swarm is wanted in an area that is not the largest, that of the area alone."""
    roomy = [area for area in world._areas if area.area >= use.least_area]
    places = [shapely.Point(place[:2]) for place in (use.start, use.goal) if place]
    wanted = next((area for place in places for area in roomy if area.contains(place)), None)
    if wanted is None and len(roomy) > 1:
        middle = world.reachable.representative_point()
        notices.append(
            f"walls or narrow gaps part the floor into {len(roomy)} areas, and the largest, at "
            f"({middle.x:.3g}, {middle.y:.3g}), is used; sim.start chooses another"
        )
    inside = None if wanted is None else wanted.representative_point()
    if wanted is None or world.reachable.contains(inside):
        return world.layout
    floor = min(shapely.get_parts(world._whole), key=lambda part: part.distance(inside))
    if any(area.area > wanted.area and floor.contains(area.representative_point()) for area in roomy):
        near = wanted.buffer(1.02 * use.radius, join_style="mitre").simplify(0.01 * use.radius)
        floor = min(shapely.get_parts(floor & near), key=lambda part: part.distance(inside))
    outline, *islands = (tuple(map(tuple, ring.round(use.decimals + 1).tolist())) for ring in rings_of(floor))
    return world.layout._replace(outline=outline, obstacles=tuple(islands))


def oddities(layout: Layout, typed: int) -> Iterator[str]:
    """What is probably a slip, but can be used. The first ``typed`` obstacles are the user's."""
    outline = polygon_of(layout.outline)
    shapely.prepare(outline)
    shapes = enumerate(map(polygon_of, layout.obstacles[:typed]))
    outside = [
        f"obstacles[{k}]" for k, shape in shapes if not outline.intersects(shape) or outline.touches(shape)
    ]
    if outside:
        names = ", ".join(outside[:_MOST_NAMED]) + " and more" * (len(outside) > _MOST_NAMED)
        yield f"wholly outside the outline, and so without effect: {names}; check the units and the origin"
    for body in layout.objects:
        x, y = body.polygon.centroid.coords[0]
        if math.hypot(x, y) > _OFF_CENTRE * body.reach:
            yield (
                f"{body.name}.shape is not about its centre: its centroid is at ({round(x, 12) + 0:.3g}, "
                f"{round(y, 12) + 0:.3g}), but (0, 0) is taken for its centre of mass, and is what "
                "reaches the goal. If it is of even density, subtract the centroid from the shape"
            )
