"""Render what an overhead camera sees."""

from dataclasses import replace
from itertools import compress

import cv2
import numpy as np
import shapely

from swarm_core.camera import (
    RENDERED_SIDE,
    Calibration,
    rendered_dictionary,
    rgb_of,
    simulated_calibration,
    small_tags,
    tag_dictionary,
    tag_image,
)
from swarm_core.data import Array, Frame
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.world import WorldObject, world_of
from swarm_core.world._shared import colours_of, marks_of

_FLOOR = 205  # the table's grey level
_GRAIN = 2.0  # the deviation of the sensor's noise, in grey levels
_SIZE = 192  # px, of a robot's picture before it is scaled to the camera


class Camera:
    """Robots carry tags for ``tracker.detector=tags``, and otherwise look like Kilobots with green caps.

    Each object has its colour or its tag. Walls are not drawn.
    """

    def __init__(self, settings: Settings, rng: np.random.Generator, index: int = 0) -> None:
        self._index = index
        self._calibration = simulated_calibration(settings, index)
        self._knock = settings.sim.knock if index == 0 else ()
        self._radius = settings.robots.radius
        self._rng = rng
        self._objects = world_of(settings).objects
        self._tags = marks_of(settings)
        self._colours = {
            index: rgb_of("tracker.object_colour", text)[::-1] for index, text in colours_of(settings).items()
        }
        width, height = settings.sim.image_size
        count = settings.robots.count
        radius_px = self._calibration.radius_px(self._radius)
        side = max(4, round(2 * radius_px))
        if settings.tracker.detector == "tags":
            if fault := small_tags(settings, radius_px, surely=True):
                raise BadInput(f"in the rendered camera, {fault}")
            dictionary = tag_dictionary(rendered_dictionary(settings))
            ids = [*range(count), *map(int, self._tags.values())]
            self._sprites = [_shrunk(_tagged(np.rot90(tag_image(dictionary, i, 16), -1)), side) for i in ids]
        else:
            self._sprites = [_shrunk(_capped(), side)] * count
        self._mask = _shrunk(_disc(np.zeros((_SIZE, _SIZE), np.float32), 1.0, 1.0), side)
        self._floors = self._draw_floors((height, width, *self._sprites[0].shape[2:]))

    def _draw_floors(self, shape: tuple[int, ...]) -> list[Array]:
        """A few noisy floors are reused, as fresh noise would cost more than all the rest."""
        floor = np.full(shape, _FLOOR, np.uint8)
        flat = replace(self._calibration, robot_height=0.0)
        if flat.corner_tags:
            tags = [tag_image(tag_dictionary(flat.dictionary), tag, 16) for tag in flat.corner_tags]
            sprites = [_shrunk(_tagged(np.rot90(tag, -1)), len(self._mask)) for tag in tags]
            sprites = [np.dstack([sprite] * 3) for sprite in sprites] if floor.ndim == 3 else sprites
            self._stamp(
                floor, sprites, np.column_stack([np.reshape(flat.corner_places, (4, 2)), [0] * 4]), flat
            )
        noises = (_GRAIN * self._rng.standard_normal(shape, np.float32) for _ in range(3))
        return [(floor + noise).astype(np.uint8) for noise in noises]

    def render(self, now: float, state: Array, objects: Array | None = None) -> Frame:
        """``state`` is [N, 3 or more]: x, y and yaw. ``objects`` is the same for those."""
        if self._knock and now >= self._knock[0]:
            turn = cv2.Rodrigues(np.radians(self._knock[1:]) * (1, -1, -1))[0]  # in the camera's own axes
            self._calibration = replace(self._calibration, homography=self._calibration.homography @ turn)
            self._floors = self._draw_floors(self._floors[0].shape)
            self._knock = ()
        image = self._floors[self._rng.integers(3)].copy()
        rows = () if objects is None else objects
        for index, pose in enumerate(rows):
            if index not in self._colours:
                self._paint(image, self._objects[index], pose, (240,) * 3)
            if index in self._tags:
                state = np.vstack([state[:, :3], pose[:3]])
        self._stamp(image, self._sprites, state, self._calibration)
        for index, colour in self._colours.items() if len(rows) else ():
            image = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
            self._paint(image, self._objects[index], rows[index], colour)
        return Frame(now, image, self._index)

    def _stamp(self, image: Array, sprites: list[Array], state: Array, calibration: Calibration) -> None:
        """Draw each of ``sprites`` at its row of ``state``, if the camera sees that."""
        side = len(self._mask)
        ahead = self._radius * np.column_stack([np.cos(state[:, 2]), np.sin(state[:, 2])])
        points = np.vstack([state[:, :2], state[:, :2] + ahead, state[:, :2] + ahead[:, ::-1] * (1, -1)])
        centres, fronts, rights = np.split(calibration.to_pixels(points), 3)
        # Far outside the picture, the lens's model folds back into it.
        near = shapely.contains_xy(calibration.field.buffer(2 * self._radius), state[:, 0], state[:, 1])
        for sprite, centre, front, right in compress(
            zip(sprites, centres, fronts, rights, strict=True), near
        ):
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

    def _paint(self, image: Array, body: WorldObject, pose: Array, colour: tuple[int, ...]) -> None:
        outline = shapely.Polygon(body.corners_at(tuple(pose[:3])))
        if (seen := outline & self._calibration.field.buffer(self._radius)).is_empty:
            return
        corners = self._calibration.to_pixels(shapely.get_coordinates(seen))
        cv2.fillPoly(image, [np.rint(16 * corners).astype(np.int32)], colour, cv2.LINE_AA, shift=4)


def _disc(image: Array, radius: float, colour: float | tuple[int, ...]) -> Array:
    """``radius`` is in robot radii."""
    y, x = np.indices((_SIZE, _SIZE)) - (_SIZE - 1) / 2
    image[np.hypot(x, y) <= radius * _SIZE / 2] = colour
    return image


def _tagged(tag: Array) -> Array:
    image = _disc(np.zeros((_SIZE, _SIZE), np.float32), 1.0, 240)
    side = round(RENDERED_SIDE * _SIZE / 2)
    at = (_SIZE - side) // 2
    image[at : at + side, at : at + side] = 20 + cv2.resize(
        tag, (side, side), interpolation=cv2.INTER_AREA
    ) * (220 / 255)
    return image


def _capped() -> Array:
    return _disc(_disc(np.zeros((_SIZE, _SIZE, 3), np.float32), 1.0, 35), 0.8, (80, 175, 110))


def _shrunk(image: Array, side: int) -> Array:
    return cv2.resize(image, (side, side), interpolation=cv2.INTER_AREA)
