"""What ``sensor_msgs/CameraInfo`` says of a camera, as ROS's ``image_geometry`` understands it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarm_core.camera._lens import Lens, distortion_in, numbers_in, size_in
from swarm_core.data import Array
from swarm_core.errors import BadInput

_ROI = ("x_offset", "y_offset", "width", "height")
_RECTIFIED = {"rect", "rectified", "undistorted"}
_RAW = {"image_raw", "image_color", "image_mono"}


@dataclass(frozen=True)
class CameraModel:
    """``sensor`` has K and D at the full resolution, and its K is zero if the camera is uncalibrated.

    ``rotation`` is R, from the raw pictures' rays to the rectified ones'. ``projection`` is the left [3, 3]
    of P. Its last column only places a stereo partner, and a calibration finds the camera's place anyway.
    ``roi`` is x, y, width and height in the sensor's pixels, or zero for all of them.
    """

    sensor: Lens
    rotation: Array
    projection: Array
    binning: tuple[int, ...] = (1, 1)
    roi: tuple[int, ...] = (0, 0, 0, 0)

    @property
    def is_calibrated(self) -> bool:
        return bool(self.sensor.matrix[0, 0])

    @property
    def window(self) -> Array:
        """The ``roi`` as shares of the sensor."""
        return np.divide(self.roi, self.sensor.size * 2) if any(self.roi) else np.array([0.0, 0, 1, 1])

    @property
    def size(self) -> tuple[int, int]:
        """Of its pictures; (0, 0) if that is unknown."""
        width, height = self.roi[2:] if any(self.roi) else self.sensor.size
        return width // self.binning[0], height // self.binning[1]

    def lens(self, rectified: bool = False) -> Lens:
        """Of its raw or its rectified pictures."""
        if not self.is_calibrated:
            raise BadInput(
                "camera_matrix has no focal length: the camera has not been calibrated; "
                "calibrate its lens first"
            )
        lens = Lens(self.projection, np.zeros(5), "plumb_bob", self.sensor.size) if rectified else self.sensor
        return lens.cropped(self.window, self.size) if self.size[0] else lens

    def framed_as(self, other: "CameraModel") -> "CameraModel":
        """This lens with the binning and the ``roi`` of ``other``, unless it is for pictures of that size."""
        if other.size in (other.sensor.size, self.size):
            return self
        full = other.sensor.size
        projection = replace(self.sensor, matrix=self.projection).for_image(full).matrix
        return CameraModel(self.sensor.for_image(full), self.rotation, projection, other.binning, other.roi)

    def document(self) -> dict[str, Any]:
        """With the fields of the message."""
        return {
            "width": self.sensor.size[0],
            "height": self.sensor.size[1],
            "distortion_model": self.sensor.model,
            "d": self.sensor.distortion.tolist(),
            "k": self.sensor.matrix.ravel().tolist(),
            "r": self.rotation.ravel().tolist(),
            "p": np.column_stack([self.projection, np.zeros(3)]).ravel().tolist(),
            "binning_x": self.binning[0],
            "binning_y": self.binning[1],
            "roi": dict(zip(_ROI, self.roi, strict=True)),
        }


def model_from(document: Mapping[str, Any]) -> CameraModel:
    """From the fields of the message, or the keys of a ROS lens file. Without P, rectifying keeps K."""
    matrix = numbers_in(document, "camera_matrix", "k", "K", lengths=(9,)).reshape(3, 3)
    rotation = _optional(document, 9, "rectification_matrix", "r", "R").reshape(3, 3)
    projection = _optional(document, 12, "projection_matrix", "p", "P").reshape(3, 4)[:, :3]
    rotation = rotation if rotation.any() else np.eye(3)
    projection = projection if projection[0, 0] else matrix
    if matrix[0, 0]:
        sensor = Lens(matrix, *distortion_in(document), size_in(document))
        for key, pinhole in {"camera_matrix": matrix, "projection_matrix": projection}.items():
            if min(pinhole[0, 0], pinhole[1, 1]) <= 0 or pinhole[2, :2].any():
                raise BadInput(f"{key} must begin fx 0 cx, row by row, with positive focal lengths")
        if not np.allclose(rotation @ rotation.T, np.eye(3), atol=0.01):
            raise BadInput("rectification_matrix is no rotation")
    else:
        sensor = Lens(np.zeros((3, 3)), np.zeros(5), "plumb_bob", size_in(document))
    binning = tuple(_count(document, f"binning_{axis}") or 1 for axis in "xy")
    return _checked(CameraModel(sensor, rotation, projection, binning, _roi_in(document, sensor.size)))


def lens_from(document: Mapping[str, Any]) -> Lens:
    """Of the raw pictures."""
    return model_from(document).lens()


def is_rectified(source: str) -> bool | None:
    """By ``image_pipeline``'s names for topics; None if the name does not tell. A device is raw."""
    if source.isdigit() or source.startswith("/dev/"):
        return False
    folder, _, name = re.sub(r"/compressed$", "", source).lower().rpartition("/")
    if _RECTIFIED & {*re.findall(r"[a-z]+", name), folder.rpartition("/")[2]}:
        return True
    return False if name in _RAW else None


def _optional(document: Mapping[str, Any], length: int, *keys: str) -> Array:
    if all(document.get(key) is None for key in keys):
        return np.zeros(length)
    return numbers_in(document, *keys, lengths=(length,))


def _count(document: Mapping[str, Any], key: str) -> int:
    value = _optional(document, 1, key)[0]
    if value < 0 or value % 1:
        raise BadInput(f"{key} must be a whole number from 0, not {value:g}")
    return int(value)


def _roi_in(document: Mapping[str, Any], size: tuple[int, int]) -> tuple[int, ...]:
    if not isinstance(fields := document.get("roi") or {}, Mapping):
        raise BadInput(f"roi must have the keys {', '.join(_ROI)}")
    roi = tuple(_count(fields, key) for key in _ROI)
    return (0, 0, 0, 0) if roi == (0, 0, *size) or (not size[0] and not any(roi[:2])) else roi


def _checked(model: CameraModel) -> CameraModel:
    x, y, width, height = model.roi
    full = model.sensor.size
    if any(model.roi) and not (0 < width <= full[0] - x and 0 < height <= full[1] - y):
        raise BadInput(f"roi, {width} x {height} at ({x}, {y}), is not within the full {full[0]} x {full[1]}")
    if model.binning != (1, 1) and not min(model.size):
        raise BadInput(f"binning_x and binning_y leave nothing of the full {full[0]} x {full[1]}")
    return model
