"""Pictures for a command: from a photo, a video, a device or a topic."""

import itertools
import time
from collections import deque
from typing import Any, NamedTuple

from swarm_core.camera import CameraModel
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera import Footage, Mode, from_message

_FRAMES = 10  # a device needs some to settle its exposure
_PATIENCE = 10.0  # s to wait for a topic


def first_frames(source: str, mode: Mode) -> tuple[list[Array], str]:
    """The first few, and what of ``mode`` a device would not give."""
    with Footage(source) as footage:
        warning = footage.set_up(mode)
        frames = list(itertools.islice(footage, _FRAMES))
    if not frames:
        raise BadInput(f"{source}: no frame can be decoded")
    return frames, warning


def from_footage(source: str, mode: Mode) -> list[Array]:
    frames, warning = first_frames(source, mode)
    if warning:
        print(f"{warning.partition(';')[0]}.")
    return frames


class Shots(NamedTuple):
    """``source`` is their topic or device. ``complaint`` says why its ``camera_info`` gave no ``model``."""

    frames: list[Array]
    source: str = ""
    model: CameraModel | None = None
    complaint: str = ""


def from_topic(topic: str) -> Shots:
    """With the ``camera_info`` beside it."""
    from rclpy.qos import QoSProfile

    from swarm_core.ros.helper import helper_node
    from swarm_core.ros.topics import message_class, topic_pattern
    from swarm_tracker.nodes.camera_info import InfoListener
    from swarm_tracker.sources import CameraSource

    images = deque[Any](maxlen=_FRAMES)
    with helper_node("calibrate") as (node, executor):
        topic = topic_pattern(node, topic)
        deadline = time.monotonic() + _PATIENCE
        subscribed = False
        if "*" in topic:
            raise BadInput(f"--topic must name one topic, not {topic}")
        info = InfoListener(node, topic)
        while ((awaited := info.refresh()) or len(images) < _FRAMES) and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
            offers = [
                p for p in node.get_publishers_info_by_topic(topic) if p.topic_type in CameraSource.types
            ]
            if offers and not subscribed:
                qos = QoSProfile(depth=1, reliability=offers[0].qos_profile.reliability)
                subscribed = bool(
                    node.create_subscription(
                        message_class(offers[0].topic_type), topic, lambda image: images.append(image), qos
                    )
                )
    if not images:
        raise BadInput(
            f"no image came on topic {topic} within {_PATIENCE:g} s; check the name and ROS_DOMAIN_ID"
        )
    complaint = info.complaint or f"nothing came on topic {info.topic} within {_PATIENCE:g} s" * awaited
    return Shots([from_message(image) for image in images], topic, info.model, complaint)
