#!/usr/bin/env python3
"""Stop a robot that has no timeout of its own, when its commands cease.

Copy this file to the robot. It needs only rclpy and geometry_msgs:

    python3 watchdog.py /cmd_vel --timeout 0.5

When the last command on the topic was not zero and no other follows in time, it publishes zeros there.
"""

import argparse
import math
import os
import signal
import time
from typing import Any

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64

__all__ = ["main"]

_TYPES = {
    "geometry_msgs/msg/Twist": Twist,
    "geometry_msgs/msg/TwistStamped": TwistStamped,
    "std_msgs/msg/Float64": Float64,
}
_ZEROS = 1.0  # s for which the stop is repeated, in case one is lost
_PERIOD = 0.02  # s


class _Watch:
    """Watches one topic. Its type is that of the robot's subscription, or else of a publisher."""

    def __init__(self, node: Any, topic: str, timeout: float) -> None:
        self._node = node
        self._topic = node.resolve_topic_name(topic)
        self._timeout = timeout
        self._kind: Any = None
        self._due = math.inf
        self._stop_until = math.inf
        self._sent_at = -math.inf

    def poll(self, steady: float) -> bool:
        """Whether it is stopping the robot."""
        if self._kind is None:
            self._connect()
        if steady >= self._due:
            self._due = math.inf
            self._stop_until = steady + _ZEROS
            self._node.get_logger().warning(f"no command on topic {self._topic}; the watchdog sends zeros")
        stopping = steady < self._stop_until < math.inf
        if stopping and steady - self._sent_at >= _PERIOD:
            self._sent_at = steady
            self._send_zero()
        return stopping

    def close(self) -> None:
        """No one will watch from now on, so a robot that moves is stopped."""
        if self._due < math.inf:
            self._send_zero()

    def _connect(self) -> None:
        node = self._node
        users = node.get_subscriptions_info_by_topic(self._topic) or node.get_publishers_info_by_topic(
            self._topic
        )
        self._kind = next((_TYPES[user.topic_type] for user in users if user.topic_type in _TYPES), None)
        if self._kind:
            self._publisher = node.create_publisher(self._kind, self._topic, 1)
            any_publisher = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
            node.create_subscription(self._kind, self._topic, self._on_command, any_publisher)

    def _on_command(self, message: Any) -> None:
        command = getattr(message, "twist", message)
        if command == type(command)():
            self._due = math.inf
        else:
            self._due = time.monotonic() + self._timeout
            self._stop_until = math.inf

    def _send_zero(self) -> None:
        zero = self._kind()
        if self._kind is TwistStamped:
            zero.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(zero)


def main() -> None:
    parser = argparse.ArgumentParser(description="Stop a robot when its commands cease.")
    parser.add_argument("topic", nargs="?", default="cmd_vel", help="of Twist or TwistStamped (cmd_vel)")
    parser.add_argument("--timeout", type=float, default=0.5, metavar="S", help="from 0.05 to 10 (0.5)")
    args = parser.parse_args(rclpy.utilities.remove_ros_args()[1:])
    if not 0.05 <= args.timeout <= 10:
        parser.error("--timeout must be from 0.05 to 10")
    signals = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"swarm_watchdog_{os.getpid()}")
    try:
        watch = _Watch(node, args.topic, args.timeout)
    except (RuntimeError, ValueError):
        parser.error(f"{args.topic!r} is not a valid topic name")
    while not signals:
        watch.poll(time.monotonic())
        rclpy.spin_once(node, timeout_sec=_PERIOD)
    watch.close()
    time.sleep(0.1)  # lets the last zero leave
    rclpy.shutdown()


if __name__ == "__main__":
    main()
