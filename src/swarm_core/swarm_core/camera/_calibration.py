"""How an overhead camera sees the arena, and the file that stores it."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import yaml

from swarm_core.camera._lens import Lens, distortion_in, numbers_in, size_in
from swarm_core.camera._model import CameraModel, model_from
from swarm_core.camera._tags import rendered_dictionary, tag_dictionary
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml
from swarm_core.settings import Settings, parse_truth, parse_value

_FORMAT_VERSION = 3
_OVERLAP = 6  # robot radii by which rendered cameras overlap
_TAGS_OUT = 2  # robot radii from the floor that a rendered camera covers to its corner tags


def apply_homography(matrix: Array, points: Array) -> Array:
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped[:, :2] / mapped[:, 2:]


class Origin(NamedTuple):
    """The pictures that a calibration was made from: their topic or device, if any, and their camera."""

    source: str
    rectified: bool
    model: CameraModel | None = None


@dataclass(frozen=True)
class Calibration:
    """``homography`` takes the lens's rays to the floor. ``camera`` is its (x, y, z) in the arena, m.

    ``corner_places`` is the x and y of each corner tag, m, and ``dictionary`` is theirs. Format 1 has
    neither. Only format 3 has an ``origin``.
    """

    lens: Lens
    homography: Array
    camera: Array
    arena: tuple[float, ...]
    robot_height: float = 0.0
    corner_tags: tuple[int, ...] = ()
    corner_places: tuple[float, ...] = ()
    dictionary: str = ""
    origin: Origin | None = None

    @property
    def _shrink(self) -> float:
        """A robot's top is nearer to the camera than the floor is, so it seems further out than it is."""
        return 1 - self.robot_height / self.camera[2]

    def to_arena(self, pixels: Array) -> Array:
        """[N, 2] positions, m, of robots whose tops are seen at ``pixels``, [N, 2]."""
        if not len(pixels):
            return np.empty((0, 2))
        return self.camera[:2] + self._shrink * (self.to_floor(pixels) - self.camera[:2])

    def to_floor(self, pixels: Array) -> Array:
        """The same for what lies flat on the floor."""
        return apply_homography(self.homography, self.lens.to_rays(pixels))

    def to_pixels(self, positions: Array) -> Array:
        floor = self.camera[:2] + (positions - self.camera[:2]) / self._shrink
        return self.lens.to_pixels(apply_homography(np.linalg.inv(self.homography), floor))

    def for_image(self, size: tuple[int, int]) -> "Calibration":
        """The same at another resolution of the same shape."""
        return replace(self, lens=self.lens.for_image(size))

    @cached_property
    def field(self) -> shapely.Polygon:
        """Where robots can be seen, m. It may reach beyond the arena."""
        width, height = self.lens.size
        field = shapely.Polygon(self.to_arena(_ring(shapely.box(0, 0, width - 1, height - 1))))
        # The rim of a view that is tilted far, or of a wide lens's model, has no place on the floor.
        return field if field.is_valid else shapely.box(*-np.array(self.arena), *2 * np.array(self.arena))

    def _covered(self) -> shapely.Polygon:
        arena = shapely.box(0, 0, *self.arena)
        covered = (arena & self.field).convex_hull
        return covered if 0 < covered.area < 0.9 * arena.area else arena

    def outline(self) -> Array:
        """The walls in the image, or its rim where they lie beyond that, [K, 2]."""
        return self.to_pixels(_ring(self._covered()))

    def radius_px(self, radius: float) -> float:
        """The size in the image of ``radius``, m, midway between the middle of what it sees and a corner."""
        low, high = np.reshape(self._covered().bounds, (2, 2))
        place = low + (high - low) / 4
        centre, right, up = self.to_pixels(place + np.array([(0, 0), (radius, 0), (0, radius)]))
        return float(np.linalg.norm(right - centre) + np.linalg.norm(up - centre)) / 2

    def text(self) -> str:
        document = {
            "format_version": _FORMAT_VERSION if self.origin else 2,
            "arena_size": list(self.arena),
            "robot_height": self.robot_height,
            "corner_tags": list(self.corner_tags),
            "corner_places": list(self.corner_places),
            "dictionary": self.dictionary,
            "camera_position": self.camera.tolist(),
            "homography": self.homography.ravel().tolist(),
            **self.lens.document(),
        }
        if origin := self.origin:
            document |= {"source": origin.source, "rectified": origin.rectified}
            document |= {"camera_info": origin.model.document()} if origin.model else {}
        return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=1000)


