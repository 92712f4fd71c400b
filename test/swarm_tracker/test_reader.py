"""What real trackers send: other frames, other axes, and lost bodies."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, Quaternion, TransformStamped
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header
from swarm_msgs.msg import Detections

from support.live import SPREAD, pose_array, pose_of
from swarm_core.data import Detections as Seen
from swarm_core.errors import BadInput
from swarm_core.ros.messages import to_stamp
from swarm_core.scenarios import load_settings
from swarm_tracker.sources import Reader, Source
from swarm_tracker.tracking import Tracker

SOURCES = {"array": "poses", "named": "motion_capture_tracking"}


def reader_with(kind, changes=None):
    return Reader(load_settings("testbed", {"tracker.source": SOURCES.get(kind, kind), **(changes or {})}))


def pose(position, quaternion):
    return Pose(
        position=Point(**dict(zip("xyz", map(float, position), strict=True))),
        orientation=Quaternion(**dict(zip("xyzw", map(float, quaternion), strict=True))),
    )


def link(parent, child, where):
    transform = TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
    shift, transform.transform.rotation = transform.transform.translation, where.orientation
    shift.x, shift.y, shift.z = where.position.x, where.position.y, where.position.z
    return transform


def read_as(kind, reader, poses, frame="world"):
    """The last measurement that these poses give, as rows of x, y and yaw."""
    header = Header(frame_id=frame)
    if kind == "array":
        messages = [("poses", serialize_message(PoseArray(header=header, poses=poses)))]
    elif kind == "named":
        bodies = [SimpleNamespace(name=f"bot{i}", pose=pose) for i, pose in enumerate(poses)]
        messages = [("poses", SimpleNamespace(header=header, poses=bodies))]
    elif kind == "topics":
        messages = 2 * [(f"bot{i}", PoseStamped(header=header, pose=p)) for i, p in enumerate(poses)]
    else:
        links = [link(frame, f"bot{i}", pose) for i, pose in enumerate(poses)]
        messages = 2 * [("/tf", SimpleNamespace(transforms=links))]
    seen = [detections for message in messages for detections in reader.read(*message)][-1]
    return np.column_stack([seen.x, seen.y, seen.yaw])


KINDS = pytest.mark.parametrize("kind", ["array", "named", "topics", "tf"])
ROBOTS = [pose_of(*row) for row in SPREAD]


@KINDS
def test_a_steady_frame_is_the_sources_own_and_a_change_is_refused_by_both_names(kind):
    reader = reader_with(kind)
    assert read_as(kind, reader, ROBOTS) == pytest.approx(SPREAD)
    with pytest.raises(BadInput, match=r"'odom'.*'world'"):
        read_as(kind, reader, ROBOTS, "odom")
    assert read_as(kind, reader, ROBOTS, "/world") == pytest.approx(SPREAD)


@KINDS
def test_an_optical_frame_is_refused_unless_frames_are_ignored(kind):
    with pytest.raises(BadInput, match=r"'camera_optical'.*'map'"):
        read_as(kind, reader_with(kind), ROBOTS, "camera_optical")
    assert len(read_as(kind, reader_with(kind, {"tracker.frames": "ignore"}), ROBOTS, "camera_optical")) == 4


@KINDS
@given(seed=st.integers(0, 999))
def test_tf_brings_poses_from_a_tilted_camera_to_the_floor(kind, seed):
    rng, reader = np.random.default_rng(seed), reader_with(kind, {"tracker.prefix": "bot"})
    tilt, place, yaws = Rotation.random(None, seed), rng.normal(size=3), rng.uniform(-3, 3, 4)
    mount = [
        link("map", "mount", pose(place, (0, 0, 0, 1))),
        link("mount", "optical", pose((0, 0, 0), tilt.as_quat())),
    ]
    reader.tree.learn(SimpleNamespace(transforms=mount))
    seen = [
        pose(
            tilt.inv().apply((x, y, 0.03) - place), (tilt.inv() * Rotation.from_rotvec((0, 0, yaw))).as_quat()
        )
        for (x, y, _), yaw in zip(SPREAD, yaws, strict=True)
    ]
    assert read_as(kind, reader, seen, "optical") == pytest.approx(np.column_stack([SPREAD[:, :2], yaws]))


def test_detections_in_an_optical_frame_are_refused_or_transformed():
    reader, message = (
        reader_with("detections"),
        Detections(header=Header(frame_id="optical"), x=[0.1], y=[0.2], yaw=[1.0]),
    )
    with pytest.raises(BadInput, match="optical"):
        reader.read("detections", serialize_message(message))
    reader.tree.learn(SimpleNamespace(transforms=[link("map", "optical", pose((0.5, 0.5, 2), (1, 0, 0, 0)))]))
    (seen,) = reader.read("detections", serialize_message(message))
    assert [*seen.x, *seen.y, *seen.yaw] == pytest.approx([0.6, 0.3, -1.0])


@KINDS
@pytest.mark.parametrize("quaternion", [(0, 0, 0, 0), (0, 0, 0, 1), (math.nan,) * 4])
def test_a_lost_body_at_the_origin_is_unseen(kind, quaternion):
    assert read_as(kind, reader_with(kind), [pose((0, 0, 0), quaternion), *ROBOTS[1:]]) == pytest.approx(
        SPREAD[1:]
    )


def test_a_robot_may_stand_at_an_origin_that_lies_within_the_arena():
    reader = reader_with("array", {"tracker.origin": [-0.5, -0.5, 0]})
    assert read_as("array", reader, [pose_of(0, 0, 0)]) == pytest.approx(np.array([(0.5, 0.5, 0)]))
    assert not len(read_as("array", reader, [pose((0, 0, 0), (0, 0, 0, 0))]))


@KINDS
def test_two_bodies_on_the_same_markers_are_one_robot(kind):
    assert len(read_as(kind, reader_with(kind), [*ROBOTS, pose_of(0.201, 0.2, 0)])) == 4


def test_a_body_whose_last_pose_repeats_is_unseen_while_the_others_have_noise():
    reader, rng, counts, first = reader_with("named"), np.random.default_rng(0), [], None
    for frame in range(90):
        poses = [pose_of(*row) for row in SPREAD + rng.normal(0, 1e-4, (4, 3))]
        first = poses[0] if not 40 < frame < 80 else first
        counts.append(len(read_as("named", reader, [first, *poses[1:]])))
    assert counts == [4] * 55 + [3] * 25 + [4] * 10


@KINDS
@pytest.mark.parametrize("count", [1, 4])
def test_y_up_is_recognised_and_can_be_set(kind, count):
    places = [(0.35 + dx, 0.35 + dy) for dx in (-0.03, 0.03) for dy in (-0.03, 0.03)][:count]
    poses = [pose((x, 0.03, -y), Rotation.from_rotvec((0, 1.2, 0)).as_quat()) for x, y in places]
    with pytest.raises(BadInput, match=r"tracker\.up=y"):
        read_as(kind, reader_with(kind), poses)
    wanted = np.array([(*place, 1.2) for place in places])
    assert read_as(kind, reader_with(kind, {"tracker.up": "y"}), poses) == pytest.approx(wanted)


def test_x_up_can_be_set():
    poses = [pose((0.03, 0.2, 0.7), Rotation.from_rotvec((1.2, 0, 0)).as_quat())]
    assert read_as("array", reader_with("array", {"tracker.up": "x"}), poses) == pytest.approx(
        np.array([(0.2, 0.7, 1.2)])
    )


def test_robots_in_a_row_are_not_taken_for_y_up():
    row = pose_array([(x, 0.025, 3 * x) for x in (0.1, 0.2, 0.3, 0.4)]).poses
    assert len(read_as("array", reader_with("array"), row)) == 4


@KINDS
@pytest.mark.parametrize(("units", "factor"), [("mm", 1000), ("cm", 100)])
def test_other_units_become_metres_before_anything_else(kind, units, factor):
    reader = reader_with(
        kind, {"tracker.units": units, "tracker.origin": [0.1, 0, 0], "tracker.prefix": "bot"}
    )
    reader.tree.learn(SimpleNamespace(transforms=[link("map", "optical", pose_of(0.3, 0, 0))]), static=True)
    poses = [pose_of(factor * x, factor * y, yaw) for x, y, yaw in (*SPREAD, SPREAD[0] + (0.001, 0, 0))]
    assert read_as(kind, reader, poses, "optical") == pytest.approx(SPREAD + np.array([0.2, 0, 0]))


def test_detections_and_a_users_source_take_units_and_a_camera_refuses_them():
    class Mine(Source):
        def poll(self):
            return Seen.of([(200, 300, 1)])

    (mine,) = reader_with(Mine, {"tracker.units": "mm"}).poll()
    message = serialize_message(Detections(x=[200], y=[300], yaw=[1.0]))
    (ours,) = reader_with("detections", {"tracker.units": "mm"}).read("detections", message)
    assert [*mine.x, *mine.y, *mine.yaw] == pytest.approx([*ours.x, *ours.y, *ours.yaw])
    assert [*ours.x, *ours.y, *ours.yaw] == pytest.approx([0.2, 0.3, 1])
    for scenario in ("camera", "default"):
        with pytest.raises(BadInput, match=r"leave out tracker\.units"):
            load_settings(scenario, {"tracker.units": "mm"})


@pytest.mark.parametrize("kind", ["array", "named", "topics", "tf"])
def test_a_body_that_is_listed_twice_keeps_its_yaw(kind):
    reader, rng = reader_with(kind), np.random.default_rng(0)
    tracker = Tracker(load_settings("testbed"))
    for frame in range(100):
        header = Header(frame_id="world", stamp=to_stamp(5 + frame / 30))
        bodies = [(f"bot{i}", pose_of(x + rng.normal(0, 1e-4), 0.5, 0.4)) for i, x in enumerate((0.2, 0.6))]
        if frame % 10 == 0:
            bodies.insert(0, ("bot0", pose_of(0.2, 0.5, 0.4 + math.pi)))
        links = [link("world", *body) for body in bodies]
        for one in links:
            one.header = header
        named = [SimpleNamespace(name=name, pose=where) for name, where in bodies]
        messages = {
            "array": [("poses", serialize_message(PoseArray(header=header, poses=[p for _, p in bodies])))],
            "named": [("poses", SimpleNamespace(header=header, poses=named))],
            "topics": [(name, PoseStamped(header=header, pose=where)) for name, where in bodies],
            "tf": [("/tf", SimpleNamespace(transforms=links))],
        }[kind]
        for seen in (seen for message in messages for seen in reader.read(*message)):
            yaw = tracker.update(seen).yaw
            assert len(seen.x) == 2
            assert yaw[np.isfinite(yaw) | (frame > 1)] == pytest.approx(0.4, abs=1e-3)
    assert len(yaw) == 2
