"""The tracker node's extra inputs and outputs when it works on images."""

import math
import time
from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import Image

from swarm_core.data import Array, Frame
from swarm_core.ros.messages import fill_image
from swarm_core.ros.node import NEWEST, SwarmNode
from swarm_tracker.camera import Vision
from swarm_tracker.camera._feed import Feed
from swarm_tracker.sources import CameraSource

_ANNOTATION_PERIOD = 0.2  # s


class DeviceInput:
    """Delivers the frames of ``tracker.device`` as ``Subscriptions`` delivers messages."""

    def __init__(self, node: SwarmNode, vision: Vision, deliver: Callable[[str, Any], None]) -> None:
        assert vision.calibration
        self._node = node
        self._deliver = deliver
        self.pattern = node.settings.tracker.device
        self.complaint = ""
        self._feed = Feed(
            self.pattern, vision.calibration.lens.size, node.create_guard_condition(self._take).trigger
        )

    def _take(self) -> None:
        if taken := self._feed.take():
            age = time.monotonic() - taken[0] + self._node.settings.sensor.delay
            self._deliver(self.pattern, Frame(self._node.now() - age, taken[1]))

    def refresh(self) -> None:
        self.complaint = self._feed.complaint

    def check_rivals(self) -> None:
        """A device has none."""

    def close(self) -> None:
        self._feed.close()


class AnnotatedImages:
    """What was found in the images, for people."""

    def __init__(self, node: SwarmNode, camera: CameraSource) -> None:
        self._camera = camera
        self._frame = node.settings.frame
        self._images = node.create_publisher(Image, "image_annotated", NEWEST)
        self._annotated_at = -math.inf

    def publish(self, stamp: float, ids: Array) -> None:
        if (
            time.monotonic() - self._annotated_at > _ANNOTATION_PERIOD
            and self._images.get_subscription_count()
        ):
            self._annotated_at = time.monotonic()
            image = Image()
            image.header.frame_id = self._frame
            pixels = self._camera.vision.annotate(self._camera.frame.pixels, ids)
            self._images.publish(fill_image(image, Frame(stamp, pixels)))
