"""Simulated time. A swarm in a namespace has a ``clock`` of its own, so that two can run side by side.

A simulator may tick a thousand times a second, and each tick would wake a node's executor. So the executor is
kept from waiting on the clocks, and the newest tick is fetched when someone asks for the time.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from swarm_core.data import seconds


def has_own_clock(node: Any) -> bool:
    return node.resolve_topic_name("clock") != node.resolve_topic_name("/clock")


class _Unattended(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class SimClock:
    """Follows the namespace's ``clock``. Until that has come, ``/clock`` serves."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._own: float | None = None
        if has_own_clock(node):
            newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
            node.create_subscription(Clock, "clock", self._on_clock, newest)
        self._clocks = [each for each in node.subscriptions if each.msg_type is Clock]  # rclpy's own too
        for subscription in self._clocks:
            subscription.callback_group = _Unattended()

    def now(self) -> float:
        """Seconds; 0 until a clock has come."""
        for subscription in self._clocks:
            with subscription.handle:
                taken = subscription.handle.take_message(Clock, False)
            if taken:
                subscription.callback(taken[0])
        return self._node.get_clock().now().nanoseconds * 1e-9 if self._own is None else self._own

    def _on_clock(self, message: Any) -> None:
        self._own = seconds(message.clock)
