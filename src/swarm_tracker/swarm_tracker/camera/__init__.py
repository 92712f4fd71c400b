"""Find robots in the images of an overhead camera. Importing it loads OpenCV."""

from swarm_tracker.camera._cameras import Cameras
from swarm_tracker.camera._detectors import Cloud, Discs, Tags, grey_of
from swarm_tracker.camera._fusion import Untrusted
from swarm_tracker.camera._images import Footage, from_message
from swarm_tracker.camera._survey import Survey, fit
from swarm_tracker.camera._tags import TagDetector
from swarm_tracker.camera._vision import Vision, calibrated_vision

__all__ = [
    "Cameras",
    "Cloud",
    "Discs",
    "Footage",
    "Survey",
    "TagDetector",
    "Tags",
    "Untrusted",
    "Vision",
    "calibrated_vision",
    "fit",
    "from_message",
    "grey_of",
]
