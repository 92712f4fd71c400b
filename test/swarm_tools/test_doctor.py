"""One visit must be enough, on every source."""

import importlib.util
import re
import time

import pytest
import rclpy
from geometry_msgs.msg import PoseArray, PoseStamped, TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from swarm_msgs.msg import Broadcast, Detections

from support.live import OPEN_LOOP, SPREAD, pose_array, pose_of
from swarm_core.camera import simulated_calibration
from swarm_core.ros.helper import helper_node
from swarm_core.scenarios import load_settings
from swarm_core.settings import SPECS
from swarm_tools._doctor import Doctor
from swarm_tools._robot_checks import judge_clock

FOUR = {"goal": [0.5, 0.5], "robots.count": 4, **OPEN_LOOP}


def visit(ros):
    before, process = len(ros.log()), ros.doctor("--seconds", 1)
    ros.until(lambda: process.poll() is not None)
    return process.returncode, ros.log()[before:]


def stamped(ros, message, lag=0):
    message.header.stamp = ros.stamp()
    message.header.stamp.sec -= lag
    return message


@pytest.mark.campaign
def test_the_doctor_finds_each_cause(ros):
    ros.start("tracker controller", "testbed", FOUR)
    ros.status()
    status, text = visit(ros)
    assert (status, "PROBLEM  publisher: nothing publishes" in text) == (1, True)

    lag, count = 3, 4
    ros.repeat(PoseArray, "poses", lambda: stamped(ros, pose_array(SPREAD[:count]), lag))
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    deaf = ros.node.create_subscription(Broadcast, "broadcast", print, latched)
    text = visit(ros)[1]
    assert "PROBLEM  delay: 30" in text
    assert "PROBLEM  QoS" in text

    lag, count = 0, 3
    ros.node.destroy_subscription(deaf)
    assert "only 3 of 4 robots" in ros.status(lambda status: status.mode != "stopped").reason
    text = visit(ros)[1]
    assert all(
        f"PROBLEM  {subject}: only 3 of 4 robots" in text for subject in ("tracker", "controller", "count")
    )


def test_the_doctor_names_a_twist_of_the_wrong_type(ros):
    ros.listen(TwistStamped, "cmd_vel")
    ros.start(
        "sim tracker controller driver", "differential", {"driver.kind": "twist", "driver.stamped": False}
    )
    ros.status()
    status, text = visit(ros)
    assert (status, "it takes geometry_msgs/msg/TwistStamped, not geometry_msgs/msg/Twist" in text) == (
        1,
        True,
    )


def test_the_doctor_names_robots_that_would_ignore_their_commands(ros):
    """Each stand-in has the names, types and parameters of the real node."""

    def robot(name, namespace, **parameters):
        node = rclpy.create_node(name, namespace=f"{ros.namespace}/{namespace}", context=ros.node.context)
        node.declare_parameters("", list(parameters.items()))
        ros.executor.add_node(node)
        return node

    def wheels(namespace, ahead, **parameters):
        node = robot("diff_drive_controller", namespace, **parameters)
        node.create_subscription(TwistStamped, f"{ros.namespace}/cmd_vel", lambda _: None, 1)
        odometry = node.create_publisher(Odometry, "odom", 1)
        node.create_timer(0.05, lambda: odometry.publish(stamped(ros, Odometry(), -ahead)))

    robot("motion_control", "tb4/_do_not_use", safety_override="none")
    robot("motion_control", "freed", safety_override="backup_only")
    wheels("fast", 3, cmd_vel_timeout=0.5)
    wheels("right", 0, cmd_vel_timeout=0.5)
    wheels("other", 0)
    ros.start("sim tracker controller driver", "differential", {"driver.kind": "twist"})
    ros.status()
    status, text = visit(ros)
    assert status == 1
    assert f"PROBLEM  reversing: {ros.namespace}/tb4/_do_not_use/motion_control: a Create 3" in text
    assert re.search(r"PROBLEM  robot's clock: \S+/fast/\S+ is [23].\d+ s ahead.* drops commands", text)
    assert f"ok       robot's clock: {ros.namespace}/right/" in text
    assert f"warning  robot's clock: not known for {ros.namespace}/other/diff_drive_controller;" in text


@pytest.mark.parametrize(
    ("timeout", "ahead", "words"),
    [
        (0.5, 0.45, "drops commands"),
        (0.5, -60, "drives on"),
        (0, 0, "drives on"),
        (2, 0.45, ""),
        (0.5, -0.02, ""),
    ],
)
def test_a_robots_clock_is_judged_by_its_timeout(timeout, ahead, words):
    well, _, text = judge_clock("/base", timeout, ahead)
    assert well == (not words) and words in text


