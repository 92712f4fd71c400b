"""Render what a bright-field microscope sees: dark beads under uneven light, among dirt and cells."""

import math

import cv2
import numpy as np

from swarm_core.camera import rgb_of, simulated_calibration
from swarm_core.compilation import compiled
from swarm_core.data import Array, Frame
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._shared import colours_of

__all__ = ["Microscope"]

_GRAIN = 2.0  # the deviation of the sensor's noise, in grey levels
_OPACITY = 0.85  # of a bead
_SMALLEST = 1.5  # px, of a bead's radius


class Microscope:
    """Besides faint dirt and cells, one speck looks just like a bead. Objects have their colours."""

    def __init__(self, settings: Settings, rng: np.random.Generator, index: int = 0) -> None:
        self._index = index
        self._rng = rng
        self._calibration = simulated_calibration(settings, index)
        self._world = world = world_of(settings)
        self._radius = self._calibration.radius_px(world.radius)
        if self._radius < _SMALLEST:
            raise BadInput(
                f"in the rendered microscope, a bead's radius is {self._radius:.1f} px, and must be "
                f"{_SMALLEST:g}; raise sim.image_size"
            )
        self._colours = {
            index: rgb_of("tracker.object_colour", text)[::-1] for index, text in colours_of(settings).items()
        }
        slide = self._slide(settings.sim.image_size, np.random.default_rng([settings.seed, 15]))
        noises = (_GRAIN * rng.standard_normal(slide.shape, np.float32) for _ in range(3))
        self._slides = [(slide + noise).clip(0, 255).astype(np.uint8) for noise in noises]

    def render(self, now: float, state: Array, objects: Array | None = None) -> Frame:
        """``state`` is [N, 3 or more]: x, y and yaw. ``objects`` is the same for those."""
        image = self._slides[self._rng.integers(3)].copy()
        _darken(image, self._calibration.to_pixels(state[:, :2]), self._radius, _OPACITY)
        for index, colour in self._colours.items() if objects is not None else ():
            image = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
            corners = self._world.objects[index].corners_at(tuple(objects[index, :3]))  # type: ignore[index]
            cv2.fillPoly(image, [self._sixteenths(corners)], colour, cv2.LINE_AA, shift=4)
        return Frame(now, image, self._index)

    def _slide(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        """[H, W] grey levels without the beads."""
        slide = np.full(size[::-1], 235, np.uint8)
        cv2.fillPoly(slide, list(map(self._sixteenths, self._world.rings)), 255, cv2.LINE_AA, shift=4)
        for place in rng.uniform(0, size, (4, 2)).astype(int).tolist():  # cells, with their darker rims
            for shade, thickness in ((230, -1), (190, math.ceil(self._radius / 3))):
                cv2.circle(slide, place, round(3 * self._radius), shade, thickness, cv2.LINE_AA)
        _darken(slide, rng.uniform(0, size, (20, 2)), 0.7 * self._radius, 0.3)
        _darken(slide, rng.uniform(0.2, 0.8, (1, 2)) * size, self._radius, _OPACITY)
        x, y = (np.linspace(-1, 1, side, dtype=np.float32) for side in size)
        return np.asarray(slide * (0.72 + 0.1 * x - 0.12 * (x**2 + y[:, None] ** 2)))

    def _sixteenths(self, places: Array) -> Array:
        """Of a pixel, as OpenCV draws by."""
        return np.asarray(np.rint(16 * self._calibration.to_pixels(places)), np.int32)


@compiled(allocates=False)
def _darken(image: Array, centres: Array, radius: float, opacity: float) -> None:
    """Each pixel, by the share of it that a disc covers. OpenCV would draw small ones too large."""
    for k in range(len(centres)):
        x, y = centres[k, 0], centres[k, 1]
        for row in range(max(0, int(y - radius - 1)), min(image.shape[0], int(y + radius + 2))):
            for column in range(max(0, int(x - radius - 1)), min(image.shape[1], int(x + radius + 2))):
                covered = radius + 0.5 - math.sqrt((column - x) ** 2 + (row - y) ** 2)
                image[row, column] = round(image[row, column] * (1 - opacity * min(max(covered, 0.0), 1.0)))
