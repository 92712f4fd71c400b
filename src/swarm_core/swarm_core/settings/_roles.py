"""The six things that users may replace, and the names of our own."""

from collections.abc import Mapping
from typing import NamedTuple


class Role(NamedTuple):
    """The setting ``key`` chooses a subclass of ``base``, whose own settings are ``name.SOMETHING``.

    Classes are written as ``module:Class``, so that none is imported until it is chosen.
    """

    name: str
    key: str
    base: str
    ours: Mapping[str, str]


_LAWS = {
    "sdre": "",  # whichever law the robot model names
    "lqr": "swarm_controller.laws:LqrLaw",
    "ensemble": "swarm_controller.laws:EnsembleLaw",
    "pd": "swarm_controller.laws:PdLaw",
    "printed": "swarm_controller.laws:PrintedLaw",
}
_MODELS = {
    "auto": "",  # see Settings.model
    "hovercraft": "swarm_core.robots:Hovercraft",
    "omni": "swarm_core.robots:Omni",
    "printed": "swarm_core.robots:Printed",
    "kilobot": "swarm_core.robots:Kilobot",
    "differential": "swarm_core.robots:Differential",
    "lagrangian": "swarm_core.robots:Lagrangian",
    "roller": "swarm_micro.roller:Roller",
}
_TASKS = {
    "move": "swarm_core.tasks._move:Move",
    "push": "swarm_core.tasks._push:Push",
    "follow": "swarm_core.tasks._follow:Follow",
    "place": "swarm_core.tasks._push:Place",
    "arrange": "swarm_core.tasks._arrange:Arrange",
    "shape": "swarm_core.tasks._shape:Shape",
    "deliver": "swarm_micro.deliver:Deliver",
}
_SOURCES = {
    "sim": "swarm_tracker.sources:DetectionsSource",
    "sim_camera": "swarm_tracker.sources:CameraSource",
    "camera": "swarm_tracker.sources:CameraSource",
    "poses": "swarm_tracker.sources:PoseArraySource",
    "detections": "swarm_tracker.sources:DetectionsSource",
    "topics": "swarm_tracker.sources:TopicsSource",
    "tf": "swarm_tracker.sources:TfSource",
    "motion_capture_tracking": "swarm_tracker.sources:NamedPosesSource",
    "mocap4r2": "swarm_tracker.sources:RigidBodiesSource",
    "gazebo": "swarm_tracker.sources:GazeboSource",
}
_DETECTORS = {
    "tags": "swarm_tracker.camera:Tags",
    "discs": "swarm_tracker.camera:Discs",
    "cloud": "swarm_tracker.camera:Cloud",
    "blobs": "swarm_micro.blobs:Blobs",
}
_DRIVERS = {
    "none": "",
    "ohc": "swarm_drivers.kilobots:OverheadController",
    "lamps": "swarm_drivers.kilobots:Lamps",
    "twist": "swarm_drivers.twist:TwistDriver",
    "gazebo": "swarm_drivers.gazebo:GazeboDriver",
    "magscope": "swarm_micro.coils:MagScope",
    "field": "swarm_micro.coils:RotatingField",
}
ROLES = {
    role.name: role
    for role in (
        Role("model", "robots.model", "swarm_core.robots:RobotModel", _MODELS),
        Role("law", "controller.law", "swarm_controller.laws:Law", _LAWS),
        Role("task", "task.kind", "swarm_core.tasks:Task", _TASKS),
        Role("source", "tracker.source", "swarm_tracker.sources:Source", _SOURCES),
        Role("detector", "tracker.detector", "swarm_tracker.detector:Detector", _DETECTORS),
        Role("driver", "driver.kind", "swarm_drivers.driver:Driver", _DRIVERS),
    )
}
FOR_AN_OBJECT = "push", "place"
"""The tasks of ours whose goal is that of one object."""

IMPLIED_MODELS = {
    "pd": "omni",
    "ohc": "kilobot",
    "lamps": "kilobot",
    "twist": "differential",
    "magscope": "roller",
    "field": "roller",
}
"""What ``robots.model=auto`` means beside a law or a driver of ours. Every node must know, unloaded."""
