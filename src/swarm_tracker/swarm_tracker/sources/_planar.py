"""Sources that report the floor alone: our own Detections, and images."""

from typing import Any

import numpy as np

from swarm_core.data import Detections, Frame, seconds
from swarm_core.errors import BadInput, brief
from swarm_core.ros.cdr import unpack_detections, unpack_header
from swarm_core.settings import Settings
from swarm_tracker.sources._plane import OneFrame, in_metres
from swarm_tracker.sources._source import Channel, Source


class DetectionsSource(Source):
    topic = "detections"
    types = ("swarm_msgs/msg/Detections",)
    raw = True
    _converts_units = True

    def __init__(self) -> None:
        self._one_frame = OneFrame(self.settings, self.tree)

    def read(self, message: bytes, topic: str) -> Detections:
        seen = in_metres(unpack_detections(message), self.settings)
        frame = unpack_header(message, "Detections")[1]
        if (transform := self._one_frame.transform(frame, seen.stamp)) is None:
            return seen
        if abs(transform[2, 2]) < 0.999:
            raise BadInput(f"Detections have no height, so their frame {brief(frame)} must be level")
        turn = transform[:2, :2]
        shift = transform[:2, 3:]
        with np.errstate(invalid="ignore"):
            seen.x, seen.y = turn @ [seen.x, seen.y] + shift
            seen.yaw = np.arctan2(*(turn @ [np.cos(seen.yaw), np.sin(seen.yaw)])[::-1])
        if seen.cloud:
            xx, xy, yy = seen.cloud
            seen.cloud = tuple((turn @ [[xx, xy], [xy, yy]] @ turn.T).flat[[0, 1, 3]].tolist())
        return seen


class CameraSource(Source):
    """``frame`` is the last image. OpenCV takes long to load, so that waits until one is made."""

    topic = "image_raw"
    types = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
    in_arena = True

    @classmethod
    def channel(cls, settings: Settings) -> Channel:
        topic = settings.tracker.topic or cls.topic
        return Channel(topic, cls.types[::-1] if topic.endswith("compressed") else cls.types)

    def __init__(self) -> None:
        from swarm_tracker.camera import Cameras

        self.cameras = Cameras(self.settings)
        self.vision = self.cameras.visions[0]
        self.frames: dict[int, Frame] = {}
        """The last image of each camera."""
        self._names: dict[int, str] = {}

    def read(self, message: Any, topic: str) -> Detections:
        """``message`` may also be a ``Frame``. Of several cameras, it returns what one sees."""
        self.frame = message if isinstance(message, Frame) else self.decode(message)
        self.frames[self.frame.camera] = self.frame
        return self.cameras.see(self.frame)

    def decode(self, message: Any, camera: int = 0) -> Frame:
        from swarm_tracker.camera import from_message

        name = message.header.frame_id.lstrip("/")
        first = self._names[camera] = self._names.get(camera) or name
        if name not in ("", first) and self.settings.tracker.frames == "check":
            raise BadInput(
                f"the images' frame changed from {brief(first)} to {brief(name)}, "
                "but the calibration is for one camera"
            )
        return Frame(seconds(message.header.stamp), from_message(message), camera)
