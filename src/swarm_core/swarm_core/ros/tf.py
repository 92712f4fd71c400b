"""Listen to TF from the moment that it is needed. Most graphs never need it, and ``/tf`` can be busy."""

from contextlib import suppress
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.world import FrameTree

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfListener:
    def __init__(self, node: Any, tree: FrameTree | None = None) -> None:
        self._node = node
        self._tree = FrameTree() if tree is None else tree
        self._listening: bool | None = None

    def start(self) -> bool:
        """Whether it can listen: the ROS wheels lack ``tf2_msgs``."""
        if self._listening is None:
            self._listening = False
            with suppress(ImportError):
                from tf2_msgs.msg import TFMessage

                moving = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
                self._node.create_subscription(TFMessage, "/tf", self._learn, moving)
                self._node.create_subscription(TFMessage, "/tf_static", self._learn, LATCHED)
                self._listening = True
        return self._listening

    def lookup(self, source: str, target: str) -> Array | None:
        """As ``FrameTree.lookup``. The first that fails starts the listening."""
        if (transform := self._tree.lookup(source, target)) is None:
            self.start()
        return transform

    def _learn(self, message: Any) -> None:
        try:
            self._tree.learn(message)
        except BadInput as error:
            self._node.get_logger().warning(str(error), once=True)
