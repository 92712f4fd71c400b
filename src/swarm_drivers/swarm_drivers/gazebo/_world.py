"""A Gazebo world and its ros_gz bridge, from a scenario. It uses only stock systems, Harmonic or later."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_core.robots import Body, Hovercraft, robot_of
from swarm_core.settings import Settings
from swarm_core.world import start_poses

THRUSTER_TOPICS = {"left": "gazebo/left_thrust", "right": "gazebo/right_thrust"}
_MAX_ROBOTS = 1000
_NOZZLE = 0.01  # share of the robot's mass in each thruster's link


def _add(parent: Any, tag: str, content: Any = None, **attributes: str) -> Any:
    """``content`` is a value, a tuple of numbers, or a dict of child elements."""
    element = ElementTree.SubElement(parent, tag, attributes)
    if isinstance(content, dict):
        for name, child in content.items():
            _add(element, name, child)
    elif isinstance(content, tuple):
        element.text = " ".join(f"{number:.9g}" for number in content)
    elif content is not None:
        element.text = str(content).lower() if isinstance(content, bool) else str(content)
    return element


def _system(parent: Any, name: str, **settings: Any) -> None:
    library = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    _add(parent, "plugin", settings, filename=f"gz-sim{library}-system", name=f"gz::sim::systems::{name}")


def _solid(
    link: Any, name: str, geometry: dict[str, Any], pose: tuple[float, ...], colour: tuple[float, ...]
) -> None:
    """Smooth, so that the floor is an air table."""
    smooth = {"friction": {"ode": {"mu": 0, "mu2": 0}}}
    _add(link, "collision", {"pose": pose, "geometry": geometry, "surface": smooth}, name=name)
    _add(
        link,
        "visual",
        {"pose": pose, "geometry": geometry, "material": {"ambient": colour, "diffuse": colour}},
        name=f"{name}_visual",
    )


def _inertial(mass: float, inertia: float) -> dict[str, Any]:
    return {"mass": mass, "inertia": {"ixx": inertia, "iyy": inertia, "izz": inertia}}


def _arena(world: Any, settings: Settings) -> None:
    width, height = settings.arena.size
    thick = 4 * settings.robots.radius
    link = _add(_add(world, "model", {"static": True}, name="arena"), "link", name="table")
    boxes = {
        "floor": (width / 2, height / 2, -thick / 2, width + 2 * thick, height + 2 * thick),
        "west": (-thick / 2, height / 2, 0, thick, height),
        "east": (width + thick / 2, height / 2, 0, thick, height),
        "south": (width / 2, -thick / 2, 0, width, thick),
        "north": (width / 2, height + thick / 2, 0, width, thick),
    }
    for name, (x, y, z, *size) in boxes.items():
        shade = 0.9 if name == "floor" else 0.4
        _solid(link, name, {"box": {"size": (*size, thick)}}, (x, y, z, 0, 0, 0), (shade, shade, shade, 1))


def _robot(world: Any, name: str, pose: Array, settings: Settings) -> None:
    robots = settings.robots
    body = Body.of(settings.robots)
    model = _add(world, "model", {"pose": (pose[0], pose[1], robots.radius, 0, 0, pose[2])}, name=name)
    mass = _NOZZLE * body.mass
    inertia = _NOZZLE * body.inertia
    rest = _inertial(body.mass - 2 * mass, body.inertia - 2 * (inertia + mass * body.arm**2))
    link = _add(model, "link", {"inertial": rest}, name="body")
    # Cylinders in a pile spin each other, although they have no friction. Spheres do not.
    _solid(link, "hull", {"sphere": {"radius": robots.radius}}, (0,) * 6, (0.2, 0.45, 0.75, 1))
    nose = {"pose": (robots.radius, 0, 0, 0, 0, 0), "geometry": {"sphere": {"radius": robots.radius / 4}}}
    _add(link, "visual", nose, name="front")
    for side, y in (("left", body.arm), ("right", -body.arm)):
        _add(model, "link", {"pose": (0, y, 0, 0, 0, 0), "inertial": _inertial(mass, inertia)}, name=side)
        joint = {"parent": "body", "child": side, "axis": {"xyz": (1, 0, 0)}}
        _add(model, "joint", joint, name=f"{side}_shaft", type="revolute")
        # All robots share the namespace, and so the topic. A huge propeller barely turns, and adds no torque.
        _system(
            model,
            "Thruster",
            namespace="swarm",
            topic=side,
            joint_name=f"{side}_shaft",
            velocity_control=True,
            propeller_diameter=100,
            max_thrust_cmd=body.max_thrust,
            min_thrust_cmd=-body.max_thrust,
        )
    linear = -body.mass * robots.drag
    angular = -body.inertia * robots.angular_drag
    _system(
        model,
        "Hydrodynamics",
        link_name="body",
        xU=linear,
        yV=linear,
        nR=angular,
        disable_coriolis=True,
        disable_added_mass=True,
    )
    # Up to 8.9, and in 9.0, a model's own pose also needs publish_nested_model_pose.
    _system(
        model,
        "PosePublisher",
        topic=f"/model/{name}/pose",  # else it changes when the world is reset
        publish_model_pose=True,
        publish_nested_model_pose=True,
        publish_link_pose=False,
        use_pose_vector_msg=False,
        update_frequency=settings.sensor.rate,
    )


def _bridge(ros_topic: str, gz_topic: str, ros_type: str, gz_type: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gz_topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }


def write_world(settings: Settings, folder: Path) -> tuple[Path, Path]:
    """Writes and returns world.sdf and bridge.yaml."""
    if not isinstance(robot_of(settings), Hovercraft) or not 1 <= settings.robots.count <= _MAX_ROBOTS:
        raise BadInput(f"Gazebo needs robots.model=hovercraft, and robots.count from 1 to {_MAX_ROBOTS}")
    root = ElementTree.Element("sdf", {"version": "1.9", "xmlns:gz": "http://gazebosim.org/schema"})
    world = _add(root, "world", name="swarm")
    _add(world, "gz:policies", {"parallel_postupdates": False})  # else four threads start for each robot
    _add(world, "physics", {"max_step_size": 0.002, "real_time_factor": 1}, name="default", type="ignored")
    for name in ("Physics", "UserCommands", "SceneBroadcaster"):
        _system(world, name)
    _add(
        world,
        "light",
        {"pose": (0, 0, 10, 0, 0, 0), "direction": (0.2, 0.2, -1)},
        name="sun",
        type="directional",
    )
    _arena(world, settings)
    bridges = [_bridge("clock", "/world/swarm/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for side, topic in THRUSTER_TOPICS.items():
        bridges.append(_bridge(topic, f"/swarm/{side}", "std_msgs/msg/Float64", "Double", "ROS_TO_GZ"))
    for number, pose in enumerate(start_poses(settings)):
        name = f"robot_{number}"
        _robot(world, name, pose, settings)
        bridges.append(
            _bridge(
                f"gazebo/{name}/pose",
                f"/model/{name}/pose",
                "geometry_msgs/msg/PoseStamped",
                "Pose",
                "GZ_TO_ROS",
            )
        )
    ElementTree.indent(root)
    save_text(folder / "world.sdf", ElementTree.tostring(root, "utf-8", xml_declaration=True).decode())
    save_text(folder / "bridge.yaml", yaml.safe_dump(bridges, sort_keys=False))
    return folder / "world.sdf", folder / "bridge.yaml"
