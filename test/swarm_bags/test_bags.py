import csv
import json
import math
import re
import signal
import time

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin
from swarm_msgs.msg import Broadcast, Status

from support.bags import bag_of, foreign_bag, header, make, pose, transform
from swarm_bags import Bag, settings_for
from swarm_py import load
from swarm_py.replay import replay_offline


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


FOREIGN = {
    "poses": make("PoseArray", header(), [pose(0.2), pose(0.6)]),
    "named, without yaw": make(
        "NamedPoseArray", header(), [make("NamedPose", f"cf{x}", pose(x, math.nan)) for x in (0.2, 0.6)]
    ),
    "named, version 2": make(
        "NamedPoseArrayV2", header(), 7, [], [make("NamedPose", f"cf{x}", pose(x)) for x in (0.2, 0.6)]
    ),
    "rigid bodies": make(
        "RigidBodies", header(), 1, [make("RigidBody", str(i), pose(0.2 + 0.4 * i)) for i in (0, 1)]
    ),
    "tf": make(
        "TFMessage",
        [
            transform("map", "table", 0.1),
            transform("table", "bot1", 0.1),
            transform("table", "bot2", 0.5),
            transform("bot2", "bot2/wheel", 0.3),
        ],
    ),
}


@pytest.mark.parametrize("storage", list(StoragePlugin))
@pytest.mark.parametrize("source", FOREIGN)
@pytest.mark.first(3)
def test_foreign_bags_of_every_source_as_bare_files(source, storage, swarm, tmp_path):
    folder = foreign_bag(tmp_path / "bag", FOREIGN[source], storage)
    prefix = ("--set", "tracker.prefix=bot") if source == "tf" else ()
    assert swarm("replay", next(folder.glob("bag.*")), *prefix, "--out", tmp_path / "run")[0] == 0
    result = summary(tmp_path / "run")
    assert (result["robots"], result["mean"][2]) == (2, None if "without" in source else 0)
    assert result["mean"][:2] == pytest.approx([0.4, 0.5])


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (make("PoseArray", header(), [pose(math.nan)]), "every position is non-finite"),
        (make("PoseArray", header(), []), "no robot is seen"),
        (make("PoseArray", header("camera_optical"), [pose(0.2)]), "camera_optical"),
    ],
)
def test_a_replay_that_sees_no_robot_says_why(message, words, swarm, tmp_path):
    status, output = swarm("replay", foreign_bag(tmp_path / "bag", message), "--out", tmp_path / "run")
    assert (status, words in output) == (2, True)


def test_a_replay_takes_an_optical_frame_through_the_bags_tf(swarm, tmp_path):
    links = make("TFMessage", [transform("map", "camera_optical", 0.1)])
    poses = make("PoseArray", header("camera_optical"), [pose(0.2)])
    bag_of(tmp_path / "bag", {"/tf": links, "/poses": poses})
    assert swarm("replay", tmp_path / "bag", "--out", tmp_path / "run")[0] == 0
    assert summary(tmp_path / "run")["mean"][:2] == pytest.approx([0.3, 0.75])


def test_a_bag_is_refused_with_an_armed_driver(swarm, tmp_path):
    armed = ("--set", "driver.kind=twist", "--set", "driver.armed=true")
    status, output = swarm("replay", foreign_bag(tmp_path / "bag", FOREIGN["poses"]), *armed)
    assert (status, "driver.open_loop" in output) == (2, True)


def test_unnamed_transforms_get_advice(swarm, tmp_path):
    folder = foreign_bag(
        tmp_path / "bag", make("TFMessage", [transform("", "", 0.1), transform("", "", 0.5)])
    )
    status, output = swarm("replay", folder, "--out", tmp_path / "run")
    assert (status, "PosePublisher" in output) == (2, True)


@pytest.mark.parametrize("name", ["mcap_talker", "sqlite3_talker"])
def test_a_bag_without_poses_is_refused_with_its_topics(name, data, swarm):
    status, output = swarm("replay", data / "bags" / name)
    assert (status, "/topic (std_msgs/msg/String, 10 messages)" in output) == (2, True)
    bag = Bag(data / "bags" / name)
    assert len(list(bag.messages(bag.topics))) == 20


@pytest.mark.campaign
def test_a_real_bag_whole_and_cut_short(data, swarm, tmp_path):
    path = data / "bags/nav2_turtlebot.mcap"
    assert swarm("replay", path, "--out", tmp_path)[0] == 0
    with AnyReader([path]) as reader:
        *_, (connection, _, raw) = reader.messages([c for c in reader.connections if c.topic == "/odom"])
        last = reader.deserialize(raw, connection.msgtype).pose.pose.position
    assert summary(tmp_path)["mean"][:2] == pytest.approx([last.x, last.y], abs=0.01)
    assert (
        swarm(
            "report",
            path,
            "--set",
            "tracker.source=tf",
            "--set",
            "tracker.prefix=base_link",
            "--out",
            tmp_path / "r.html",
        )[0]
        == 0
    )
    (tmp_path / "cut.mcap").write_bytes(
        foreign_bag(tmp_path / "bag", FOREIGN["poses"]).joinpath("bag.mcap").read_bytes()[:-200]
    )
    status, output = swarm("replay", tmp_path / "cut.mcap", "--out", tmp_path)
    assert (status, "cut short" in output) == (0, True)


