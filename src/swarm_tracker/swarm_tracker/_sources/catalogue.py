"""The message types of each value of ``tracker.source``."""

from dataclasses import replace
from typing import Any, NamedTuple

from swarm_core._schema import Settings
from swarm_core._topics import source_topic

DETECTIONS, POSE_ARRAY = "swarm_msgs/msg/Detections", "geometry_msgs/msg/PoseArray"
RAW = (DETECTIONS, POSE_ARRAY)
"""These are read from their bytes, for speed."""
TF = "tf2_msgs/msg/TFMessage"
NAMED_POSES = (
    "motion_capture_tracking_interfaces/msg/NamedPoseArray",
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2",
)
RIGID_BODIES = "mocap4r2_msgs/msg/RigidBodies"
ONE_ROBOT = (
    "geometry_msgs/msg/PoseStamped",
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
)
IMAGES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")


class Source(NamedTuple):
    """``types`` starts with the usual one."""

    topic: str
    types: tuple[str, ...]


TYPES = {
    "sim": (DETECTIONS,),
    "detections": (DETECTIONS,),
    "poses": (POSE_ARRAY,),
    "motion_capture_tracking": NAMED_POSES,
    "mocap4r2": (RIGID_BODIES,),
    "topics": ONE_ROBOT,
    "gazebo": ONE_ROBOT,
    "tf": (TF,),
    "camera": IMAGES,
    "sim_camera": IMAGES,
}
_INSTALL_HINTS = {
    "tf2_msgs": "sudo apt install ros-$ROS_DISTRO-tf2-msgs (the PyPI wheels lack it, so build with colcon)",
    "motion_capture_tracking_interfaces": (
        "sudo apt install ros-$ROS_DISTRO-motion-capture-tracking-interfaces"
    ),
    "mocap4r2_msgs": "build https://github.com/MOCAP4ROS2-Project/mocap4r2_msgs in your workspace",
}


def source_of(settings: Settings) -> Source:
    compressed = settings.filmed and settings.tracker.topic.endswith("compressed")
    return Source(source_topic(settings), IMAGES[::-1] if compressed else TYPES[settings.tracker.source])


def behind_player(settings: Settings) -> Settings:
    """The player has already turned the bag's source into detections in the arena's frame."""
    converted: dict[str, Any] = {
        "source": "detections",
        "topic": "",
        "origin": (0.0, 0.0, 0.0),
        "yaw_offset": 0.0,
        "stamps": "auto",
        "frames": "ignore",
    }
    return replace(settings, tracker=replace(settings.tracker, **converted))


def install_hint(type_name: str) -> str:
    package = type_name.partition("/")[0]
    how = _INSTALL_HINTS.get(package, f"sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}")
    return f"the message package {package} is not installed; {how}, then source the workspace"


def wrong_type(topic: str, type_name: str, settings: Settings) -> str:
    fitting = [name for name, types in TYPES.items() if type_name in types and "sim" not in name]
    advice = f"; set tracker.source={fitting[0]}" if fitting else ""
    source = settings.tracker.source
    return f"topic {topic} carries {type_name}, which tracker.source={source} cannot read{advice}"
