"""Conversions between the shared values and ROS messages."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from swarm_msgs import msg

from swarm_core.data import Array, Command, Detections, Frame, Kind, Pose
from swarm_core.ros.cdr import split_time


def to_stamp(time: float) -> Time:
    sec, nanosec = split_time(time)
    return Time(sec=sec, nanosec=nanosec)


def flat(values: Array, code: str) -> array.array:
    """The form that rclpy takes without checking each entry."""
    return array.array(code, np.asarray(values, code).tobytes())


def fill_detections(message: Any, detections: Detections) -> Any:
    message.header.stamp = to_stamp(detections.stamp)
    message.id = flat(detections.id, "i")
    message.x, message.y, message.yaw = (flat(a, "f") for a in (detections.x, detections.y, detections.yaw))
    message.cloud = array.array("d", detections.cloud)
    return message


def fill_image(message: Any, frame: Frame) -> Any:
    message.header.stamp = to_stamp(frame.stamp)
    message.height, message.width = frame.pixels.shape[:2]
    message.encoding = "mono8" if frame.pixels.ndim == 2 else "bgr8"
    message.step = frame.pixels[0].size
    message.data = flat(frame.pixels, "B")
    return message


def read_broadcast(message: Any) -> Command:
    """A kind from a later release reads as a stop."""
    kind = Kind(message.kind) if message.kind < len(Kind) else Kind.STOP
    return Command(kind, message.thrust, message.torque, message.heading, message.speed, message.turn_rate)


def to_broadcast(command: Command) -> Any:
    return msg.Broadcast(
        kind=int(command.kind), **{name: float(getattr(command, name)) for name in Command._fields[1:]}
    )


def in_frame(name: str, frame: str) -> Any:
    """An empty message of a type in ``swarm_msgs``, to be filled again and again."""
    message = getattr(msg, name)()
    message.header.frame_id = frame
    return message


def to_pose_stamped(pose: Pose, stamp: float, frame: str) -> PoseStamped:
    message = PoseStamped()
    message.header.stamp = to_stamp(stamp)
    message.header.frame_id = frame
    message.pose.position.x = float(pose[0])
    message.pose.position.y = float(pose[1])
    message.pose.orientation.z = math.sin(pose[2] / 2)
    message.pose.orientation.w = math.cos(pose[2] / 2)
    return message
