"""Objects drawn from a seed, convex or not. Nothing in the suite is fitted to any of them."""

import json

import numpy as np
import shapely


def drawn_world(seed):
    """The world ``bar``, with a star-shaped polygon, an L, a T or a U in the bar's place."""
    rng = np.random.default_rng([seed, 24])
    if rng.random() < 0.5:
        count = rng.integers(3, 8)
        angles = (np.arange(count) + rng.uniform(-0.25, 0.25, count)) * 2 * np.pi / count
        polygon = shapely.Polygon((rng.uniform(0.1, 0.22, count) * [np.cos(angles), np.sin(angles)]).T)
    else:
        length, height, thick = rng.uniform((0.26, 0.18, 0.07), (0.38, 0.28, 0.1))
        legs = [[0], [(length - thick) / 2], [0, length - thick]][rng.integers(3)]
        boxes = [shapely.box(left, 0, left + thick, height) for left in legs]
        polygon = shapely.union_all([shapely.box(0, 0, length, thick), *boxes]).simplify(1e-9)
    corners = shapely.get_coordinates(polygon)[:-1] - shapely.get_coordinates(polygon.centroid)
    body = {"name": "piece", "shape": corners.round(4).tolist(), "pose": [1, 1, 0], "mass": 0.6}
    return json.dumps(
        {"outline": [[0, 0], [2, 0], [2, 2], [0, 2]], "objects": [{**body, "floor_friction": 0.1}]}
    )
