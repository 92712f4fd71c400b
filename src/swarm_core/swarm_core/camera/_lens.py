"""A camera's lens, and the numbers that describe it in a file or a message."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number

_LENGTHS = {"plumb_bob": (4, 5, 8, 12, 14), "rational_polynomial": (4, 5, 8, 12, 14), "equidistant": (4,)}
_LARGEST = 1e12


@dataclass(frozen=True)
class Lens:
    """``matrix`` is K, [3, 3]. ``size`` is the image's (width, height), or (0, 0) where it is unknown."""

    matrix: Array
    distortion: Array
    model: str
    size: tuple[int, int]

    @classmethod
    def pinhole(cls, focal: float, size: tuple[int, int], k1: float = 0.0) -> "Lens":
        matrix = np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])
        return cls(matrix, np.array([k1, 0, 0, 0, 0]), "plumb_bob", size)

    def for_image(self, size: tuple[int, int]) -> "Lens":
        """The same lens at another resolution of the same shape."""
        if not self.size[0]:
            if np.abs(self.matrix[:2, 2] / size - 0.5).max() > 0.15:
                raise BadInput(
                    f"the lens names no image size, and its centre does not fit {size[0]} x {size[1]}"
                )
            return replace(self, size=size)
        scale = size[0] / self.size[0]
        if abs(size[1] - scale * self.size[1]) > 1:
            raise BadInput(
                f"the image is {size[0]} x {size[1]}, "
                f"but the calibration is for {self.size[0]} x {self.size[1]}; "
                "use that shape, or calibrate again"
            )
        resize = np.array([[scale, 0, (scale - 1) / 2], [0, scale, (scale - 1) / 2], [0, 0, 1]])
        return replace(self, matrix=resize @ self.matrix, size=size)

    def cropped(self, window: Array, size: tuple[int, int]) -> "Lens":
        """For a picture of ``size`` that shows a ``window`` of this one: x, y, width and height as shares."""
        scale = np.divide(size, window[2:] * self.size)
        shift = scale * (0.5 - window[:2] * self.size) - 0.5
        crop = np.array([[scale[0], 0, shift[0]], [0, scale[1], shift[1]], [0, 0, 1]])
        return replace(self, matrix=crop @ self.matrix, size=size)

    def to_pixels(self, rays: Array) -> Array:
        """[N, 2] pixels of ``rays``, [N, 2]: x / z and y / z in the camera's frame."""
        if self.model == "equidistant":
            return cv2.fisheye.distortPoints(rays[None].astype(float), self.matrix, self.distortion).reshape(
                -1, 2
            )
        points = np.column_stack([rays, np.ones(len(rays))])
        still = np.zeros(3)
        return cv2.projectPoints(points, still, still, self.matrix, self.distortion)[0].reshape(-1, 2)

    def to_rays(self, pixels: Array) -> Array:
        """The inverse of ``to_pixels``."""
        points = np.ascontiguousarray(pixels, float).reshape(-1, 1, 2)
        if self.model == "equidistant":
            return cv2.fisheye.undistortPoints(points, self.matrix, self.distortion).reshape(-1, 2)
        # OpenCV's default of five iterations leaves errors of pixels in the corners of a wide lens.
        criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-4)
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        return undistort(points, self.matrix, self.distortion, R=None, P=None, criteria=criteria).reshape(
            -1, 2
        )

    def document(self) -> dict[str, Any]:
        return {
            "image_width": self.size[0],
            "image_height": self.size[1],
            "camera_matrix": self.matrix.ravel().tolist(),
            "distortion_model": self.model,
            "distortion_coefficients": self.distortion.tolist(),
        }

    def ros_document(self) -> dict[str, Any]:
        """As ROS's camera drivers read it from ``camera_info_url``."""
        matrices = {
            "camera_matrix": self.matrix,
            "distortion_coefficients": self.distortion[None],
            "rectification_matrix": np.eye(3),
            "projection_matrix": np.column_stack([self.matrix, np.zeros(3)]),
        }
        tables = {
            name: {"rows": len(matrix), "cols": matrix.shape[1], "data": matrix.ravel().tolist()}
            for name, matrix in matrices.items()
        }
        return {**self.document(), "camera_name": "camera", **tables}


def _flat(value: Any) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [value]
    return [entry for part in value for entry in _flat(part)]


def numbers_in(
    document: Mapping[str, Any], *keys: str, lengths: tuple[int, ...] = (1,), or_none: bool = False
) -> Array:
    """The flat values under the first of ``keys`` that is present. ``or_none`` allows an empty list."""
    key = next((key for key in keys if document.get(key) is not None), None)
    if key is None:
        raise BadInput(f"{keys[0]} is missing")
    value = document[key].get("data") if isinstance(document[key], dict) else document[key]
    values = np.array([parse_number(key, entry) for entry in _flat(value)])
    if (np.abs(values) > _LARGEST).any():
        raise BadInput(f"{key} has a value beyond the limit, {_LARGEST:g}")
    if len(values) not in lengths and (len(values) or not or_none):
        hint = "; decimals take a point, not a comma" if len(values) > min(lengths) else ""
        raise BadInput(f"{key} has {len(values)} values, not {' or '.join(map(str, lengths))}{hint}")
    return values


def distortion_in(document: Mapping[str, Any]) -> tuple[Array, str]:
    """The coefficients, and their model."""
    fisheye = str(document.get("fisheye_model")).lower() in ("1", "true")
    model = str(document.get("distortion_model") or ("equidistant" if fisheye else "plumb_bob"))
    model = "equidistant" if model == "fisheye" else model
    keys = "distortion_coefficients", "d", "D"
    lengths = _LENGTHS.get(model, _LENGTHS["plumb_bob"])
    padded = (5, 8) * (model == "equidistant")  # as some drivers have them, with zeros
    values = numbers_in(document, *keys, lengths=(*lengths, *padded), or_none=True)
    if model == "equidistant":
        if values[4:].any():
            raise BadInput(f"{keys[0]} has {len(values)} values, but the equidistant model has 4")
        return np.append(values, np.zeros(4))[:4], model
    if model not in _LENGTHS and values.any():
        raise BadInput(f"distortion_model must be one of {', '.join(_LENGTHS)}, not {brief(model)}")
    return (values, model) if len(values) and model in _LENGTHS else (np.zeros(5), "plumb_bob")


def size_in(document: Mapping[str, Any]) -> tuple[int, int]:
    """(0, 0) if it names none."""
    if "image_size" in document:
        width, height = numbers_in(document, "image_size", lengths=(2,))
    elif document.keys() & {"image_width", "image_height", "width", "height"}:
        width, height = (numbers_in(document, f"image_{side}", side)[0] for side in ("width", "height"))
    else:
        return 0, 0
    if (width or height) and min(width, height) < 1:
        raise BadInput("image_width and image_height must be positive")
    return int(width), int(height)
