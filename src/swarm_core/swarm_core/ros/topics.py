"""Topics and types by name. A topic's name may hold ``*``."""

import importlib
from fnmatch import fnmatchcase
from typing import Any

from swarm_core.errors import BadInput, brief

_INSTALL_HINTS = {
    "tf2_msgs": "sudo apt install ros-$ROS_DISTRO-tf2-msgs (the PyPI wheels lack it, so build with colcon)",
    "mocap4r2_msgs": "build https://github.com/MOCAP4ROS2-Project/mocap4r2_msgs in your workspace",
}


def message_class(type_name: str) -> Any:
    """From a name such as ``geometry_msgs/msg/PoseArray``."""
    package = type_name.partition("/")[0]
    try:
        messages = importlib.import_module(f"{package}.msg")
    except ImportError:
        how = _INSTALL_HINTS.get(package, f"sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}")
        raise BadInput(
            f"the message package {package} is not installed; {how}, then source the workspace"
        ) from None
    if not hasattr(messages, name := type_name.rpartition("/")[2]):
        raise BadInput(f"the installed package {package} has no message {name}")
    return getattr(messages, name)


def topic_pattern(node: Any, topic: str) -> str:
    """The absolute name of ``topic``."""
    from rclpy.exceptions import InvalidTopicNameException

    try:
        return node.resolve_topic_name(topic.replace("*", "WILDCARD")).replace("WILDCARD", "*")
    except (InvalidTopicNameException, RuntimeError):
        raise BadInput(f"{brief(topic)} is not a valid topic name; use letters, digits, _ and /") from None


def matching_topics(node: Any, topic: str) -> list[str]:
    pattern = topic_pattern(node, topic)
    if "*" not in pattern:
        return [pattern]
    return [name for name, _ in node.get_topic_names_and_types() if fnmatchcase(name, pattern)]