def _ring(shape: shapely.Polygon) -> Array:
    """[K, 2] points along its rim, with its corners among them."""
    return shapely.get_coordinates(shape.segmentize(shape.length / 64))


def read_calibration(path: Path) -> Calibration:
    document = read_yaml(path)
    try:
        if "homography" not in document and "camera_matrix" in document:
            raise BadInput("this is a lens file, with no floor in it; give it to swarm calibrate --lens")
        if (version := numbers_in(document, "format_version")[0]) > _FORMAT_VERSION:
            raise BadInput("its format_version needs a later release; update the suite")
        calibration = Calibration(
            _lens_in(document),
            numbers_in(document, "homography", lengths=(9,)).reshape(3, 3),
            numbers_in(document, "camera_position", lengths=(3,)),
            tuple(numbers_in(document, "arena_size", lengths=(2,)).tolist()),
            float(numbers_in(document, "robot_height")[0]),
            tuple(map(int, numbers_in(document, "corner_tags", lengths=(0, 4)))),
        )
        if version > 1 and calibration.corner_tags:
            places = tuple(numbers_in(document, "corner_places", lengths=(0, 8)).tolist())
            dictionary = parse_value("tracker.dictionary", document.get("dictionary"))
            if dictionary:
                tag_dictionary(dictionary, "dictionary")
            calibration = replace(calibration, corner_places=places, dictionary=dictionary)
        if version > 2:
            calibration = replace(calibration, origin=_origin_in(document))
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


def _lens_in(document: dict[str, Any]) -> Lens:
    matrix = numbers_in(document, "camera_matrix", "k", "K", lengths=(9,)).reshape(3, 3)
    if min(matrix[0, 0], matrix[1, 1]) <= 0:
        raise BadInput("camera_matrix has no focal length; run swarm calibrate again")
    return Lens(matrix, *distortion_in(document), size_in(document))


def _origin_in(document: dict[str, Any]) -> Origin:
    source, info = document.get("source") or "", document.get("camera_info")
    if not isinstance(source, str) or not isinstance(info, dict | None):
        raise BadInput("source must be a name, and camera_info must have the fields of that message")
    try:
        model = model_from(info) if info else None
    except BadInput as error:
        raise BadInput(f"camera_info: {error}") from None
    return Origin(source, parse_truth("rectified", document.get("rectified")), model)


def simulated_calibration(settings: Settings, camera: int = 0) -> Calibration:
    """A rendered camera. It hangs over the middle of its strip of the arena, and sees that with a margin."""
    width, height = settings.sim.image_size
    radius = settings.robots.radius
    count = settings.sim.cameras
    arena_x, arena_y = settings.arena.size
    overlap = _OVERLAP * radius
    strip = np.array([(arena_x + (count - 1) * overlap) / count, arena_y])
    middle = strip / 2 + (camera * (strip[0] - overlap), 0)
    lens = Lens.pinhole(1.1 * max(width, height), (width, height), settings.sim.lens_distortion)
    margin = radius * (_TAGS_OUT + 1 if settings.sim.corner_tags else 2)
    z = 1.1 * lens.matrix[0, 0] * ((strip + 2 * margin) / (width, height)).max()
    homography = np.array([[z, 0, middle[0]], [0, -z, middle[1]], [0, 0, 1]])
    calibration = Calibration(lens, homography, np.append(middle, z), settings.arena.size, radius)
    if not settings.sim.corner_tags:
        return calibration
    dictionary = rendered_dictionary(settings)
    first = len(tag_dictionary(dictionary).bytesList) - 4 * (camera + 1)
    if first < settings.robots.count:
        raise BadInput("tracker.dictionary has no ids left for sim.corner_tags; choose a larger one")
    places = middle + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (strip / 2 + _TAGS_OUT * radius)
    return replace(
        calibration,
        corner_tags=tuple(range(first, first + 4)),
        corner_places=tuple(places.ravel().tolist()),
        dictionary=dictionary,
    )
