"""TF by the rules of tf2, and which of its frames are robots."""

import contextlib
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from scipy.spatial.transform import Rotation, Slerp

from support import bags
from support.live import pose_of
from swarm_core.errors import BadInput
from swarm_core.ros.messages import to_stamp
from swarm_core.ros.tf import LATCHED
from swarm_core.scenarios import load_settings
from swarm_core.world import FrameTree
from swarm_py import load
from swarm_tracker.sources import Reader


def link(parent, child, x=0.0, y=0.0, stamp=0.0, turn=(0, 0, 0, 1)):
    made = TransformStamped(child_frame_id=child)
    made.header.frame_id, made.header.stamp = parent, to_stamp(stamp)
    shift, rotation = made.transform.translation, made.transform.rotation
    shift.x, shift.y = float(x), float(y)
    rotation.x, rotation.y, rotation.z, rotation.w = map(float, turn)
    return made


def message(*links):
    return SimpleNamespace(transforms=list(links))


def tree_of(*links):
    tree = FrameTree()
    tree.learn(message(*links))
    return tree


def x_of(tree, time=0.0):
    transform = tree.lookup("rig", "map", time)
    return None if transform is None else pytest.approx(transform[0, 3])


@pytest.mark.parametrize("seed", range(5))
def test_links_in_any_order_are_interpolated_as_scipy_does(seed):
    rng = np.random.default_rng(seed)
    stamps, places, turns = 100 + np.arange(6.0), rng.normal(size=(6, 2)), Rotation.random(6, seed)
    quaternions = turns.as_quat() * rng.choice([-1, 1], (6, 1))
    tree = tree_of(*(link("map", "rig", *places[k], stamps[k], quaternions[k]) for k in rng.permutation(6)))
    for time in (*rng.uniform(100, 105, 5), 103, 0):
        transform = tree.lookup("rig", "map", time)
        assert transform[:2, 3] == pytest.approx([np.interp(time or 105, stamps, axis) for axis in places.T])
        assert transform[:3, :3] == pytest.approx(Slerp(stamps, turns)(time or 105).as_matrix(), abs=1e-6)
        assert tree.lookup("map", "rig", time) @ transform == pytest.approx(np.eye(4))


@pytest.mark.parametrize(
    "bad",
    [
        link("map", "rig", math.nan, stamp=101),
        link("map", "rig", 5, stamp=101, turn=(0, 0, 0, 0)),
        link("map", "rig", 5, stamp=101, turn=(0, 0, 0, 1.01)),
        link("map", "rig", 5, stamp=101, turn=(math.nan,) * 4),
        link("rig", "/rig", 5, stamp=101),
        link("", "rig", 5, stamp=101),
        link("map", "rig", 5, stamp=80),
    ],
)
def test_a_link_that_tf2_drops_replaces_no_good_one(bad):
    tree = tree_of(link("map", "rig", 1, stamp=100), bad)
    assert x_of(tree) == 1
    assert "the link to 'rig' is dropped" in tree.fault("rig", "elsewhere")


def test_a_moving_link_holds_for_three_intervals_and_a_static_one_for_ever():
    tree = tree_of(link("map", "rig", 1, stamp=100))
    assert [x_of(tree, time) for time in (85, 109, 111, 700)] == [None, 1, None, None]
    tree.learn(message(link("map", "rig", 2, stamp=101)))
    assert [x_of(tree, time) for time in (103.5, 104.5, 0)] == [2, None, 2]
    tree.now = 4
    assert (x_of(tree), "'map' to 'rig' has expired" in tree.unlinked("rig", "map")) == (None, True)
    tree.learn(message(link("map", "rig", 3, stamp=5)), static=True)
    tree.now = 1e6
    assert [x_of(tree, time) for time in (0, 1, 1e9)] == [3, 3, 3]


def test_a_clock_that_is_set_back_is_followed_after_a_silence():
    tree, found = FrameTree(), []
    for tick in range(40):
        tree.now = 0.125 * tick
        stamp = tree.now + (1000 if tick < 16 else 1)
        tree.learn(message(link("map", "rig", tick, stamp=stamp)))
        found.append(x_of(tree, stamp))
    assert found == [*range(16), *[None] * 8, *range(24, 40)]


