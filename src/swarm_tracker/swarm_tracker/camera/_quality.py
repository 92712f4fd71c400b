"""What is wrong with a picture: darkness, glare or blur."""

import math

import cv2
import numpy as np

from swarm_core.data import Array

_DARK = 60  # level that a hundredth of the table must reach
_CLIPPED = 252
_GLARE = 0.02  # of the table
_BLUR = 0.12  # of a robot's radius
_LEAST_BLUR = 1.6  # px; any lens has about 1
_SMOOTHING = 2.0  # px


def picture_faults(pixels: Array, outline: Array | None, radius_px: float) -> list[str]:
    """Each with its remedy."""
    step = max(1, round(max(pixels.shape) / 320))
    sample = np.atleast_3d(pixels[::step, ::step])
    table = np.full(sample.shape[:2], outline is None, np.uint8)
    if outline is not None:
        cv2.fillPoly(table, [np.rint(outline / step).astype(np.int32)], 1)
    if not table.any():
        return ["the arena is not in the picture; calibrate again"]
    levels = sample[table > 0]
    faults = []
    if (brightest := np.quantile(levels.max(axis=1), 0.99)) < _DARK:
        faults.append(f"it is dark, {brightest:.0f} of 255 at most: add light, or raise camera.exposure")
    if (glare := (levels.min(axis=1) >= _CLIPPED).mean()) > _GLARE:
        faults.append(f"glare whitens {glare:.0%} of the table: move the lamps, or lower camera.exposure")
    if (blur := _blur_of(pixels, sample, table, step)) > max(_LEAST_BLUR, _BLUR * radius_px):
        faults.append(f"it is blurred by {blur:.1f} px: correct camera.focus, or lower camera.exposure")
    return faults


def _blur_of(pixels: Array, sample: Array, table: Array, step: int) -> float:
    """The deviation of the Gaussian that the sharpest edges look blurred by, px; 0 without edges.

    Smoothing by s leaves an edge of blur b with b / hypot(b, s) of its slope. ``sample`` is every ``step``-th
    pixel, by which the edges are found where ``table`` is set.
    """
    contrast = (
        cv2.morphologyEx(sample[..., sample.shape[2] // 2], cv2.MORPH_GRADIENT, np.ones((3, 3))) * table
    )
    shares = []
    reach = 4 * step + 8
    for _ in range(12):
        _, most, _, (x, y) = cv2.minMaxLoc(contrast)
        if most < 25:
            break
        cv2.circle(contrast, (x, y), 6, 0, -1)
        patch = pixels[
            max(0, y * step - reach) : y * step + reach, max(0, x * step - reach) : x * step + reach
        ]
        grey = np.atleast_3d(patch).mean(axis=2, dtype=np.float32)
        shares.append(_steepest(cv2.GaussianBlur(grey, (0, 0), _SMOOTHING)) / _steepest(grey))
    share = min(float(np.median(shares)), 0.99) if shares else 0.0
    return _SMOOTHING * share / math.sqrt(1 - share**2)


def _steepest(grey: Array) -> float:
    slopes = cv2.magnitude(cv2.Sobel(grey, cv2.CV_32F, 1, 0), cv2.Sobel(grey, cv2.CV_32F, 0, 1))
    return float(np.quantile(slopes, 0.98)) + 1e-6
