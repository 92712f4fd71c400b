"""Drivers that publish on ROS topics. Disarmed, they send zeros for a moment, then leave the topic alone."""

import math
from abc import abstractmethod
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import Float64

from swarm_core._data import STOP, Command, Kind, clip
from swarm_core._errors import BadInput
from swarm_core._messages import to_stamp
from swarm_core._node import SwarmNode
from swarm_core._robot import Body
from swarm_drivers._base import Driver
from swarm_drivers._gazebo_world import THRUSTER_TOPICS

_ZEROS = 0.5  # s
_TYPE_NAMES = {False: "geometry_msgs/msg/Twist", True: "geometry_msgs/msg/TwistStamped"}


def listeners(node: Any, topic: str) -> list[Any]:
    """The subscriptions to ``topic`` that may be robots'."""
    return [
        listener
        for listener in node.get_subscriptions_info_by_topic(topic)
        if not any(word in listener.node_name for word in ("recorder", "watchdog"))
    ]


class _TopicDriver(Driver):
    paced = False
    _armed_at = -math.inf

    def update(self, steady: float, command: Command, armed: bool) -> str:
        self._armed_at = steady if armed else self._armed_at
        if steady - self._armed_at <= _ZEROS:
            self._publish(command if armed else STOP)
        return ""

    def close(self) -> None:
        if self._armed_at > -math.inf:
            self._publish(STOP)

    @abstractmethod
    def _publish(self, command: Command) -> None:
        """Within the robots' limits."""


class TwistDriver(_TopicDriver):
    kinds = (Kind.VELOCITY,)

    def __init__(self, node: SwarmNode) -> None:
        self._node, self._stamped = node, node.settings.driver.stamped is True
        try:
            self._publisher = self._advertise()
        except InvalidTopicNameException:
            raise BadInput(f"driver.topic '{node.settings.driver.topic}' is not a valid topic name") from None

    def check_graph(self) -> str:
        topic, chosen = self._publisher.topic_name, self._node.settings.driver.stamped
        wanted = {listener.topic_type: listener.node_name for listener in listeners(self._node, topic)}
        if chosen == "auto" and set(wanted) == {_TYPE_NAMES[not self._stamped]}:
            self._node.destroy_publisher(self._publisher)
            self._stamped = not self._stamped
            self._publisher = self._advertise()
        sent = _TYPE_NAMES[self._stamped]
        for kind, name in wanted.items():
            if kind != sent:
                remedy = "all robots must take one type" if chosen == "auto" else "correct driver.stamped"
                return f"{name} takes {kind} on topic {topic}, but the driver sends {sent}; {remedy}"
        return "" if wanted else f"no robot listens to topic {topic}; check driver.topic and ROS_DOMAIN_ID"

    def _advertise(self) -> Any:
        kind = TwistStamped if self._stamped else Twist
        return self._node.create_publisher(kind, self._node.settings.driver.topic, 1)

    def _publish(self, command: Command) -> None:
        settings, message = self._node.settings, TwistStamped()
        message.header.stamp, message.header.frame_id = to_stamp(self._node.now()), "base_link"
        message.twist.linear.x = clip(command.speed, settings.top_speed)
        message.twist.angular.z = clip(command.turn_rate, settings.top_turn_rate)
        self._publisher.publish(message if self._stamped else message.twist)


class GazeboDriver(_TopicDriver):
    kinds = (Kind.WRENCH,)

    def __init__(self, node: SwarmNode) -> None:
        self._node, self._body = node, Body.of(node.settings.robots)
        self._publishers = [node.create_publisher(Float64, topic, 1) for topic in THRUSTER_TOPICS.values()]

    def check_graph(self) -> str:
        deaf = [p.topic_name for p in self._publishers if not listeners(self._node, p.topic_name)]
        return f"nothing listens to topic {deaf[0]}; start ros_gz_bridge with bridge.yaml" if deaf else ""

    def _publish(self, command: Command) -> None:
        command = self._body.limit(command)
        for publisher, force in zip(
            self._publishers, self._body.thrusters(command.thrust, command.torque), strict=True
        ):
            publisher.publish(Float64(data=force))
