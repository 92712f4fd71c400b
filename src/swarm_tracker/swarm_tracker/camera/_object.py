"""Find an object in an image by its colour."""

import cmath
import math
from collections.abc import Callable

import cv2
import numpy as np
import shapely

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput
from swarm_core.world import WorldObject
from swarm_tracker.camera._colours import parse_colour, resembles, to_lab

_WIDTH = 480  # px, to which an image is thinned out
_SIZE_TOLERANCE = 0.25  # of its area; a patch that differs more is something else, or half hidden
_ORDERS = np.arange(2, 9)  # of the symmetries that are looked for
_ROUND = 0.02  # a shape whose moments are all below this has no yaw


class ColouredObject:
    """Its yaw comes from the moment  mean(z^k)  of the patch, for the k that suits the shape best."""

    def __init__(self, body: WorldObject, colour: str) -> None:
        self._body = body
        hint = parse_colour(colour, "tracker.object_colour")
        if hint is None or np.hypot(*(hint[1:] - 128)) < 10:
            raise BadInput("tracker.object_colour must have a hue; floors and robots are grey too")
        self._hint = hint
        samples = body.area_samples @ (1, 1j)
        self._middle = complex(samples.mean())
        powers = (samples - self._middle)[:, None] ** _ORDERS
        strengths = np.abs(powers.mean(axis=0)) / np.abs(powers).mean(axis=0)
        self._order = int(_ORDERS[strengths.argmax()]) if strengths.max() > _ROUND else 0
        self._phase = float(np.angle(powers[:, strengths.argmax()].mean()))

    def find(self, pixels: Array, to_arena: Callable[[Array], Array]) -> Pose | None:
        """None unless exactly one patch has the object's colour and size."""
        stride = max(1, round(pixels.shape[1] / _WIDTH))
        mask = resembles(to_lab(np.ascontiguousarray(pixels[::stride, ::stride])), self._hint)
        count, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
        patches = []
        for label in sorted(range(1, count), key=lambda label: -stats[label, cv2.CC_STAT_AREA])[:3]:
            spots = stride * np.argwhere(labels == label)[:, ::-1].astype(float)
            centre, right, down = to_arena(spots.mean(axis=0) + stride * np.eye(3, 2, -1)) @ (1, 1j)
            area = len(spots) * abs(((right - centre).conjugate() * (down - centre)).imag)
            if abs(area / self._body.polygon.area - 1) < _SIZE_TOLERANCE:
                patches.append(to_arena(spots) @ (1, 1j))
        return self._pose_of(patches[0]) if len(patches) == 1 else None

    def _pose_of(self, points: Array) -> Pose:
        offsets = points - points.mean()
        yaw = 0.0
        if self._order:
            first = np.angle((offsets**self._order).mean()) - self._phase
            yaws = (first + math.tau * np.arange(self._order)) / self._order
            unturned = np.multiply.outer(np.exp(-1j * yaws), offsets) + self._middle
            inside = shapely.contains_xy(self._body.polygon, unturned.real, unturned.imag)
            yaw = float(yaws[inside.sum(axis=1).argmax()])
        place = complex(points.mean()) - self._middle * cmath.rect(1, yaw)
        return place.real, place.imag, yaw
