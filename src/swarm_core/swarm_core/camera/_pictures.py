"""Carry a calibration over to other pictures of its camera: raw or rectified, binned or cropped."""

from dataclasses import replace

import numpy as np

from swarm_core.camera._calibration import Calibration, Origin
from swarm_core.camera._lens import Lens
from swarm_core.camera._model import CameraModel, is_rectified
from swarm_core.errors import BadInput

_SAME = 0.5  # px by which two lenses may differ


def calibration_for(
    calibration: Calibration, source: str, live: CameraModel | None
) -> tuple[Calibration, str]:
    """For the pictures of ``source``, a topic or a device, whose ``camera_info`` is ``live``; and any doubt.

    Raises ``BadInput`` if it is certain not to hold for them.
    """
    origin = calibration.origin
    named = is_rectified(source)
    if origin is None:
        doubt = ""
        if named and calibration.lens.distortion.any():
            doubt = (
                f"{source} is rectified, but the calibration takes the lens's distortion out again; "
                "calibrate again on that topic"
            )
        return _reframed(calibration, None, live), doubt
    rectified = origin.rectified
    is_topic = origin.source.startswith("/") and not origin.source.startswith("/dev/")
    # A relay or a bag may well put rectified pictures on image_raw, but then without a camera_info.
    if named not in (None, is_rectified(origin.source)) and (named or live or source.startswith("/dev/")):
        rectified = bool(named)
    # A lens file is silent on the part of the sensor that it was measured with.
    told = origin.model and (any(origin.model.roi) or is_topic)
    calibration = _reframed(calibration, origin.model if told else None, live)
    model = live if live and live.is_calibrated else origin.model
    if rectified != origin.rectified:
        return _switched(calibration, origin, model, source), ""
    if rectified and model and origin.model and not _same_rectifying(model, origin.model):
        raise BadInput(f"the camera_info of {source} has changed since calibrating; calibrate again")
    return calibration, ""


def _reframed(calibration: Calibration, was: CameraModel | None, live: CameraModel | None) -> Calibration:
    """If it is not known what the camera ``was`` set to, it showed all, unless the size is still the same."""
    if live is None or not live.size[0] or (was is None and calibration.lens.size == live.size):
        return calibration
    before = was.window if was else np.array([0.0, 0, 1, 1])
    binning = was.binning if was else (1, 1)
    if np.allclose(before, live.window) and binning[0] * live.binning[1] == binning[1] * live.binning[0]:
        return calibration
    if was is None:
        try:
            calibration = calibration.for_image(live.sensor.size)
        except BadInput:  # so it did not show all
            return calibration
    window = (live.window - (*before[:2], 0, 0)) / np.tile(before[2:], 2)
    return replace(calibration, lens=calibration.lens.cropped(window, live.size))


def _switched(
    calibration: Calibration, origin: Origin, model: CameraModel | None, source: str
) -> Calibration:
    """From raw pictures to rectified ones, or back."""
    if model and model.is_calibrated:
        before, now = (model.lens(rectified) for rectified in (origin.rectified, not origin.rectified))
        if _agree(before, now) and np.allclose(model.rotation, np.eye(3)):
            return calibration
        if _agree(calibration.lens, before):
            turn = model.rotation if origin.rectified else model.rotation.T
            lens = now.for_image(calibration.lens.size)
            return replace(calibration, lens=lens, homography=calibration.homography @ turn)
    kinds = ("rectified", "raw") if origin.rectified else ("raw", "rectified")
    raise BadInput(
        f"{source} is {kinds[1]}, but the calibration is for {kinds[0]} pictures, and not by the lens of its "
        "camera_info; calibrate again on these"
    )


def _same_rectifying(model: CameraModel, was: CameraModel) -> bool:
    if not was.is_calibrated:
        return True
    model, was = (replace(each, binning=(1, 1), roi=(0, 0, 0, 0)) for each in (model, was))
    return _agree(was.lens(True), model.lens(True)) and np.allclose(model.rotation, was.rotation, atol=5e-4)


def _agree(lens: Lens, other: Lens) -> bool:
    try:
        other = other.for_image(lens.size) if lens.size[0] else other
    except BadInput:
        return False
    pixels = np.mgrid[0.2:0.8:4j, 0.2:0.8:4j].reshape(2, -1).T * (
        lens.size if lens.size[0] else 2 * lens.matrix[:2, 2]
    )
    return bool(np.abs(other.to_pixels(lens.to_rays(pixels)) - pixels).max() < _SAME)