@pytest.mark.parametrize("storage", ["mcap", pytest.param("sqlite3", marks=pytest.mark.campaign)])
@pytest.mark.campaign
def test_a_killed_recorder_leaves_a_whole_bag_that_replays_repeatably(storage, ros, swarm, tmp_path):
    supervisor, folder = (
        ros.start("sim tracker controller", changes={"record.storage": storage}),
        tmp_path / "bag",
    )
    ros.driving()
    ros.record(supervisor, folder, 1000)
    killed_at = time.time()
    supervisor.end(["recorder"], signal.SIGKILL)
    supervisor.close()
    for name, changes in (("a", ()), ("b", ()), ("c", ("--set", "controller.pace=0.2"))):
        assert swarm("replay", folder, *changes, "--out", tmp_path / name)[0] == 0
    a, b, c = (np.load(tmp_path / name / "trajectory.npz") for name in "abc")
    assert np.array_equal(a["command"], b["command"])
    assert np.array_equal(a["pose"], c["pose"], equal_nan=True)
    assert not np.array_equal(a["command"], c["command"])
    assert swarm("report", folder, "--out", tmp_path / "r.html", "--csv", tmp_path / "r.csv")[0] == 0
    assert "gather" in {row["mode"] for row in csv.DictReader((tmp_path / "r.csv").read_text().splitlines())}

    with AnyReader([folder]) as reader:
        messages = [
            (stamp, reader.deserialize(raw, connection.msgtype))
            for connection, stamp, raw in reader.messages()
        ]
        assert all(connection.ext.offered_qos_profiles for connection in reader.connections)
    assert killed_at - 1e-9 * messages[-1][0] < 1
    assert "robots.count: 8" in messages[0][1].data


@pytest.mark.campaign
def test_a_recording_holds_the_start_of_the_run(ros, tmp_path):
    process = ros.command_line("up", "--record", tmp_path / "bag")
    ros.driving()
    process.terminate()
    assert process.wait(30) == 0
    with AnyReader([tmp_path / "bag"]) as reader:
        first = {}
        for connection, _, raw in reader.messages():
            first.setdefault(connection.topic.rpartition("/")[2], reader.deserialize(raw, connection.msgtype))
    assert first["broadcast"].kind == Broadcast.STOP
    assert len(first["detections"].x) == 8


@pytest.mark.campaign
def test_a_live_replay_loops_and_never_reaches_the_robots(ros, tmp_path):
    statuses, commands = ros.listen(Status, "replay/status"), ros.listen(Broadcast, "replay/broadcast")
    folder = foreign_bag(tmp_path / "bag", FOREIGN["poses"])
    ros.command_line("replay", folder, "--loop", "--rate", 2, "--set", "goal=[0.5, 0.5]")
    first = ros.next(statuses, lambda status: status.count == 2).header.stamp.sec
    ros.next(statuses, lambda status: status.header.stamp.sec > first + 4 and status.mode == "gather")
    assert any(command.torque for command in commands)
    assert not ros.commands


@pytest.mark.parametrize(
    ("places", "changes", "metres"),
    [
        ((200, 600), {}, 0.4),
        ((-900, 1400), {}, 2.3),
        ((20, 60), {}, 0.4),
        ((-900, 1400), {"tracker.origin": [0.3, 0.1, 0.5]}, 2.3),
        ((7, 9), {"tracker.origin": [1, 2, 1.5], "goal": [0.9, 0.9]}, 2),
        ((0.2, 0.6), {"tracker.units": "mm"}, 0.4),
    ],
)
def test_the_advice_for_poses_that_do_not_fit_works(places, changes, metres, tmp_path, capsys):
    bag = Bag(foreign_bag(tmp_path / "bag", make("PoseArray", header(), [pose(x) for x in places])))
    replay_offline(bag, settings_for(bag, "", changes), tmp_path / "a")
    advice = dict(re.findall(r"--set (\S+)=(\S+)", capsys.readouterr().out))
    replay_offline(bag, settings_for(bag, "", changes | advice), tmp_path / "b")
    assert (bool(advice), capsys.readouterr().out) == (True, "")
    run = load(tmp_path / "b")
    robots = run.pose[-1, :, :2]
    assert math.dist(*robots) == pytest.approx(metres)
    assert ((robots > 0) & (robots < run.settings.arena.size)).all()
