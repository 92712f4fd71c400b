"""Pixels from ROS messages, image files, video files and video devices."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image, UnidentifiedImageError

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera._device import Mode, newest_frames, set_up
from swarm_tracker.camera._video import Timeline

MAX_SIDE = 10_000  # px
_MAX_FILE = 256 * 2**20  # bytes, of one compressed image
_COLOURS = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    # ROS names a mosaic by its first row, and OpenCV by its second.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
_ENCODINGS = {
    **{f"{name}{8 * size}": (size, *rest) for name, rest in _COLOURS.items() for size in (1, 2)},
    "8uc1": (1, 1, None),
    "8uc3": (1, 3, None),
    "8uc4": (1, 4, cv2.COLOR_BGRA2BGR),
    "yuv422": (1, 2, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (1, 2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (1, 2, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (1, 2, cv2.COLOR_YUV2BGR_YUY2),
}
"""Bytes in a value, values in a pixel, and the conversion."""


def _check_size(width: float, height: float) -> None:
    if not (min(width, height) >= 16 and max(width, height) <= MAX_SIDE):
        raise BadInput(f"the image is {width:.0f} x {height:.0f}; sides must be from 16 to {MAX_SIDE} px")


def from_message(message: Any) -> Array:
    """Grey or blue-green-red pixels of an Image or a CompressedImage."""
    if hasattr(message, "format"):
        return decompress(bytes(message.data))
    if message.encoding.lower() not in _ENCODINGS:
        raise BadInput(f"the image's encoding '{message.encoding}' is not one of {', '.join(_ENCODINGS)}")
    size, depth, conversion = _ENCODINGS[message.encoding.lower()]
    width = message.width
    height = message.height
    step = message.step
    data = np.frombuffer(message.data, np.uint8)
    _check_size(width, height)
    if step < width * depth * size or len(data) != step * height or (depth == 2 and width % 2):
        raise BadInput(
            f"the image is malformed: its step or its data do not fit {width} x {height} {message.encoding}"
        )
    pixels = np.ascontiguousarray(data.reshape(height, step)[:, : width * depth * size])
    if size == 2:
        pixels = _eight_bits(pixels.view(">u2" if message.is_bigendian else "<u2"))
    pixels = pixels.reshape(height, width, depth)
    if conversion is not None:
        return cv2.cvtColor(pixels, conversion)
    return pixels[..., 0] if depth == 1 else pixels


def _eight_bits(values: Array) -> Array:
    """Cameras put 10, 12 or 14 bits at either end of the 16, so the brightest pixel says which are used."""
    bits = int(values.max()).bit_length()
    return (values >> max(0, bits + bits % 2 - 8)).astype(np.uint8)


def decompress(encoded: bytes) -> Array:
    try:
        _check_size(*Image.open(io.BytesIO(encoded)).size)  # reads the header only
    except Image.DecompressionBombError:
        raise BadInput(f"the image is larger than the limit, {MAX_SIDE} px a side") from None
    except (UnidentifiedImageError, OSError):
        raise BadInput("the image is malformed: it is in no known format") from None
    # OpenCV may fill in the missing part of a JPEG with grey, and the robots there would vanish.
    cut_short = encoded.startswith(b"\xff\xd8") and encoded.rfind(b"\xff\xd9") < encoded.find(b"\xff\xda")
    pixels = None if cut_short else cv2.imdecode(np.frombuffer(encoded, np.uint8), cv2.IMREAD_COLOR)
    if pixels is None:
        raise BadInput("the image is malformed: it is cut short or damaged")
    return pixels


def device_path(source: str) -> Path:
    """A number names a video device."""
    return Path(f"/dev/video{source}" if source.isdigit() else source)


class Footage:
    """A photo, a video file or a video device. ``length`` is 0 for a device. A context manager."""

    def __init__(self, source: str) -> None:
        path = device_path(source)
        self.name = str(path)
        self.live = path.is_char_device()
        self._photo: Array | None = None
        self._capture: Any = None
        self.rate = 30.0
        self.length = 1
        self._timeline: Timeline | None = None
        try:
            if not (path.is_file() or self.live):
                raise BadInput("no such photo, video or device; check the name, or plug the camera in")
            if not os.access(path, os.R_OK):
                raise BadInput("permission denied" + "; join the group video" * self.live)
            if not self.live and cv2.haveImageReader(self.name):
                if path.stat().st_size > _MAX_FILE:
                    raise BadInput(f"larger than the limit for a photo, {_MAX_FILE >> 20} MiB")
                self._photo = decompress(path.read_bytes())
            else:
                self._open(path)
        except BadInput as error:
            raise BadInput(f"{path}: {error}") from None

    @property
    def is_photo(self) -> bool:
        return self._photo is not None

    def _open(self, path: Path) -> None:
        os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
        self._capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_V4L2 if self.live else cv2.CAP_FFMPEG)
        if not self._capture.isOpened():
            raise BadInput(
                "not a camera, or in use; close other programs that use it"
                if self.live
                else "not a photo or video that OpenCV can read; convert it to PNG or MP4"
            )
        _check_size(self._capture.get(cv2.CAP_PROP_FRAME_WIDTH), self._capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        rate = self._capture.get(cv2.CAP_PROP_FPS)
        self.rate = rate if 0.01 < rate < 10_000 else self.rate
        self.length = 0 if self.live else max(0, int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)))
        self._timeline = None if self.live else Timeline(path, self.rate, self.length)

    def ask_for(self, size: tuple[int, int]) -> None:
        """A device starts at a small resolution unless it is asked for another."""
        self.set_up(Mode(size))

    def set_up(self, mode: Mode) -> str:
        """Of a device. Returns a warning, or raises ``BadInput``, if it grants something else."""
        try:
            warning = set_up(self._capture, mode) if self.live else ""
        except BadInput as error:
            raise BadInput(f"{self.name}: {error}") from None
        return warning and f"{self.name}: {warning}"

    def __iter__(self) -> Iterator[Array]:
        if self._photo is not None:
            yield self._photo
        elif self.live:
            yield from newest_frames(self._capture)
        while self._capture and not self.live and (pixels := self._capture.read()[1]) is not None:
            assert self._timeline
            self._timeline.advance(self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000)
            yield pixels

    @property
    def time(self) -> float:
        """Of a video's last frame, s from its start; otherwise 0."""
        return self._timeline.time if self._timeline else 0.0

    def doubts(self) -> list[str]:
        """Of a video that has been read to its end: uneven or missing frames."""
        return self._timeline.doubts() if self._timeline else []

    def __enter__(self) -> "Footage":
        return self

    def __exit__(self, *_: object) -> None:
        if self._capture:
            self._capture.release()
