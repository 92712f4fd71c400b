"""One velocity for all robots, on one shared topic."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.exceptions import InvalidTopicNameException

from swarm_core.data import Command, Kind
from swarm_core.errors import BadInput
from swarm_core.ros.messages import to_stamp
from swarm_drivers._listeners import listeners
from swarm_drivers.driver import Driver

_TYPE_NAMES = {False: "geometry_msgs/msg/Twist", True: "geometry_msgs/msg/TwistStamped"}


__all__ = ["TwistDriver"]


class TwistDriver(Driver):
    kinds = (Kind.VELOCITY,)
    paced = False
    over_ros = True

    def __init__(self) -> None:
        self._stamped = self.settings.driver.stamped is True
        try:
            self._publisher = self._advertise()
        except InvalidTopicNameException:
            raise BadInput(
                f"driver.topic '{self.settings.driver.topic}' is not a valid topic name; "
                "use letters, digits, _ and /"
            ) from None

    def check_graph(self) -> str:
        topic = self._publisher.topic_name
        chosen = self.settings.driver.stamped
        wanted = {listener.topic_type: listener.node_name for listener in listeners(self.node, topic)}
        if chosen == "auto" and set(wanted) == {_TYPE_NAMES[not self._stamped]}:
            self.node.destroy_publisher(self._publisher)
            self._stamped = not self._stamped
            self._publisher = self._advertise()
        sent = _TYPE_NAMES[self._stamped]
        for kind, name in wanted.items():
            if kind != sent:
                remedy = "all robots must take one type" if chosen == "auto" else "correct driver.stamped"
                return f"{name} takes {kind} on topic {topic}, but the driver sends {sent}; {remedy}"
        return "" if wanted else f"no robot listens to topic {topic}; check driver.topic and ROS_DOMAIN_ID"

    def _send_stop(self, steady: float, armed: bool) -> str:
        matched = self._publisher.get_subscription_count()
        super()._send_stop(steady, armed)
        return "" if matched else f"no robot is connected to topic {self._publisher.topic_name}"

    def _advertise(self) -> Any:
        kind = TwistStamped if self._stamped else Twist
        return self.node.create_publisher(kind, self.settings.driver.topic, 1)

    def send(self, command: Command) -> None:
        message = TwistStamped()
        message.header.stamp = to_stamp(self.node.now())
        message.header.frame_id = "base_link"
        message.twist.linear.x = float(command.speed)
        message.twist.angular.z = float(command.turn_rate)
        self._publisher.publish(message if self._stamped else message.twist)
