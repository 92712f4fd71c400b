"""Lenses, calibrations and tags. Importing it loads OpenCV."""

from swarm_core.camera._calibration import (
    Calibration,
    Origin,
    apply_homography,
    read_calibration,
    simulated_calibration,
)
from swarm_core.camera._colours import rgb_of
from swarm_core.camera._lens import Lens
from swarm_core.camera._lens_files import read_lens_file
from swarm_core.camera._model import CameraModel, is_rectified, lens_from, model_from
from swarm_core.camera._pictures import calibration_for
from swarm_core.camera._tags import (
    GOOD_SIDE,
    RENDERED_SIDE,
    rendered_dictionary,
    small_tags,
    tag_dictionary,
    tag_image,
)

__all__ = [
    "GOOD_SIDE",
    "RENDERED_SIDE",
    "Calibration",
    "CameraModel",
    "Lens",
    "Origin",
    "apply_homography",
    "calibration_for",
    "is_rectified",
    "lens_from",
    "model_from",
    "read_calibration",
    "read_lens_file",
    "rendered_dictionary",
    "rgb_of",
    "simulated_calibration",
    "small_tags",
    "tag_dictionary",
    "tag_image",
]
