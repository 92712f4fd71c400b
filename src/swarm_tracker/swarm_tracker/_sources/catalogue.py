"""The topics and message types of each value of ``tracker.source``."""

from dataclasses import replace
from typing import Any, NamedTuple

from swarm_core._schema import Settings

DETECTIONS, POSE_ARRAY = "swarm_msgs/msg/Detections", "geometry_msgs/msg/PoseArray"
RAW = (DETECTIONS, POSE_ARRAY)
"""These are read from their bytes, for speed."""
TF = "tf2_msgs/msg/TFMessage"
NAMED_POSES = "motion_capture_tracking_interfaces/msg/NamedPoseArray"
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


SOURCES = {
    "sim": Source("detections", (DETECTIONS,)),
    "detections": Source("detections", (DETECTIONS,)),
    "poses": Source("poses", (POSE_ARRAY,)),
    "motion_capture_tracking": Source("poses", (NAMED_POSES,)),
    "mocap4r2": Source("rigid_bodies", (RIGID_BODIES,)),
    "topics": Source("/vrpn_mocap/*/pose", ONE_ROBOT),
    "gazebo": Source("gazebo/*/pose", ONE_ROBOT),
    "tf": Source("/tf", (TF,)),
    "camera": Source("image_raw", IMAGES),
    "sim_camera": Source("image_raw", IMAGES),
}
_INSTALL_HINTS = {
    "tf2_msgs": "sudo apt install ros-$ROS_DISTRO-tf2-msgs (the PyPI wheels lack it, so build with colcon)",
    "motion_capture_tracking_interfaces": (
        "sudo apt install ros-$ROS_DISTRO-motion-capture-tracking-interfaces"
    ),
    "mocap4r2_msgs": "build https://github.com/MOCAP4ROS2-Project/mocap4r2_msgs in your workspace",
}


def source_of(settings: Settings) -> Source:
    usual = SOURCES[settings.tracker.source]
    if settings.filmed and settings.tracker.topic.endswith("compressed"):
        usual = usual._replace(types=IMAGES[::-1])
    return usual._replace(topic=settings.tracker.topic or usual.topic)


def behind_player(settings: Settings) -> Settings:
    """The player has already turned the bag's source into detections in the arena's frame."""
    converted: dict[str, Any] = {
        "source": "detections",
        "topic": "",
        "origin": (0.0, 0.0, 0.0),
        "yaw_offset": 0.0,
        "stamps": "auto",
    }
    return replace(settings, tracker=replace(settings.tracker, **converted))


def install_hint(type_name: str) -> str:
    package = type_name.partition("/")[0]
    how = _INSTALL_HINTS.get(package, f"sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}")
    return f"the message package {package} is not installed; {how}, then source the workspace"


def wrong_type(topic: str, type_name: str, settings: Settings) -> str:
    fitting = [name for name, source in SOURCES.items() if type_name in source.types and "sim" not in name]
    advice = f"; set tracker.source={fitting[0]}" if fitting else ""
    source = settings.tracker.source
    return f"topic {topic} carries {type_name}, which tracker.source={source} cannot read{advice}"
