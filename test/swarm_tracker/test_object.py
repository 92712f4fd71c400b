"""The object's pose from a tag, a colour or a mocap body."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from std_msgs.msg import Header

from support import bags
from support.live import pose_of
from support.tasks import TWO_BOXES
from swarm_core.data import Frame
from swarm_core.ros.object_pose import LastObjectPose
from swarm_core.scenarios import load_settings
from swarm_py import load
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera import Vision
from swarm_tracker.sources import Reader

ELL = [[-0.06, -0.06], [0.14, -0.06], [0.14, 0.01], [0.01, 0.01], [0.01, 0.1], [-0.06, 0.1]]
OBJECT = {"shape": ELL, "pose": [0.5, 0.5], "mass": 0.1, "floor_friction": 0.03}
WORLD = {"arena.world": json.dumps({"outline": [[0, 0], [1, 0], [1, 1], [0, 1]], "object": OBJECT})}
ROBOTS = np.array([(0.1, 0.2, 1.0), (0.9, 0.1, -2.0)])


@pytest.mark.parametrize("yaw", [0.4, -2.5])
@pytest.mark.parametrize("mark", [{"tracker.object": 77}, {"tracker.object_colour": "orange"}], ids=str)
def test_a_camera_finds_the_object_and_takes_it_for_no_robot(mark, yaw):
    settings = load_settings("camera", {**WORLD, **mark, "robots.count": 2, "tracker.yaw_offset": 0.5})
    frame = Camera(settings, np.random.default_rng(0)).render(0, ROBOTS, np.array([(0.6, 0.45, yaw)]))
    vision = Vision(settings)
    seen = vision.detect(frame)
    assert sorted(seen.id) == [0, 1]
    assert seen.object[:2] == pytest.approx((0.6, 0.45), abs=0.004)
    assert math.remainder(seen.object[2] - yaw, math.tau) == pytest.approx(0, abs=0.06)
    frame.pixels[300:700, 700:1000] = 90  # an arm
    assert vision.detect(Frame(1, frame.pixels)).object is None


@pytest.mark.parametrize(
    "marks", [{"tracker.object": [77, 70]}, {"tracker.object_colour": "red,blue"}], ids=str
)
def test_a_camera_tells_two_objects_apart(marks):
    settings = load_settings("camera", {"arena.world": TWO_BOXES, **marks, "robots.count": 2})
    poses = np.array([(0.5, 0.9, 0.3), (1.3, 0.5, 0)])
    seen = Vision(settings).detect(Camera(settings, np.random.default_rng(0)).render(0, ROBOTS + 0.2, poses))
    assert sorted(seen.id) == [0, 1]
    assert np.array([seen.objects[0], seen.objects[1]])[:, :2] == pytest.approx(poses[:, :2], abs=0.005)


def test_each_object_has_a_body_of_its_own_and_one_may_be_lost():
    changes = {"tracker.object": "crate,disc", "tracker.source": "motion_capture_tracking"}
    reader = Reader(load_settings("testbed", {"arena.world": TWO_BOXES, **changes}))
    bodies = {"bot1": (1.2, 0.2, 0), "disc": (1.5, 0.6, 0)}
    poses = [SimpleNamespace(name=name, pose=pose_of(*pose)) for name, pose in bodies.items()]
    (seen,) = reader.read("poses", SimpleNamespace(header=PoseStamped().header, poses=poses))
    assert (list(seen.id), seen.objects, seen.object) == ([1], {1: (1.5, 0.6, 0)}, None)


def test_a_named_body_is_the_object_whatever_the_robots_prefix():
    changes = {"tracker.object": "crate", "tracker.prefix": "bot", "tracker.origin": [1, 0, 0]}
    reader = Reader(
        load_settings("testbed", {**WORLD, **changes, "tracker.source": "motion_capture_tracking"})
    )
    bodies = {"bot1": (1.2, 0.2, 0), "crate": (1.5, 0.6, 1.0), "wand": (1.1, 0.9, 0)}
    poses = [SimpleNamespace(name=name, pose=pose_of(*pose)) for name, pose in bodies.items()]
    (seen,) = reader.read("poses", SimpleNamespace(header=PoseStamped().header, poses=poses))
    assert list(seen.id) == [1]
    assert seen.object == pytest.approx((0.5, 0.6, 1.0))


def test_one_of_many_topics_is_the_object():
    reader = Reader(load_settings("testbed", {**WORLD, "tracker.object": "box", "tracker.source": "topics"}))
    for _ in range(2):
        for name, x in (("box2", 0.2), ("box", 0.7)):
            measurements = reader.read(f"/vrpn_mocap/{name}/pose", PoseStamped(pose=pose_of(x, 0.5, 0)))
    assert (list(measurements[-1].id), measurements[-1].object) == ([2], (0.7, 0.5, 0))


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"tracker.source": "gazebo"}, True),
        ({"tracker.source": "topics", "sensor.position_noise": 0}, True),
        ({"tracker.source": "topics"}, False),
    ],
    ids=str,
)
def test_in_a_simulator_an_object_that_slides_to_rest_is_not_lost(changes, kept):
    """Gazebo then repeats its pose to the bit, as motion capture does for a lost body."""
    reader = Reader(load_settings("testbed", {**WORLD, "tracker.object": "object", **changes}))
    for frame in range(90):
        places = {"robot_0": (0.002 * frame, 0.2), "robot_1": (0.002 * frame, 0.8)}
        for name, place in {**places, "object": (0.5 + 0.002 * min(frame, 50), 0.5)}.items():
            measurements = reader.read(f"gazebo/{name}/pose", PoseStamped(pose=pose_of(*place, 0)))
    assert (measurements[-1].object == (0.6, 0.5, 0)) == kept


def test_a_replay_takes_the_object_through_the_bags_tf(swarm, tmp_path):
    messages = {
        "/tf_static": bags.make("TFMessage", [bags.transform("map", "rig", 0.1)]),
        "/object_pose": bags.make("PoseStamped", bags.header("rig"), bags.pose(0.3)),
        "/poses": bags.make("PoseArray", bags.header("map"), [bags.pose(0.2)]),
    }
    bags.bag_of(tmp_path / "bag", messages)
    world = f"arena.world={WORLD['arena.world']}"
    assert swarm("replay", tmp_path / "bag", "--set", world, "--out", tmp_path / "run")[0] == 0
    assert load(tmp_path / "run").object[-1] == pytest.approx([0.4, 0.75, 0])


@pytest.mark.stock
def test_the_object_is_shown_in_the_arenas_frame_or_not_at_all(ros):
    shown, sent = LastObjectPose(ros.node, lambda: "map"), PoseStamped(pose=pose_of(0.3, 0.5, 0))
    ros.repeat(PoseStamped, "object_pose", lambda: sent)
    assert ros.until(lambda: shown.pose) == (0.3, 0.5, 0)
    sent.header.frame_id = "rig"
    ros.until(lambda: shown.pose is None)
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed; the ROS wheels lack it")
    link = TransformStamped(header=Header(frame_id="map"), child_frame_id="rig")
    link.transform.translation.x = 0.25
    ros.repeat(messages.TFMessage, "/tf", lambda: messages.TFMessage(transforms=[link]))
    assert ros.until(lambda: shown.pose) == pytest.approx((0.55, 0.5, 0))
