"""Render what an overhead camera sees."""

import cv2
import numpy as np

from swarm_core.camera import rgb_of, simulated_calibration, tag_dictionary, tag_image
from swarm_core.data import Array, Frame
from swarm_core.settings import Settings
from swarm_core.world import world_of

_FLOOR = 205  # the table's grey level
_GRAIN = 2.0  # the deviation of the sensor's noise, in grey levels
_SIZE = 192  # px, of a robot's picture before it is scaled to the camera


class Camera:
    """Robots carry tags for ``tracker.detector=tags``, and otherwise look like Kilobots with green caps.

    The object has its colour or its tag. Walls are not drawn.
    """

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._calibration = simulated_calibration(settings)
        self._radius = settings.robots.radius
        self._rng = rng
        tracker = settings.tracker
        self._object = world_of(settings).object
        self._colour = (
            rgb_of("tracker.object_colour", tracker.object_colour)[::-1] if tracker.object_colour else ()
        )
        width, height = settings.sim.image_size
        count = settings.robots.count
        side = max(4, round(2 * self._calibration.radius_px(self._radius)))
        if settings.tracker.detector == "tags":
            name = settings.tracker.dictionary
            dictionary = tag_dictionary("4X4_1000" if name.lower() == "auto" else name)
            ids = [*range(count), *[int(tracker.object or 0)] * bool(tracker.object)]
            self._sprites = [_shrunk(_tagged(np.rot90(tag_image(dictionary, i, 16), -1)), side) for i in ids]
        else:
            self._sprites = [_shrunk(_capped(), side)] * count
        self._mask = _shrunk(_disc(np.zeros((_SIZE, _SIZE), np.float32), 1.0, 1.0), side)
        floor = np.full((height, width, *self._sprites[0].shape[2:]), _FLOOR, np.uint8)
        # A few noisy floors are reused, as fresh noise would cost more than all the rest.
        self._floors = [
            (floor + _GRAIN * rng.standard_normal(floor.shape, np.float32)).astype(np.uint8) for _ in range(3)
        ]

    def render(self, now: float, state: Array, load: Array | None = None) -> Frame:
        """``state`` is [N, 3 or more]: x, y and yaw. ``load`` is the same for the object."""
        image = self._floors[self._rng.integers(3)].copy()
        if load is not None and not self._colour:
            self._paint(image, load, (240,) * 3)
            state = np.vstack([state[:, :3], load[:3]])
        side = len(self._mask)
        ahead = self._radius * np.column_stack([np.cos(state[:, 2]), np.sin(state[:, 2])])
        points = np.vstack([state[:, :2], state[:, :2] + ahead, state[:, :2] + ahead[:, ::-1] * (1, -1)])
        centres, fronts, rights = np.split(self._calibration.to_pixels(points), 3)
        for sprite, centre, front, right in zip(self._sprites, centres, fronts, rights, strict=True):
            linear = np.column_stack([front - centre, right - centre]) / (side / 2)
            left, top = np.maximum(centre - 0.7 * side, 0).astype(int)
            patch = image[top : top + int(1.4 * side) + 2, left : left + int(1.4 * side) + 2]
            if patch.size:
                affine = np.column_stack([linear, centre - (left, top) - linear.sum(axis=1) * (side - 1) / 2])
                alpha, colour = (
                    cv2.warpAffine(layer, affine, patch.shape[1::-1]) for layer in (self._mask, sprite)
                )
                patch[:] = (colour + patch * (1 - alpha.reshape(*alpha.shape, *[1] * (patch.ndim - 2)))).clip(
                    0, 255
                )
        if load is not None and self._colour:
            image = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
            self._paint(image, load, self._colour)
        return Frame(now, image)

    def _paint(self, image: Array, pose: Array, colour: tuple[int, ...]) -> None:
        assert self._object
        corners = self._calibration.to_pixels(self._object.corners_at(tuple(pose[:3])))
        cv2.fillPoly(image, [np.rint(16 * corners).astype(np.int32)], colour, cv2.LINE_AA, shift=4)


def _disc(image: Array, radius: float, colour: float | tuple[int, ...]) -> Array:
    """``radius`` is in robot radii."""
    y, x = np.indices((_SIZE, _SIZE)) - (_SIZE - 1) / 2
    image[np.hypot(x, y) <= radius * _SIZE / 2] = colour
    return image


def _tagged(tag: Array) -> Array:
    image = _disc(np.zeros((_SIZE, _SIZE), np.float32), 1.0, 240)
    side = 108
    at = (_SIZE - side) // 2
    image[at : at + side, at : at + side] = 20 + cv2.resize(
        tag, (side, side), interpolation=cv2.INTER_AREA
    ) * (220 / 255)
    return image


def _capped() -> Array:
    return _disc(_disc(np.zeros((_SIZE, _SIZE, 3), np.float32), 1.0, 35), 0.8, (80, 175, 110))


def _shrunk(image: Array, side: int) -> Array:
    return cv2.resize(image, (side, side), interpolation=cv2.INTER_AREA)
