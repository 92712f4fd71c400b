"""The area that the swarm covers, with no robot told apart."""

import cv2
import numpy as np

from swarm_core.data import Array
from swarm_tracker.camera._colours import parse_colour, resembles, to_lab
from swarm_tracker.camera._discs import DiscDetector

_LEAST_CONTRAST = 25.0  # in 8-bit Lab
_MOST_POINTS = 20_000


class CloudDetector:
    """Robots are what has the hinted colour; else what is like the clearest discs; else what isn't floor."""

    def __init__(self, radius_px: float, colour: str = "") -> None:
        self._hint = parse_colour(colour)
        self._discs = DiscDetector(radius_px) if radius_px >= 2.5 and self._hint is None else None

    def detect(self, image: Array, inside: Array | None = None) -> Array:
        """[K, 2] pixels, spread evenly over the occupied area within the polygon ``inside``."""
        mask = self._discs.occupancy(image, inside) if self._discs else None
        if mask is None:
            lab = to_lab(image)
            mask = _unlike_floor(lab) if self._hint is None else resembles(lab, self._hint)
        scale = mask.shape[1] / image.shape[1]
        if inside is not None:
            mask = mask & (
                cv2.fillPoly(np.zeros(mask.shape, np.uint8), [np.rint(inside * scale).astype(np.int32)], 1)
                > 0
            )
        y, x = np.nonzero(mask)
        return (np.column_stack([x, y])[:: 1 + len(x) // _MOST_POINTS] + 0.5) / scale - 0.5


def _unlike_floor(lab: Array) -> Array:
    """The floor is taken to be the median colour, so robots must cover less than half of the image."""
    contrast = np.linalg.norm(lab - np.median(lab[::8, ::8], axis=(0, 1)).astype(np.float32), axis=2)
    return contrast > max(_LEAST_CONTRAST, 0.4 * float(np.percentile(contrast[::2, ::2], 99.99)))
