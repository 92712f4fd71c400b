"""One visit must be enough, on every source."""

import importlib.util

import pytest
from geometry_msgs.msg import PoseArray, PoseStamped, TransformStamped, TwistStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from swarm_msgs.msg import Broadcast, Detections

from support.live import OPEN_LOOP, SPREAD, pose_array, pose_of
from swarm_core.camera import simulated_calibration
from swarm_core.scenarios import load_settings
from swarm_core.settings import SPECS

FOUR = {"goal": [0.5, 0.5], "robots.count": 4, **OPEN_LOOP}


def visit(ros):
    before, process = len(ros.log()), ros.doctor("--seconds", 1)
    ros.until(lambda: process.poll() is not None)
    return process.returncode, ros.log()[before:]


def stamped(ros, message, lag=0):
    message.header.stamp = ros.stamp()
    message.header.stamp.sec -= lag
    return message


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
        changes |= {"sim.image_size": [640, 640], "sensor.rate": 10, "robots.radius": 0.05}
        simulated = {**changes, "tracker.source": "sim" if source == "sim" else "sim_camera"}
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
