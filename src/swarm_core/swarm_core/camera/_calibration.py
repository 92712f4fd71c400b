"""How an overhead camera sees the arena, and the file that stores it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from swarm_core.camera._lens import Lens, lens_from, numbers_in
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml
from swarm_core.settings import Settings, parse_value

_FORMAT_VERSION = 1


def apply_homography(matrix: Array, points: Array) -> Array:
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped[:, :2] / mapped[:, 2:]


@dataclass(frozen=True)
class Calibration:
    """``homography`` takes the lens's rays to the floor. ``camera`` is its (x, y, z) in the arena, m."""

    lens: Lens
    homography: Array
    camera: Array
    arena: tuple[float, ...]
    robot_height: float = 0.0
    corner_tags: tuple[int, ...] = ()

    @property
    def _shrink(self) -> float:
        """A robot's top is nearer to the camera than the floor is, so it seems further out than it is."""
        return 1 - self.robot_height / self.camera[2]

    def to_arena(self, pixels: Array) -> Array:
        """[N, 2] positions, m, of robots whose tops are seen at ``pixels``, [N, 2]."""
        if not len(pixels):
            return np.empty((0, 2))
        floor = apply_homography(self.homography, self.lens.to_rays(pixels))
        return self.camera[:2] + self._shrink * (floor - self.camera[:2])

    def to_pixels(self, positions: Array) -> Array:
        floor = self.camera[:2] + (positions - self.camera[:2]) / self._shrink
        return self.lens.to_pixels(apply_homography(np.linalg.inv(self.homography), floor))

    def outline(self) -> Array:
        """The walls in the image, [64, 2]."""
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * self.arena
        return self.to_pixels(np.vstack([np.linspace(corners[i], corners[i + 1], 16) for i in range(4)]))

    def radius_px(self, radius: float) -> float:
        """The size in the image of ``radius``, m, midway between the arena's middle and a corner."""
        centre, right, up = self.to_pixels(np.array(self.arena) / 4 + [(0, 0), (radius, 0), (0, radius)])
        return float(np.linalg.norm(right - centre) + np.linalg.norm(up - centre)) / 2

    def text(self) -> str:
        document = {
            "format_version": _FORMAT_VERSION,
            "arena_size": list(self.arena),
            "robot_height": self.robot_height,
            "corner_tags": list(self.corner_tags),
            "camera_position": self.camera.tolist(),
            "homography": self.homography.ravel().tolist(),
            **self.lens.document(),
        }
        return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=1000)


def read_calibration(path: Path) -> Calibration:
    document = read_yaml(path)
    try:
        if "homography" not in document and "camera_matrix" in document:
            raise BadInput("this is a lens file, with no floor in it; give it to swarm calibrate --lens")
        if numbers_in(document, "format_version")[0] > _FORMAT_VERSION:
            raise BadInput("its format_version needs a later release; update the suite")
        calibration = Calibration(
            lens_from(document),
            numbers_in(document, "homography", lengths=(9,)).reshape(3, 3),
            numbers_in(document, "camera_position", lengths=(3,)),
            tuple(numbers_in(document, "arena_size", lengths=(2,)).tolist()),
            float(numbers_in(document, "robot_height")[0]),
            tuple(map(int, numbers_in(document, "corner_tags", lengths=(0, 4)))),
        )
        if np.linalg.matrix_rank(calibration.homography) < 3:
            raise BadInput("homography is singular; run swarm calibrate again")
        if not 0 <= calibration.robot_height < calibration.camera[2] or min(calibration.arena) <= 0:
            raise BadInput("arena_size must be positive, and robot_height between the floor and the camera")
        parse_value("arena.size", calibration.arena)
        if not 0 < min(calibration.lens.size) <= max(calibration.lens.size) <= 100_000:
            raise BadInput("image_width and image_height must be given, from 1 to 100,000")
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return calibration


def simulated_calibration(settings: Settings) -> Calibration:
    """The rendered camera. It hangs over the arena's middle, and sees it with a margin."""
    width, height = settings.sim.image_size
    arena = np.array(settings.arena.size)
    lens = Lens.pinhole(1.1 * max(width, height), (width, height), settings.sim.lens_distortion)
    z = 1.1 * lens.matrix[0, 0] * ((arena + 4 * settings.robots.radius) / (width, height)).max()
    homography = np.array([[z, 0, arena[0] / 2], [0, -z, arena[1] / 2], [0, 0, 1]])
    return Calibration(lens, homography, np.append(arena / 2, z), settings.arena.size, settings.robots.radius)
