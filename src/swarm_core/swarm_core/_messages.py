"""Conversions between the shared values and ROS messages."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from swarm_msgs import msg

from swarm_core._data import Array, Command, Detections, Frame, Kind, Tracks, seconds
from swarm_core._errors import BadInput

_TRACK_COLUMNS = {
    "id": "i",
    "x": "f",
    "y": "f",
    "yaw": "d",
    "vx": "f",
    "vy": "f",
    "yaw_rate": "f",
    "age": "f",
}


def to_stamp(time: float) -> Time:
    whole = math.floor(max(time, 0.0))
    return Time(sec=whole, nanosec=min(round((max(time, 0.0) - whole) * 1e9), 999_999_999))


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
    message.step, message.data = frame.pixels[0].size, flat(frame.pixels, "B")
    return message


def fill_tracks(message: Any, tracks: Tracks) -> Any:
    message.header.stamp = to_stamp(tracks.stamp)
    for name, code in _TRACK_COLUMNS.items():
        setattr(message, name, flat(getattr(tracks, name), code))
    message.cloud, message.problem = array.array("d", tracks.cloud), tracks.problem
    return message


def read_tracks(message: Any) -> Tracks:
    columns = {name: np.frombuffer(getattr(message, name), code) for name, code in _TRACK_COLUMNS.items()}
    if len(set(map(len, columns.values()))) > 1 or len(message.cloud) not in (0, 3):
        raise BadInput("the arrays on topic tracks differ in length")
    return Tracks(
        seconds(message.header.stamp), **columns, cloud=tuple(message.cloud), problem=message.problem
    )


def fill_broadcast(message: Any, command: Command) -> Any:
    message.kind = int(command.kind)
    message.thrust, message.torque, message.heading, message.speed, message.turn_rate = map(
        float, command[1:]
    )
    return message


def read_broadcast(message: Any) -> Command:
    """A kind from a later release reads as a stop."""
    kind = Kind(message.kind) if message.kind < len(Kind) else Kind.STOP
    return Command(kind, message.thrust, message.torque, message.heading, message.speed, message.turn_rate)


def in_frame(name: str, frame: str) -> Any:
    """An empty message of a type in ``swarm_msgs``, to be filled again and again."""
    message = getattr(msg, name)()
    message.header.frame_id = frame
    return message