def test_a_frame_has_the_parent_of_its_time_and_a_loop_leads_nowhere():
    tree = tree_of(link("map", "a", 1), link("map", "b", 2))
    tree.learn(message(link("b", "rig", 0.2, stamp=101), link("a", "rig", 0.1, stamp=100)))
    assert [x_of(tree, time) for time in (100.5, 101, 0)] == [1.1, 2.2, 2.2]
    tree.learn(message(link("rig", "b")))
    assert (x_of(tree), "form a loop" in tree.fault("rig", "map")) == (None, True)


def test_the_latest_is_the_latest_that_all_links_know():
    early = link("map", "arm", 1, stamp=100)
    assert x_of(tree_of(early, link("arm", "rig", 0.1, stamp=100), link("arm", "rig", 0.5, stamp=102))) == 1.1
    assert x_of(tree_of(early, link("arm", "rig", 0.1, stamp=700))) is None


def reader_with(**tracker):
    changes = {f"tracker.{key}": value for key, value in {"source": "tf", **tracker}.items()}
    return Reader(load_settings("testbed", changes))


def last_seen(reader, messages_at, ticks=20):
    """The x of each robot by its id. ``messages_at`` gives pairs of a topic and a link for a stamp."""
    measurements = [
        seen
        for tick in range(ticks + 1)
        for topic, one in messages_at(1000 + 0.05 * tick)
        for seen in reader.read(topic, message(one))
    ]
    return dict(zip(measurements[-1].id.tolist(), measurements[-1].x.round(6).tolist(), strict=True))


