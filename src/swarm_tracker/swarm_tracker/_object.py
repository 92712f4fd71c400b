"""Tell the objects from the robots, where tags or mocap bodies mark them."""

import math

import numpy as np

from swarm_core.data import Array, Detections
from swarm_core.settings import Settings
from swarm_core.world._shared import marks_of

NAMED_OBJECT = 2**31 - 1
"""The id of the body that ``tracker.object`` names first. Those of the others count down from it."""


def _marked(ids: Array, settings: Settings) -> dict[int, Array]:
    """For each object's index, which of the ``ids`` are its."""
    return {
        index: (ids == NAMED_OBJECT - index) | (mark.isdecimal() and len(mark) < 10 and ids == int(mark))
        for index, mark in marks_of(settings).items()
    }


def is_object(ids: Array, settings: Settings) -> Array:
    return np.any([np.zeros(len(ids), bool), *_marked(ids, settings).values()], axis=0)


def set_objects_apart(seen: Detections, settings: Settings, yaw_offset: float) -> Detections:
    """``yaw_offset``, rad, has been added for the robots' sake. An object that is seen twice is not seen."""
    if not settings.tracker.object:
        return seen
    robots = seen.only(~is_object(seen.id, settings))
    robots.objects = dict(seen.objects)
    for index, marked in _marked(seen.id, settings).items():
        if marked.sum() == 1:
            x, y, yaw = (float(values[marked][0]) for values in (seen.x, seen.y, seen.yaw))
            robots.objects[index] = x, y, yaw - yaw_offset if math.isfinite(yaw) else 0.0
    return robots
