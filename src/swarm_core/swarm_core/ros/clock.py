"""Simulated time. A swarm in a namespace has a ``clock`` of its own, so that two can run side by side."""

from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from swarm_core.data import seconds


def has_own_clock(node: Any) -> bool:
    return node.resolve_topic_name("clock") != node.resolve_topic_name("/clock")


class SimClock:
    """Follows the namespace's ``clock``. Until that has come, ``/clock`` serves."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._own: float | None = None
        if has_own_clock(node):
            newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
            node.create_subscription(Clock, "clock", self._on_clock, newest)

    def now(self) -> float:
        """Seconds; 0 until a clock has come."""
        return self._node.get_clock().now().nanoseconds * 1e-9 if self._own is None else self._own

    def _on_clock(self, message: Any) -> None:
        self._own = seconds(message.clock)