def publish_topics(ros, folder):
    for number, pose in enumerate(SPREAD):
        ros.repeat(
            PoseStamped,
            f"{folder}/robot_{number}/pose",
            lambda pose=pose: stamped(ros, PoseStamped(pose=pose_of(*pose))),
        )


def tf_message(ros, messages):
    links = [stamped(ros, TransformStamped(child_frame_id=f"bot{number}")) for number in range(4)]
    for link, (x, y, _) in zip(links, SPREAD.tolist(), strict=True):
        link.header.frame_id, link.transform.translation.x, link.transform.translation.y = "map", x, y
    return messages.TFMessage(transforms=links)


def named_poses(ros, messages):
    poses = [
        messages.NamedPose(name=f"cf{number}", pose=pose_of(*pose)) for number, pose in enumerate(SPREAD)
    ]
    return stamped(ros, getattr(messages, "NamedPoseArrayV2", messages.NamedPoseArray)(poses=poses))


def rigid_bodies(ros, messages):
    bodies = [
        messages.RigidBody(rigid_body_name=str(number), pose=pose_of(*pose))
        for number, pose in enumerate(SPREAD)
    ]
    return stamped(ros, messages.RigidBodies(rigidbodies=bodies))


OTHER_PACKAGES = {
    "tf": ("tf2_msgs", tf_message),
    "motion_capture_tracking": ("motion_capture_tracking_interfaces", named_poses),
    "mocap4r2": ("mocap4r2_msgs", rigid_bodies),
}


@pytest.mark.parametrize("source", SPECS["tracker.source"].choices)
@pytest.mark.first(2)
def test_a_healthy_graph_passes_on_every_source(source, ros, tmp_path):
    changes = {**FOUR, "tracker.source": source, "sensor.rate": 30}
    if source in OTHER_PACKAGES:
        package, make = OTHER_PACKAGES[source]
        changes["tracker.topic"] = "bodies"
        if not importlib.util.find_spec(package):
            process = ros.doctor("testbed", "--seconds", 0.5, "--set", f"tracker.source={source}")
            assert (process.wait(60), f"PROBLEM  source: the message package {package}" in ros.log()) == (
                1,
                True,
            )
            return
        messages = importlib.import_module(f"{package}.msg")
        ros.repeat(type(make(ros, messages)), "bodies", lambda: make(ros, messages))
    elif source in ("topics", "gazebo"):
        changes["tracker.topic"] = "mocap/*/pose" * (source == "topics")
        publish_topics(ros, "mocap" if source == "topics" else "gazebo")
    elif source == "poses":
        ros.repeat(PoseArray, "poses", lambda: stamped(ros, pose_array(SPREAD)))
    elif source == "detections":
        x, y, yaw = SPREAD.T.tolist()
        ros.repeat(Detections, "detections", lambda: stamped(ros, Detections(x=x, y=y, yaw=yaw)))
    else:
        changes |= {"sensor.rate": 10, "robots.radius": 0.05}
        filmed = {"tracker.source": "sim_camera", "sim.image_size": [640, 640]}
        simulated = changes if source == "sim" else changes | filmed
        changes = changes if source == "camera" else simulated
        ros.start("sim", changes=simulated)
        if source == "camera":
            changes["tracker.calibration"] = tmp_path / "calibration.yaml"
            changes["tracker.calibration"].write_text(
                simulated_calibration(load_settings("default", simulated)).text()
            )
    ros.start("tracker controller", changes=changes)
    ros.status(lambda status: status.count == 4 and status.mode != "stopped")
    status, text = visit(ros)
    assert (status, "ok       count: 4 robots" in text) == (0, True), text
    assert float(text.partition("rate: ")[2].split()[0]) > 0.5 * changes["sensor.rate"]


@pytest.mark.campaign
def test_the_doctors_own_stalls_do_not_lower_the_rate(ros):
    ros.start("sim tracker controller", changes={"sensor.rate": 30})
    ros.driving()
    with helper_node("doctor", ros.namespace) as (node, executor):
        timer = node.create_timer(0.3, lambda: (time.sleep(0.6), timer.reset()))
        findings = {subject: text for _, subject, text in Doctor(node, executor, 1).examine(ros.settings)}
    assert 15 < float(findings["rate"].split()[0]) < 40
