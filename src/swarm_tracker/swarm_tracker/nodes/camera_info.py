"""Listen to the ``camera_info`` beside an image topic."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo

from swarm_core.camera import CameraModel, model_from
from swarm_core.errors import BadInput

__all__ = ["InfoListener"]

_FIELDS = ("width", "height", "distortion_model", "binning_x", "binning_y")
_ROI = ("x_offset", "y_offset", "width", "height")


class InfoListener:
    """``images`` is the image topic's absolute name. ``changed`` is called after each new kind of message."""

    def __init__(self, node: Any, images: str, changed: Callable[[], object] = lambda: None) -> None:
        self._node = node
        self._changed = changed
        self._fields: dict[str, Any] = {}
        self._latched = False
        self.topic = f"{images.removesuffix('/compressed').rpartition('/')[0]}/camera_info"
        self.model: CameraModel | None = None
        self.complaint = ""
        """Why the last message gave no ``model``."""
        self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)

    def refresh(self) -> bool:
        """Whether a publisher has yet to be heard. Some publish only once, with a latch."""
        offers = [offer.qos_profile for offer in self._node.get_publishers_info_by_topic(self.topic)]
        for qos in offers:
            if qos.durability == DurabilityPolicy.TRANSIENT_LOCAL and not self._latched:
                self._latched = True
                self._subscribe(qos.reliability, qos.durability)
        return bool(offers) and not self._fields

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        qos = QoSProfile(depth=1, reliability=reliability, durability=durability)
        self._node.create_subscription(CameraInfo, self.topic, self._receive, qos)

    def _receive(self, message: Any) -> None:
        fields = {key: getattr(message, key) for key in _FIELDS}
        fields |= {key: getattr(message, key).tolist() for key in "dkrp"}
        fields["roi"] = {key: getattr(message.roi, key) for key in _ROI}
        if fields == self._fields:
            return
        self._fields = fields
        try:
            self.model, self.complaint = model_from(fields), ""
        except BadInput as error:
            self.model, self.complaint = None, f"topic {self.topic}: {error}"
        self._changed()
