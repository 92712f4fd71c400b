"""Drivers that publish on ROS topics. Disarmed, they send zeros for a moment, then leave the topic alone."""

import math
from abc import abstractmethod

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
        self._node, driver = node, node.settings.driver
        try:
            self._publisher = node.create_publisher(
                TwistStamped if driver.stamped else Twist, driver.topic, 1
            )
        except InvalidTopicNameException:
            raise BadInput(f"driver.topic '{driver.topic}' is not a valid topic name") from None

    def _publish(self, command: Command) -> None:
        settings, message = self._node.settings, TwistStamped()
        message.header.stamp, message.header.frame_id = to_stamp(self._node.now()), "base_link"
        message.twist.linear.x = clip(command.speed, settings.top_speed)
        message.twist.angular.z = clip(command.turn_rate, settings.top_turn_rate)
        self._publisher.publish(message if settings.driver.stamped else message.twist)


class GazeboDriver(_TopicDriver):
    kinds = (Kind.WRENCH,)

    def __init__(self, node: SwarmNode) -> None:
        self._body = Body.of(node.settings.robots)
        self._publishers = [node.create_publisher(Float64, topic, 1) for topic in THRUSTER_TOPICS.values()]

    def _publish(self, command: Command) -> None:
        command = self._body.limit(command)
        for publisher, force in zip(
            self._publishers, self._body.thrusters(command.thrust, command.torque), strict=True
        ):
            publisher.publish(Float64(data=force))
