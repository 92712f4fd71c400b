"""Our values of ``tracker.detector``."""

import cv2
import numpy as np

from swarm_core.camera import tag_dictionary, tag_image
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_tracker.camera._cloud import CloudDetector
from swarm_tracker.camera._discs import DiscDetector
from swarm_tracker.camera._tags import MIRRORED, TagDetector
from swarm_tracker.camera._training import stored_training
from swarm_tracker.detector import Detector, Marks


def grey_of(pixels: Array) -> Array:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)


class Tags(Detector):
    def __init__(self) -> None:
        self._tags = TagDetector(
            self.settings.tracker.dictionary, self.thorough, self.settings.camera_count > 1
        )

    def detect(self, pixels: Array) -> Marks:
        ids, corners = self._tags.detect(grey_of(pixels))
        if self._tags.mirrored:
            raise BadInput(MIRRORED)
        self.finding = self._tags.dictionary and f"{self._tags.dictionary} tags"
        return Marks(corners.mean(axis=1), corners[:, :2].mean(axis=1), ids)


class Discs(Detector):
    def __init__(self) -> None:
        training = stored_training(self.settings)
        radius_px = self.radius_px or (training.radius_px if training else 0.0)
        self._discs = DiscDetector(
            radius_px, self.settings.tracker.colour, self.thorough, training, self.settings.camera_count > 1
        )

    def detect(self, pixels: Array) -> Marks:
        centres = self._discs.detect(pixels, self.outline)
        return Marks(centres, self._discs.fronts(pixels, centres))


class Cloud(Detector):
    finds_cloud = True

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if settings.simulated and not settings.filmed:
            raise BadInput("tracker.detector=cloud works on images; set tracker.source=sim_camera")
        if settings.filmed and not settings.robots.count:
            raise BadInput("tracker.detector=cloud cannot count the robots; set robots.count")

    def __init__(self) -> None:
        self._cloud = CloudDetector(self.radius_px, self.settings.tracker.colour)

    def detect(self, pixels: Array) -> Marks:
        return Marks(self._cloud.detect(pixels, self.outline))


def compile_detector(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    if settings.tracker.detector == "tags":
        tag = np.pad(tag_image(tag_dictionary("4X4_50"), 0, 8), 16, constant_values=255)
        TagDetector("4X4_50").detect(tag)
    elif settings.tracker.detector in ("discs", "cloud"):
        robot = cv2.circle(np.full((80, 80, 3), 200, np.uint8), (40, 40), 10, (40, 120, 40), -1)
        detector = DiscDetector(10)
        for _ in range(2):  # to search, and to follow
            detector.detect(robot)
