"""Listen to TF from the moment that it is needed. Most graphs never need it, and ``/tf`` can be busy."""

import time
from contextlib import suppress
from functools import partial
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
        self._now = getattr(node, "now", time.monotonic)
        self._listening: bool | None = None

    def start(self) -> bool:
        """Whether it can listen: the ROS wheels lack ``tf2_msgs``."""
        if self._listening is None:
            self._listening = False
            with suppress(ImportError):
                from tf2_msgs.msg import TFMessage

                moving = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
                self._node.create_subscription(TFMessage, "/tf", partial(self._learn, False), moving)
                self._node.create_subscription(TFMessage, "/tf_static", partial(self._learn, True), LATCHED)
                self._listening = True
        return self._listening

    def lookup(self, source: str, target: str, stamp: float = 0.0) -> Array | None:
        """As ``FrameTree.lookup``. The first that fails starts the listening."""
        self._tree.now = self._now()
        if (transform := self._tree.lookup(source, target, stamp)) is None:
            self.start()
        return transform

    def unlinked(self, source: str, target: str, stamp: float = 0.0) -> str:
        """Why that failed."""
        return self._tree.unlinked(source, target, stamp)

    def _learn(self, static: bool, message: Any) -> None:
        self._tree.now = self._now()
        try:
            self._tree.learn(message, static)
        except BadInput as error:
            self._node.get_logger().warning(str(error), once=True)
