"""Video devices: set one up, and see what its driver granted."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import cv2

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.settings import Settings

_MANUAL = 1  # V4L2_EXPOSURE_MANUAL
_EXPOSURE_STEP = 1e-4  # s
_MOST_QUEUED = 4  # frames; OpenCV gives the driver so many buffers


class Mode(NamedTuple):
    """What to ask of a device; see the settings ``camera.*``. A rate of 0 leaves that as it is."""

    size: tuple[int, ...]
    rate: float = 0.0
    format: str = "auto"
    exposure: float = 0.0
    focus: int = -1
    exact_size: bool = False

    @classmethod
    def of(cls, settings: Settings, size: tuple[int, int]) -> "Mode":
        """``size`` is asked for unless the settings name another, and then need not be granted."""
        camera = settings.camera
        wishes = camera.format, camera.exposure, camera.focus
        return cls(camera.resolution or size, settings.sensor.rate, *wishes, bool(camera.resolution))


def set_up(capture: Any, mode: Mode) -> str:
    """Raises ``BadInput`` if what the user chose is not granted. Returns a warning about the rest.

    A driver answers a wish with the nearest that it can do, and calls that a success.
    """
    capture.set(cv2.CAP_PROP_FOURCC, int.from_bytes(mode.format.replace("auto", "MJPG").encode(), "little"))
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, mode.size[0])
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, mode.size[1])
    if mode.rate:
        capture.set(cv2.CAP_PROP_FPS, max(mode.rate, 1))
    code = (int(capture.get(cv2.CAP_PROP_FOURCC)) % 2**32).to_bytes(4, "little").decode(errors="replace")
    if mode.format not in ("auto", code):
        raise BadInput(f"camera.format={mode.format} was not granted: the camera gives {code}")
    if mode.exposure:
        capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _MANUAL)
        _control(capture, cv2.CAP_PROP_EXPOSURE, "camera.exposure", mode.exposure, _EXPOSURE_STEP)
    if mode.focus >= 0:
        capture.set(cv2.CAP_PROP_AUTOFOCUS, 0)
        _control(capture, cv2.CAP_PROP_FOCUS, "camera.focus", mode.focus, 1)
    size = tuple(round(capture.get(side)) for side in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT))
    rate = capture.get(cv2.CAP_PROP_FPS)
    granted = f"the camera gives {size[0]} x {size[1]} {code} at {rate:.3g} Hz"
    if size != mode.size and mode.exact_size:
        raise BadInput(f"camera.resolution={mode.size[0]},{mode.size[1]} was not granted: {granted}")
    if size != mode.size:
        return f"{granted}, not {mode.size[0]} x {mode.size[1]}; set camera.resolution"
    if 0 < rate < 0.9 * mode.rate:
        return f"{granted}, not {mode.rate:g} Hz; lower sensor.rate, or try another camera.format"
    return ""


def _control(capture: Any, control: int, key: str, wanted: float, step: float) -> None:
    steps = max(round(wanted / step), wanted > 0)
    accepted = capture.set(control, steps)
    granted = capture.get(control)
    if not accepted or granted < 0:
        raise BadInput(f"{key} was not granted: the camera has no such control, or not that value")
    if abs(granted - steps) > max(1, 0.1 * steps):
        raise BadInput(f"{key}={wanted:g} was not granted: the camera took {granted * step:g}")


def newest_frames(capture: Any) -> Iterator[Array]:
    """Frames that have waited in the driver's queue are passed over, without being decoded.

    A driver stamps each frame with the steady clock. The least lag so far is that of one that did not wait.
    """
    rate = capture.get(cv2.CAP_PROP_FPS)
    period = 1 / rate if rate > 0 else 1 / 30
    least = float("inf")
    skipped = 0
    while capture.grab():
        taken = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        lag = time.monotonic() - taken if taken else 0.0
        least = min(lag, least + 0.01 * period)  # a longer exposure adds to the lag for good
        if lag > least + period and skipped < _MOST_QUEUED:
            skipped += 1
        elif (pixels := capture.retrieve()[1]) is not None:
            skipped = 0
            yield pixels
