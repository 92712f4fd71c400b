"""One velocity for all robots, on one shared topic; or, with an emulated compass, one for each on its own."""

import math
import re
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.exceptions import InvalidTopicNameException
from swarm_msgs.msg import Tracks

from swarm_core.data import STOP, Command, Kind
from swarm_core.errors import BadInput
from swarm_core.ros.cdr import unpack_tracks
from swarm_core.ros.messages import to_stamp
from swarm_core.ros.node import NEWEST
from swarm_core.ros.topics import topic_pattern
from swarm_core.settings import Settings
from swarm_drivers._listeners import listeners
from swarm_drivers.driver import Driver

_TYPE_NAMES = {False: "geometry_msgs/msg/Twist", True: "geometry_msgs/msg/TwistStamped"}
_MOST_TOPICS = 200
_ALL = -1  # in place of an id

__all__ = ["TwistDriver"]


class _Outlet:
    """One topic. ``chosen`` is the setting ``driver.stamped``."""

    def __init__(self, node: Any, topic: str, chosen: bool | str) -> None:
        self._node = node
        self._chosen = chosen
        self._stamped = chosen is True
        self.publisher = self._advertise(topic)

    def complaint(self) -> str:
        topic = self.publisher.topic_name
        wanted = {listener.topic_type: listener.node_name for listener in listeners(self._node, topic)}
        if self._chosen == "auto" and set(wanted) == {_TYPE_NAMES[not self._stamped]}:
            self._node.destroy_publisher(self.publisher)
            self._stamped = not self._stamped
            self.publisher = self._advertise(topic)
        sent = _TYPE_NAMES[self._stamped]
        for kind, name in wanted.items():
            if kind != sent:
                remedy = (
                    "all robots must take one type" if self._chosen == "auto" else "correct driver.stamped"
                )
                return f"{name} takes {kind} on topic {topic}, but the driver sends {sent}; {remedy}"
        return "" if wanted else _unheard(topic)

    def send(self, command: Command) -> None:
        message = TwistStamped()
        message.header.stamp = to_stamp(self._node.now())
        message.header.frame_id = "base_link"
        message.twist.linear.x = float(command.speed)
        message.twist.angular.z = float(command.turn_rate)
        self.publisher.publish(message if self._stamped else message.twist)

    def _advertise(self, topic: str) -> Any:
        return self._node.create_publisher(TwistStamped if self._stamped else Twist, topic, 1)


def _unheard(topic: str) -> str:
    return f"no robot listens to topic {topic}; check driver.topic and ROS_DOMAIN_ID"


class TwistDriver(Driver):
    """With ``robots.sensing=emulated`` it does for each robot what a compass on board would do.

    A robot whose yaw is not known, or is old, is then told to stand still.
    """

    kinds: tuple[Kind, ...] = (Kind.VELOCITY,)
    paced = False
    over_ros = True

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        sensing = settings.robots.sensing
        if sensing == "compass" and settings.model == "differential":
            raise BadInput(
                "a Twist cannot carry a heading; use robots.sensing=emulated, or a driver of your own"
            )
        if settings.driver.topic.count("*") != (sensing == "emulated"):
            raise BadInput(
                "driver.topic must have one * for each robot's id, as in robot*/cmd_vel, "
                "if robots.sensing=emulated, and otherwise none"
            )

    def __init__(self) -> None:
        driver = self.settings.driver
        self._outlets: dict[int, _Outlet] = {}
        self._yaws: dict[int, tuple[float, float]] = {}  # by id: when it was last seen, and its yaw
        self._emulates = self.settings.robots.sensing == "emulated"
        if self._emulates:
            self.kinds = (Kind.VELOCITY, Kind.FLOW)
            self._pattern = topic_pattern(self.node, driver.topic)
            self.node.create_subscription(Tracks, "tracks", self._on_tracks, NEWEST, raw=True)
            return
        try:
            self._outlets[_ALL] = _Outlet(self.node, driver.topic, driver.stamped)
        except InvalidTopicNameException:
            raise BadInput(
                f"driver.topic '{driver.topic}' is not a valid topic name; use letters, digits, _ and /"
            ) from None

    def check_graph(self) -> str:
        if not self._emulates:
            return self._outlets[_ALL].complaint()
        numbered = re.escape(self._pattern).replace(r"\*", r"(\d{1,9})")
        for topic, _ in self.node.get_topic_names_and_types():
            if (match := re.fullmatch(numbered, topic)) and int(match[1]) not in self._outlets:
                if len(self._outlets) == _MOST_TOPICS:
                    return f"driver.topic matches more topics than the limit, {_MOST_TOPICS}"
                self._outlets[int(match[1])] = _Outlet(self.node, topic, self.settings.driver.stamped)
        complaints = {number: outlet.complaint() for number, outlet in self._outlets.items()}
        tracked = (
            complaints.get(each, _unheard(self._pattern.replace("*", str(each)))) for each in self._yaws
        )
        return next(filter(None, tracked), "") if self._outlets else _unheard(self._pattern)

    def _send_stop(self, steady: float, armed: bool) -> str:
        needed = [
            outlet.publisher for number, outlet in self._outlets.items() if number in (_ALL, *self._yaws)
        ]
        lost = [publisher.topic_name for publisher in needed if not publisher.get_subscription_count()]
        super()._send_stop(steady, armed)
        return f"no robot is connected to topic {lost[0]}" if lost else ""

    def send(self, command: Command) -> None:
        oldest = self.node.now() - self.settings.pose_timeout
        for number, outlet in self._outlets.items():
            own = command
            if command.kind is Kind.FLOW:
                seen_at, yaw = self._yaws.get(number, (-math.inf, math.nan))
                own = self.robot.steer(command, yaw) if seen_at >= oldest and math.isfinite(yaw) else STOP  # type: ignore[attr-defined]
            outlet.send(own)

    def _on_tracks(self, serialized: bytes) -> None:
        self._yaws = {}
        with suppress(BadInput):  # the controller stops, and says why
            tracks = unpack_tracks(serialized)
            seen = zip((tracks.stamp - tracks.age.astype(float)).tolist(), tracks.yaw.tolist(), strict=True)
            self._yaws = dict(zip(tracks.id.tolist(), seen, strict=True))
