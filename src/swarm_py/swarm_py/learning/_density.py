"""A small image of an arena: how much of each pixel is covered, and by what."""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.world import World
from swarm_py.learning._sight import Sight

SHAPE = 4, 36, 36
"""The robots, the walls, the objects and the goal. The usual convolutional networks need 36 pixels."""
_ROBOTS, _WALLS, _OBJECTS, _GOAL = range(4)
_POINTS = 6  # that stand for a pixel's worth of an object


class Density:
    """Of the square that starts at the world's lower left corner, and has its longer side."""

    def __init__(self, world: World) -> None:
        self._pixel = pixel = world.side / SHAPE[1]
        self._origin = world.low + pixel * complex(0.5, SHAPE[1] - 0.5)  # the middle of the first pixel
        rows, columns = np.indices(SHAPE[1:])
        gaps = world.clearance(self._origin + pixel * (columns - 1j * rows))
        self._walls = np.rint(255 * (0.5 - gaps / pixel).clip(0, 1))
        self._robot = math.pi * (world.radius / pixel) ** 2
        self._objects = []
        for body in world.objects:
            area = body.polygon.area / pixel**2
            count = min(len(body.area_samples), math.ceil(_POINTS * area) + _POINTS)
            spread = (np.arange(count) * (math.sqrt(5) - 1) / 2 % 1 * len(body.area_samples)).astype(int)
            self._objects.append((body.area_samples[spread] @ (1, 1j), area / count))

    def of(self, sight: Sight, goals: Array) -> Array:
        """[B, 4, 36, 36] bytes."""
        images = np.zeros((len(goals), *SHAPE), np.uint8)
        images[:, _WALLS] = self._walls
        self._draw(images, _ROBOTS, sight.robots[..., 0] + 1j * sight.robots[..., 1], self._robot)
        self._draw(images, _GOAL, goals[:, :1] + 1j * goals[:, 1:2], 1.0)
        for index, (points, weight) in enumerate(self._objects):
            x, y, yaw = sight.objects[:, index, :3].T[..., None]
            self._draw(images, _OBJECTS, x + 1j * y + np.exp(1j * yaw) * points, weight)
        return images

    def _draw(self, images: Array, plane: int, places: Array, weight: float) -> None:
        _splat(images, plane, np.ascontiguousarray((places - self._origin).conj() / self._pixel), weight)


@compiled(nogil=True)
def _splat(images: Array, plane: int, places: Array, weight: float) -> None:
    """Share each of the [B, K] ``places``, as column + i row, between the four nearest pixels."""
    side = images.shape[2]
    cover = np.zeros((side, side), np.float32)
    for k in range(len(images)):
        for drawing in (False, True):  # only the pixels that were touched are written
            for place in places[k]:
                if not math.isfinite(place.real + place.imag):
                    continue
                u, v = min(max(place.real, 0.0), side - 1.001), min(max(place.imag, 0.0), side - 1.001)
                for row in range(int(v), int(v) + 2):
                    for column in range(int(u), int(u) + 2):
                        if drawing:
                            level = images[k, plane, row, column] + 255 * cover[row, column] + 0.5
                            images[k, plane, row, column] = min(level, 255.0)
                            cover[row, column] = 0
                        else:
                            cover[row, column] += weight * (1 - abs(u - column)) * (1 - abs(v - row))