TREES = {  # from the top down; a link to a name with ! is static. Robot N ends at N + 0.2
    "REP 105": "map robotN/odom robotN/base_link robotN/wheel",
    "static odom": "map !robotN/odom robotN/base_link robotN/wheel",
    "a map each": "world robotN/map robotN/odom robotN/base_footprint !robotN/base_link robotN/wheel",
    "underscores": "map robotN_odom robotN_chassis robotN_wheel",
    "another name for odom": "map robotN/start robotN/base_link",
    "tags under a camera": "map !robotN_camera robotN",
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("prefix", ["", "robot"])
@pytest.mark.parametrize("name", TREES)
def test_the_frame_that_drives_is_the_robot(name, prefix, order):
    frames = TREES[name].split()
    moving = 3 if name == "a map each" else 2
    reader = reader_with(prefix=prefix)

    def messages_at(stamp):
        for number in (1, 2):
            names = [frame.lstrip("!").replace("N", str(number)) for frame in frames]
            for k in range(1, len(frames))[::order]:
                x = number if k == 1 else 0.2 * (stamp - 1000) if k == moving else 0.07 * (k > moving)
                yield "/tf_static" if "!" in frames[k] else "/tf", link(names[k - 1], names[k], x, 0, stamp)

    for topic, one in messages_at(999.95):  # until the whole tree is known, its pieces may be refused
        with contextlib.suppress(BadInput):
            reader.read(topic, message(one))
    assert sorted(last_seen(reader, messages_at).values()) == [1.2, 2.2]


def usual(stamp, odom_stamp=None):
    for n in (1, 2):
        yield "/tf", link("map", f"r{n}/odom", n, 0, odom_stamp if n == 2 and odom_stamp else stamp)
        yield "/tf", link(f"r{n}/odom", f"r{n}/base_footprint", 0.2 * (stamp - 1000), 0, stamp)
        yield "/tf_static", link(f"r{n}/base_footprint", f"r{n}/base_link", 0.05)


@pytest.mark.parametrize(
    ("prefix", "places"),
    [("*/base_link", {1: 1.25, 2: 2.25}), ("*/odom", {1: 1, 2: 2}), ("r2", {2: 2.2})],
)
def test_a_prefix_may_ask_for_any_frame(prefix, places):
    assert last_seen(reader_with(prefix=prefix), usual) == places


def test_a_robot_below_an_expired_link_is_unseen_and_that_is_said():
    reader = reader_with()
    assert last_seen(reader, lambda stamp: usual(stamp, 400)) == {1: 1.2}
    reader.read("/tf", message(link("r2/odom", "r2/base_footprint", stamp=1002)))
    assert "from 'map' to 'r2/odom' has expired" in reader.notices[0]
    with pytest.raises(BadInput, match="cannot place 'r2/base_footprint'"):
        last_seen(reader_with(prefix="r2"), lambda stamp: usual(stamp, 400))
    assert last_seen(reader_with(stamps="arrival"), lambda stamp: usual(stamp, 400)) == {1: 1.2, 2: 2.2}


def test_an_old_pose_does_not_borrow_the_stamp_of_a_new_one():
    def messages_at(stamp):
        yield "/tf", link("map", "bot1", 0.9, 0.5, stamp - 0.07)  # late, and overtaken
        yield "/tf", link("map", "bot1", 0.1, 0.5, stamp)
        yield "/tf", link("map", "bot2", 0.5, 0.5, stamp - 600)

    assert last_seen(reader_with(), messages_at) == {1: 0.1}


def test_robots_with_a_tf_topic_each_may_share_frame_names():
    def messages_at(stamp):
        for n in (1, 2):
            yield f"/robot{n}/tf_static", link("map", "odom", n)
            yield f"/robot{n}/tf", link("odom", "base_link", 0.2 * (stamp - 1000), 0, stamp)

    assert last_seen(reader_with(topic="/*/tf"), messages_at) == {1: 1.2, 2: 2.2}
    with pytest.raises(BadInput, match=r"'robot2/odom'.*'odom'"):
        last_seen(reader_with(topic="/*/tf"), lambda stamp: list(messages_at(stamp))[1::2])


def test_doubt_about_the_frames_names_the_prefix():
    def messages_at(stamp):
        return [
            ("/tf", link("map", "start", 0.5, 0.5, stamp)),
            ("/tf", link("start", "car", stamp - 1000, 0, stamp)),
        ]

    with pytest.raises(BadInput, match=r"'car' travels within 'start'.*tracker\.prefix"):
        last_seen(reader_with(), messages_at)
    with pytest.raises(BadInput, match=r"no frame .*'car, start'.*tracker\.prefix"):
        last_seen(reader_with(prefix="bot"), messages_at, 101)


def in_bag(parent, child, x, stamp):
    made = bags.transform(parent, child, x)
    made.header.stamp.sec = stamp
    return bags.make("TFMessage", [made])


@pytest.mark.parametrize(("topic", "used"), [("/tf", False), ("/tf_static", True)])
def test_a_replay_takes_no_pose_through_an_expired_link(topic, used, swarm, tmp_path):
    robots = bags.make("PoseArray", bags.header("map"), [bags.pose(0.2)])
    thing = bags.make("PoseStamped", bags.header("rig"), bags.pose(0.3))
    thing.header.stamp.sec = 10**9
    messages = {topic: in_bag("map", "rig", 0.1, 10**9 - 600), "/object_pose": thing, "/poses": robots}
    bags.bag_of(tmp_path / "bag", messages)
    disc = {"shape": {"radius": 0.05}, "pose": [0.5, 0.5], "mass": 1, "floor_friction": 0}
    world = json.dumps({"outline": [[0, 0], [1, 0], [1, 1], [0, 1]], "object": disc})
    output = swarm("replay", tmp_path / "bag", "--set", f"arena.world={world}", "--out", tmp_path / "run")[1]
    assert ("from 'map' to 'rig' has expired" in output) != used
    places = load(tmp_path / "run").object
    assert (places is not None and places[-1, 0] == pytest.approx(0.4)) == used


@pytest.mark.stock
def test_live_robots_by_a_wildcard_and_a_goal_through_an_expired_link(ros):
    kind = pytest.importorskip(
        "tf2_msgs.msg", reason="tf2_msgs is not installed; the ROS wheels lack it"
    ).TFMessage

    def now():
        return 1e-9 * ros.node.get_clock().now().nanoseconds

    ros.start("tracker controller", "testbed", {"tracker.source": "tf", "tracker.topic": "*/tf"})
    for n in (1, 2):
        fixed = kind(transforms=[link("map", "odom", 0.2 * n, 0.5)])
        ros.node.create_publisher(kind, f"robot{n}/tf_static", LATCHED).publish(fixed)
        ros.repeat(kind, f"robot{n}/tf", lambda: kind(transforms=[link("odom", "base_link", 0.1, 0, now())]))
    ros.status(lambda status: status.count == 2 and status.mean[0] == pytest.approx(0.4, abs=1e-3))
    ros.repeat(kind, "/tf", lambda: kind(transforms=[link("map", "dusty", stamp=now() - 600)]))
    goal = PoseStamped(pose=pose_of(0.5, 0.5, 0))
    goal.header.frame_id, goal.header.stamp = "dusty", to_stamp(now())
    ros.publisher(PoseStamped, "goal_pose").publish(goal)
    assert math.isnan(ros.status(lambda status: "'dusty' has expired" in status.reason).goal[0])
