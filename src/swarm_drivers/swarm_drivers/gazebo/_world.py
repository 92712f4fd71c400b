"""A Gazebo world and its ros_gz bridge, from a scenario. It uses only stock systems, Harmonic or later."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_core.robots import GRAVITY, Body, Hovercraft, robot_of
from swarm_core.settings import Settings
from swarm_core.world import Circle, WorldObject, start_poses, world_of
from swarm_drivers.gazebo._planks import planks
from swarm_drivers.gazebo._window import add_window
from swarm_drivers.gazebo._xml import add

THRUSTER_TOPICS = {"left": "gazebo/left_thrust", "right": "gazebo/right_thrust"}
_MAX_ROBOTS = 1000
_GREY = (0.4, 0.4, 0.4, 1)
_BROWN = (0.7, 0.4, 0.1, 1)
_NOZZLE = 0.01  # share of the robot's mass in each thruster's link


def _system(parent: Any, name: str, **settings: Any) -> None:
    library = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    add(parent, "plugin", settings, filename=f"gz-sim{library}-system", name=f"gz::sim::systems::{name}")


def _solid(
    link: Any,
    name: str,
    geometry: dict[str, Any],
    pose: tuple[float, ...],
    colour: tuple[float, ...],
    friction: float = 0.0,
) -> None:
    """Of two surfaces the smoother counts. Robots are quite smooth, so for them the floor is an air table."""
    smooth = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
    add(link, "collision", {"pose": pose, "geometry": geometry, "surface": smooth}, name=name)
    add(
        link,
        "visual",
        {"pose": pose, "geometry": geometry, "material": {"ambient": colour, "diffuse": colour}},
        name=f"{name}_visual",
    )


def _inertial(mass: float, inertia: float) -> dict[str, Any]:
    return {"mass": mass, "inertia": {"ixx": inertia, "iyy": inertia, "izz": inertia}}


def _arena(world: Any, settings: Settings) -> None:
    arena = world_of(settings)
    width, height = arena.size
    thick = 4 * arena.radius
    link = add(add(world, "model", {"static": True}, name="arena"), "link", name="table")
    floor = {"box": {"size": (width + 2 * thick, height + 2 * thick, thick)}}
    pose = arena.centre.real, arena.centre.imag, -thick / 2, 0, 0, 0
    _solid(
        link, "floor", floor, pose, (0.9, 0.9, 0.9, 1), max(map(_object_friction, arena.objects), default=0.0)
    )
    solid = arena.floor.envelope.buffer(2 * thick).difference(arena.floor)
    for number, plank in enumerate(planks([ring @ (1, 1j) for ring in arena.rings], thick, solid)):
        box = {"box": {"size": (plank.length, plank.thickness, thick)}}
        _solid(link, f"wall_{number}", box, (plank.x, plank.y, 0, 0, 0, plank.yaw), _GREY)


def _robot(world: Any, name: str, pose: Array, settings: Settings) -> None:
    robots = settings.robots
    body = Body.of(settings.robots)
    model = add(world, "model", {"pose": (pose[0], pose[1], robots.radius, 0, 0, pose[2])}, name=name)
    mass = _NOZZLE * body.mass
    inertia = _NOZZLE * body.inertia
    rest = _inertial(body.mass - 2 * mass, body.inertia - 2 * (inertia + mass * body.arm**2))
    link = add(model, "link", {"inertial": rest}, name="body")
    # Cylinders in a pile spin each other, although they have no friction. Spheres do not.
    _solid(link, "hull", {"sphere": {"radius": robots.radius}}, (0,) * 6, (0.2, 0.45, 0.75, 1))
    nose = {"pose": (robots.radius, 0, 0, 0, 0, 0), "geometry": {"sphere": {"radius": robots.radius / 4}}}
    add(link, "visual", nose, name="front")
    for side, y in (("left", body.arm), ("right", -body.arm)):
        add(model, "link", {"pose": (0, y, 0, 0, 0, 0), "inertial": _inertial(mass, inertia)}, name=side)
        joint = {"parent": "body", "child": side, "axis": {"xyz": (1, 0, 0)}}
        add(model, "joint", joint, name=f"{side}_shaft", type="revolute")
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
    _publish_pose(model, name, settings)


def _object(world: Any, body: WorldObject, settings: Settings) -> None:
    height = 2 * settings.robots.radius
    x, y, yaw = body.pose
    model = add(world, "model", {"pose": (x, y, height / 2, 0, 0, yaw)}, name=body.token)
    link = add(model, "link", {"inertial": _inertial(body.mass, body.mass * body.gyration)}, name="body")
    friction = _object_friction(body)
    if isinstance(shape := body.shape, Circle):
        cylinder = {"cylinder": {"radius": shape.radius, "length": height}}
        _solid(link, "hull", cylinder, (shape.x, shape.y, 0, 0, 0, 0), _BROWN, friction)
    else:
        for number, plank in enumerate(planks([body.corners[::-1]], height, body.polygon)):
            box = {"box": {"size": (plank.length, plank.thickness, height)}}
            _solid(link, f"side_{number}", box, (plank.x, plank.y, 0, 0, 0, plank.yaw), _BROWN, friction)
    _publish_pose(model, body.token, settings)


def _object_friction(body: WorldObject) -> float:
    return body.floor_friction / (body.mass * GRAVITY)


def _publish_pose(model: Any, name: str, settings: Settings) -> None:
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


def _pose_bridges(name: str) -> list[dict[str, str]]:
    """Before 8.12, and in 9, PosePublisher ignores its ``topic``, and turns to the second one at a reset."""
    return [
        _bridge(f"gazebo/{name}/pose", topic, "geometry_msgs/msg/PoseStamped", "Pose", "GZ_TO_ROS")
        for topic in (f"/model/{name}/pose", f"/world/swarm/model/{name}/pose")
    ]


def write_world(settings: Settings, folder: Path) -> tuple[Path, Path]:
    """Writes and returns world.sdf and bridge.yaml."""
    if not isinstance(robot_of(settings), Hovercraft) or not 1 <= settings.robots.count <= _MAX_ROBOTS:
        raise BadInput(f"Gazebo needs robots.model=hovercraft, and robots.count from 1 to {_MAX_ROBOTS}")
    root = ElementTree.Element("sdf", {"version": "1.9", "xmlns:gz": "http://gazebosim.org/schema"})
    world = add(root, "world", name="swarm")
    add(world, "gz:policies", {"parallel_postupdates": False})  # else four threads start for each robot
    add(world, "physics", {"max_step_size": 0.002, "real_time_factor": 1}, name="default", type="ignored")
    for name in ("Physics", "UserCommands", "SceneBroadcaster"):
        _system(world, name)
    add(
        world,
        "light",
        {"pose": (0, 0, 10, 0, 0, 0), "direction": (0.2, 0.2, -1)},
        name="sun",
        type="directional",
    )
    add_window(world, world_of(settings))
    _arena(world, settings)
    bridges = [_bridge("clock", "/world/swarm/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for body in world_of(settings).objects:
        if re.fullmatch(r"arena|sun|robot_\d+", body.token):
            raise BadInput(
                f"in arena.world, Gazebo needs the name {body.name} for itself; give the object another"
            )
        _object(world, body, settings)
        bridges += _pose_bridges(body.token)
    for side, topic in THRUSTER_TOPICS.items():
        bridges.append(_bridge(topic, f"/swarm/{side}", "std_msgs/msg/Float64", "Double", "ROS_TO_GZ"))
    for number, pose in enumerate(start_poses(settings)):
        name = f"robot_{number}"
        _robot(world, name, pose, settings)
        bridges += _pose_bridges(name)
    ElementTree.indent(root)
    save_text(folder / "world.sdf", ElementTree.tostring(root, "utf-8", xml_declaration=True).decode())
    save_text(folder / "bridge.yaml", yaml.safe_dump(bridges, sort_keys=False))
    return folder / "world.sdf", folder / "bridge.yaml"
