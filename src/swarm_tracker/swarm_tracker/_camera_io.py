"""The tracker node's extra inputs and outputs when it works on images."""

import math
import time
from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import Image
from swarm_msgs import msg

from swarm_core._data import Array, Detections, Frame
from swarm_core._messages import fill_detections, fill_image, in_frame
from swarm_core._node import NEWEST, SwarmNode
from swarm_tracker._camera.feed import Feed
from swarm_tracker._camera.vision import Vision
from swarm_tracker._sources.catalogue import IMAGES
from swarm_tracker._sources.reader import Reader

_ANNOTATION_PERIOD = 0.2  # s


class DeviceInput:
    """Delivers the frames of ``tracker.device`` as ``Subscriptions`` delivers messages."""

    def __init__(self, node: SwarmNode, vision: Vision, deliver: Callable[[str, str, Any], None]) -> None:
        assert vision.calibration
        self._node, self._deliver = node, deliver
        self.pattern, self.complaint = node.settings.tracker.device, ""
        self._feed = Feed(
            self.pattern, vision.calibration.lens.size, node.create_guard_condition(self._take).trigger
        )

    def _take(self) -> None:
        if taken := self._feed.take():
            age = time.monotonic() - taken[0] + self._node.settings.sensor.delay
            self._deliver(self.pattern, IMAGES[0], Frame(self._node.now() - age, taken[1]))

    def refresh(self) -> None:
        self.complaint = self._feed.complaint

    def check_rivals(self) -> None:
        """A device has none."""

    def close(self) -> None:
        self._feed.close()


class CameraOutputs:
    """What was found in each image, for recording, and an annotated image for people."""

    def __init__(self, node: SwarmNode, reader: Reader) -> None:
        self._reader, self._message = reader, in_frame("Detections", node.settings.frame)
        self._detections = node.create_publisher(msg.Detections, "detections", NEWEST)
        self._images = node.create_publisher(Image, "image_annotated", NEWEST)
        self._annotated_at = -math.inf

    def publish(self, detections: Detections, ids: Array) -> None:
        self._detections.publish(fill_detections(self._message, detections))
        if (
            time.monotonic() - self._annotated_at > _ANNOTATION_PERIOD
            and self._images.get_subscription_count()
        ):
            self._annotated_at, image = time.monotonic(), Image()
            image.header.frame_id = self._message.header.frame_id
            pixels = self._reader.vision.annotate(self._reader.frame.pixels, ids)
            self._images.publish(fill_image(image, Frame(detections.stamp, pixels)))
