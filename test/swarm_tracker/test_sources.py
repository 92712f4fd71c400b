import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray, PoseStamped, TransformStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from swarm_msgs.msg import Tracks

from support.live import SPREAD, pose_array, pose_of
from swarm_core.errors import BadInput
from swarm_core.ros.cdr import unpack_header, unpack_pose_array
from swarm_core.ros.tf import LATCHED
from swarm_core.scenarios import load_settings
from swarm_core.world import matrices_of, planar
from swarm_tracker.sources._stamps import Stamps


@given(st.text("abc", max_size=12), st.integers(0, 4))
def test_pose_arrays_are_unpacked_for_any_frame_name(frame, count):
    message = pose_array(SPREAD[:count])
    message.header.frame_id, message.header.stamp.sec = frame, 7
    serialized = serialize_message(message)
    assert unpack_header(serialized, "PoseArray") == (7, frame)
    assert np.array_equal(planar(matrices_of(unpack_pose_array(serialized))), SPREAD[:count])


def test_yaw_agrees_with_scipy_and_is_unknown_for_nan_or_zero():
    rotations = Rotation.random(50, 0)
    quaternions = np.vstack([3 * rotations.as_quat(), np.zeros(4), np.full(4, math.nan)])
    yaw = planar(matrices_of(np.hstack([np.zeros((52, 3)), quaternions])))[:, 2]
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


@pytest.mark.parametrize("age", [0.8, 31, 600])
def test_old_poses_keep_their_age(age):
    stamps = Stamps(load_settings("testbed"))
    for now in np.arange(5000, 5010, 0.1):
        with pytest.raises(BadInput, match=f"stale on arrival, {age:.1f} s old"):
            stamps.convert(now - age, now)


@pytest.mark.parametrize("offset", [0, 4000, -3, -1e6])
def test_a_backlog_stays_stale_however_long_it_grows_and_ends_when_it_is_cleared(offset):
    stamps, stale = Stamps(load_settings("testbed")), []
    for elapsed in np.arange(0, 2500, 0.5):
        try:
            stamps.convert(5000 - offset + elapsed / 2, 5000 + elapsed)
        except BadInput:
            stale.append(elapsed)
    assert stale == list(np.arange(1.5, 2500, 0.5))
    assert stamps.convert(7500 - offset, 7500) == pytest.approx(7500, abs=0.01)


@pytest.mark.parametrize(
    ("lag", "changes", "warns"), [(0.3, {}, True), (0.05, {}, False), (0.3, {"sensor.delay": 0.3}, False)]
)
def test_a_delay_far_from_the_setting_gets_advice(lag, changes, warns):
    stamps = Stamps(load_settings("testbed", changes))
    for now in np.arange(5000, 5003, 0.03):
        stamps.convert(now - lag, now)
    assert ("tracker.stamps=arrival" in stamps.warning) == warns


def test_a_late_clock_at_the_start_is_not_taken_for_another():
    stamps = Stamps(load_settings("gazebo"))
    for now in np.arange(1, 5, 0.02):
        stamps.convert(now, now - 0.4 * (now < 1.5))
        assert not stamps.warning
    assert not stamps.foreign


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


@pytest.mark.stock
def test_poses_and_goals_in_other_frames_are_transformed_by_tf(ros):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed; the ROS wheels lack it")
    link, poses, goal = (
        TransformStamped(child_frame_id="camera_optical"),
        pose_array(SPREAD - (0.5, 0.4, 0)),
        PoseStamped(pose=pose_of(0.1, 0.2, 1.0)),
    )
    link.header.frame_id, poses.header.frame_id, goal.header.frame_id = (
        "map",
        "camera_optical",
        "camera_optical",
    )
    link.transform.translation.x = link.transform.translation.y = 0.5
    link.transform.rotation.x, link.transform.rotation.w = 1.0, 0.0  # it looks down
    ros.repeat(PoseArray, "poses", lambda: poses)
    ros.start("tracker controller", "testbed")
    ros.stopped("'camera_optical', and TF does not link it to 'map'")
    ros.node.create_publisher(messages.TFMessage, "/tf_static", LATCHED).publish(
        messages.TFMessage(transforms=[link])
    )
    assert ros.status(lambda status: status.count == 4).mean[:2] == pytest.approx([0.5, 0.4])
    ros.publisher(PoseStamped, "goal_pose").publish(goal)
    assert ros.status(lambda status: status.goal[0] > 0).goal == pytest.approx([0.6, 0.3, -1.0])


def test_a_missing_message_package_gives_an_install_hint(ros):
    process = ros.command_line("up", "testbed", "--set", "tracker.source=mocap4r2")
    assert process.wait(120) == 2
    assert "mocap4r2_msgs is not installed; build" in ros.log()
