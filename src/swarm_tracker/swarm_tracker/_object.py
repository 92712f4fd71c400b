"""Tell the object from the robots, where a tag or a mocap body marks it."""

import math

import numpy as np

from swarm_core.data import Array, Detections
from swarm_core.settings import Settings

NAMED_OBJECT = 2**31 - 1
"""The id of the body that ``tracker.object`` names."""


def is_object(ids: Array, settings: Settings) -> Array:
    name = settings.tracker.object
    if not name:
        return np.zeros(len(ids), bool)
    return (ids == NAMED_OBJECT) | (name.isdecimal() and len(name) < 10 and ids == int(name))


def set_object_apart(seen: Detections, settings: Settings, yaw_offset: float) -> Detections:
    """``yaw_offset``, rad, has been added for the robots' sake. An object that is seen twice is not seen."""
    if not settings.tracker.object:
        return seen
    marked = is_object(seen.id, settings)
    robots = seen.only(~marked)
    if marked.sum() == 1:
        x, y, yaw = (float(values[marked][0]) for values in (seen.x, seen.y, seen.yaw))
        robots.object = x, y, yaw - yaw_offset if math.isfinite(yaw) else 0.0
    return robots
