"""Colours in OpenCV's 8-bit Lab."""

import cv2
import numpy as np

from swarm_core.camera import rgb_of
from swarm_core.data import Array


def parse_colour(text: str, key: str = "tracker.colour") -> Array | None:
    """The colour in OpenCV's 8-bit Lab, or None for no hint."""
    if not text:
        return None
    rgb = rgb_of(key, text)
    return cv2.cvtColor(np.array([[rgb]], np.uint8), cv2.COLOR_RGB2Lab)[0, 0].astype(float)


def to_lab(image: Array) -> Array:
    return cv2.cvtColor(
        image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR), cv2.COLOR_BGR2Lab
    )


def resembles(lab: Array, hint: Array) -> Array:
    """Whether colours [..., 3] have the hint's hue, or, for a grey hint, its lightness."""
    hue = complex(*(hint[1:] - 128))
    chroma = (lab[..., 1] - 128.0) + 1j * (lab[..., 2] - 128.0)
    if abs(hue) < 10:
        return np.abs(lab[..., 0] - hint[0]) < 80
    return (np.abs(chroma) > 12) & (np.abs(np.angle(chroma / hue)) < 0.6)
