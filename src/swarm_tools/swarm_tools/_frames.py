"""Pictures for a command: from a photo, a video, a device or a topic."""

import itertools
import time
from typing import Any

from swarm_core.camera import Lens, lens_from
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera import Footage, Mode, from_message

_FRAMES = 10  # a device needs some to settle its exposure
_PATIENCE = 10.0  # s to wait for a topic


def from_footage(source: str, mode: Mode) -> list[Array]:
    """The first few."""
    with Footage(source) as footage:
        if warning := footage.set_up(mode):
            print(f"{warning.partition(';')[0]}.")
        frames = list(itertools.islice(footage, _FRAMES))
    if not frames:
        raise BadInput(f"{source}: no frame can be decoded")
    return frames


def from_topic(topic: str) -> tuple[list[Array], Lens | None]:
    """Also the lens of the ``camera_info`` beside it."""
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import CameraInfo

    from swarm_core.ros.helper import helper_node
    from swarm_core.ros.topics import message_class, topic_pattern
    from swarm_tracker.sources import CameraSource

    images: list[Any] = []
    infos: list[Any] = []
    with helper_node("calibrate") as (node, executor):
        topic = topic_pattern(node, topic)
        deadline = time.monotonic() + _PATIENCE
        subscribed = False
        folder = topic.removesuffix("/compressed").rpartition("/")[0]
        node.create_subscription(CameraInfo, f"{folder}/camera_info", infos.append, qos_profile_sensor_data)
        while len(images) < _FRAMES and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
            offers = [
                p for p in node.get_publishers_info_by_topic(topic) if p.topic_type in CameraSource.types
            ]
            if offers and not subscribed:
                qos = type(qos_profile_sensor_data)(depth=1, reliability=offers[0].qos_profile.reliability)
                subscribed = bool(
                    node.create_subscription(message_class(offers[0].topic_type), topic, images.append, qos)
                )
    if not images:
        raise BadInput(
            f"no image came on topic {topic} within {_PATIENCE:g} s; check the name and ROS_DOMAIN_ID"
        )
    fields = ("k", "d", "distortion_model", "width", "height")
    lens = lens_from({key: getattr(infos[-1], key) for key in fields}) if infos and infos[-1].k[0] else None
    return [from_message(image) for image in images], lens
