import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray, PoseStamped, TransformStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from swarm_msgs.msg import Tracks

from support.live import SPREAD, pose_array, pose_of
from swarm_core._errors import BadInput
from swarm_core._settings import load_settings
from swarm_tracker._sources.poses import planar, unpack_pose_array
from swarm_tracker._sources.stamps import Stamps


@given(st.text("abc", max_size=12), st.integers(0, 4))
def test_pose_arrays_are_unpacked_for_any_frame_name(frame, count):
    message = pose_array(SPREAD[:count])
    message.header.frame_id, message.header.stamp.sec = frame, 7
    stamp, poses = unpack_pose_array(serialize_message(message))
    assert stamp == 7
    assert np.array_equal(poses, SPREAD[:count])


def test_yaw_agrees_with_scipy_and_is_unknown_for_nan_or_zero():
    rotations = Rotation.random(50, 0)
    quaternions = np.vstack([3 * rotations.as_quat(), np.zeros(4), np.full(4, math.nan)])
    yaw = planar(np.hstack([np.zeros((52, 3)), quaternions]))[:, 2]
    assert yaw[:50] == pytest.approx(rotations.as_euler("ZYX")[:, 0])
    assert np.isnan(yaw[50:]).all()


def test_stamps_of_our_clock_of_another_and_of_none():
    stamps = Stamps(load_settings("testbed"))
    assert (stamps.convert(999.95, 1000), stamps.convert(0, 1001)) == (999.95, 1001)
    assert [stamps.convert(5, 1002), stamps.convert(5.1, 1002.2)] == pytest.approx([1002, 1002.1], abs=1e-3)
    with pytest.raises(BadInput, match="stale"):
        stamps.convert(5.1, 1004)
    with pytest.raises(BadInput, match=r"tracker\.stamps=arrival"):
        stamps.convert(1000, 1005)


def test_one_topic_for_each_robot_as_robots_come_and_go(ros):
    tracks, odometry = ros.listen(Tracks, "tracks"), Odometry()
    odometry.pose.pose = pose_of(-0.2, 0.1, 0.5)
    changes = {"tracker.source": "topics", "tracker.topic": "mocap/*/pose", "tracker.origin": [-0.5, -0.5, 0]}
    ros.start("tracker", "testbed", changes)
    ros.repeat(Odometry, "mocap/bot4/pose", lambda: odometry)
    ros.next(tracks, lambda message: list(message.id) == [4])
    visitor = ros.repeat(PoseStamped, "mocap/bot9/pose", lambda: PoseStamped(pose=pose_of(0.3, 0.3, -1.0)))
    both = ros.next(tracks, lambda message: list(message.id) == [4, 9])
    assert np.column_stack([both.x, both.y, both.yaw]) == pytest.approx(
        np.array([(0.3, 0.6, 0.5), (0.8, 0.8, -1)])
    )
    visitor.cancel()
    ros.next(tracks, lambda message: list(message.id) == [4])
    visitor.reset()
    ros.next(tracks, lambda message: list(message.id) == [4, 9])


@pytest.mark.stock
def test_tf_frames_by_prefix(ros):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed; the ROS wheels lack it")
    transforms = [TransformStamped(child_frame_id=name) for name in ("bot1", "bot2", "lamp")]
    for i, transform in enumerate(transforms):
        transform.header.frame_id, transform.transform.translation.x = "map", 0.2 * (i + 1)
    ros.start(
        "tracker controller",
        "testbed",
        {"tracker.source": "tf", "tracker.topic": "tf", "tracker.prefix": "bot"},
    )
    ros.repeat(messages.TFMessage, "tf", lambda: messages.TFMessage(transforms=transforms))
    assert ros.status(lambda status: status.count == 2).mean[0] == pytest.approx(0.3)


def test_a_missing_message_package_gives_an_install_hint(ros):
    process = ros.command_line("up", "testbed", "--set", "tracker.source=mocap4r2")
    assert process.wait(120) == 2
    assert "mocap4r2_msgs is not installed; build" in ros.log()


def test_the_doctor_finds_each_cause(ros):
    def diagnosis():
        before, process = len(ros.log()), ros.command_line("doctor", "--seconds", 2)
        ros.until(lambda: process.poll() is not None)
        return process.returncode, ros.log()[before:]

    ros.start("tracker controller", "testbed", {"goal": [0.5, 0.5]})
    ros.status()
    status, text = diagnosis()
    assert (status, "PROBLEM  publisher: nothing publishes" in text) == (1, True)

    lag = 3

    def poses():
        stamp = ros.stamp()
        stamp.sec -= lag
        return pose_array(SPREAD, stamp)

    ros.repeat(PoseArray, "poses", poses)
    latched = type(qos_profile_sensor_data)(depth=1, durability=1)
    deaf = ros.node.create_subscription(type(ros.commands[0]), "broadcast", print, latched)
    text = diagnosis()[1]
    assert "PROBLEM  delay: 30" in text
    assert "PROBLEM  QoS" in text
    lag = 0
    ros.node.destroy_subscription(deaf)
    ros.driving()
    assert any(diagnosis()[0] == 0 for _ in range(3))  # discovery can outlast so short a visit
