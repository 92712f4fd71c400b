"""Lenses, calibrations and tags. Importing it loads OpenCV."""

from swarm_core.camera._calibration import (
    Calibration,
    apply_homography,
    read_calibration,
    simulated_calibration,
)
from swarm_core.camera._colours import rgb_of
from swarm_core.camera._lens import Lens, lens_from
from swarm_core.camera._tags import rendered_dictionary, tag_dictionary, tag_image

__all__ = [
    "Calibration",
    "Lens",
    "apply_homography",
    "lens_from",
    "read_calibration",
    "rendered_dictionary",
    "rgb_of",
    "simulated_calibration",
    "tag_dictionary",
    "tag_image",
]
