"""Find robots in the images of an overhead camera. Importing it loads OpenCV."""

from swarm_tracker.camera._board import Board, View, is_new
from swarm_tracker.camera._cameras import Cameras
from swarm_tracker.camera._detectors import Cloud, Discs, Tags, grey_of
from swarm_tracker.camera._device import Mode
from swarm_tracker.camera._discs import DiscDetector
from swarm_tracker.camera._fusion import Untrusted
from swarm_tracker.camera._images import Footage, from_message
from swarm_tracker.camera._survey import Survey, fit
from swarm_tracker.camera._tags import MIRRORED, OLD_SHEETS, TagDetector
from swarm_tracker.camera._teaching import teach, undo_teaching
from swarm_tracker.camera._training import marks_of, training_folder
from swarm_tracker.camera._vision import Vision, calibrated_vision

lesson_folder = training_folder
"""Its earlier name."""

__all__ = [
    "MIRRORED",
    "OLD_SHEETS",
    "Board",
    "Cameras",
    "Cloud",
    "DiscDetector",
    "Discs",
    "Footage",
    "Mode",
    "Survey",
    "TagDetector",
    "Tags",
    "Untrusted",
    "View",
    "Vision",
    "calibrated_vision",
    "fit",
    "from_message",
    "grey_of",
    "is_new",
    "lesson_folder",
    "marks_of",
    "teach",
    "training_folder",
    "undo_teaching",
]
