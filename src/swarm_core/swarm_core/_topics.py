"""Where the poses of each ``tracker.source`` are published. A name may hold ``*``."""

from fnmatch import fnmatchcase
from typing import Any

from swarm_core._errors import BadInput, brief
from swarm_core._schema import Settings

_USUAL = {
    "sim": "detections",
    "detections": "detections",
    "poses": "poses",
    "motion_capture_tracking": "poses",
    "mocap4r2": "rigid_bodies",
    "topics": "/vrpn_mocap/*/pose",
    "gazebo": "gazebo/*/pose",
    "tf": "/tf",
    "camera": "image_raw",
    "sim_camera": "image_raw",
}


def source_topic(settings: Settings) -> str:
    return settings.tracker.topic or _USUAL[settings.tracker.source]


def topic_pattern(node: Any, topic: str) -> str:
    """The absolute name of ``topic``."""
    from rclpy.exceptions import InvalidTopicNameException

    try:
        return node.resolve_topic_name(topic.replace("*", "WILDCARD")).replace("WILDCARD", "*")
    except (InvalidTopicNameException, RuntimeError):
        raise BadInput(f"{brief(topic)} is not a valid topic name") from None


def matching_topics(node: Any, topic: str) -> list[str]:
    pattern = topic_pattern(node, topic)
    if "*" not in pattern:
        return [pattern]
    return [name for name, _ in node.get_topic_names_and_types() if fnmatchcase(name, pattern)]
