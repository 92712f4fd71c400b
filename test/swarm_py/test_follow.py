"""A timed path for the mean: in a script, in a run, and on a live graph."""

import json
import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from std_msgs.msg import String
from swarm_msgs.action import FollowPath
from visualization_msgs.msg import MarkerArray

from support.live import pose_of
from swarm_py import BadInput, Swarm, load, load_settings
from swarm_py.replay import report_on_bag
from swarm_py.runs import Loop

PACKED = {"sim.start": [0.3, 0.3], "robots.count": 4}
BEND = [(0.3, 0.3), (0.5, 0.35), (0.65, 0.55)]


def path_of(points, frame="map"):
    path = Path(poses=[PoseStamped(pose=pose_of(x, y, 0)) for x, y in points])
    path.header.frame_id = frame
    return path


@pytest.mark.parametrize("changes", [[], ["--set", "robots.model=boat", "--set", "robots.sensing=compass"]])
@pytest.mark.first(1)
def test_the_eight_is_run_on_time_by_its_own_formula(changes, swarm, tmp_path):
    assert swarm("run", "eight", *changes, "--out", tmp_path)[0] == 0
    run = load(tmp_path)
    s = np.linspace(0, math.tau, 5000)
    curve = 1 + 1j + 0.6 * np.sin(s) + 0.3j * np.sin(2 * s)
    times = np.append(0, np.cumsum(np.abs(np.diff(curve)))) / 0.15
    mean = run.pose[:, :, :2].mean(axis=1) @ (1, 1j)
    began = run.series["t"][run.series["mode"] == "follow"][0]
    misses = [np.abs(np.interp(began + lag + times, run.t, mean) - curve) for lag in np.arange(0, 0.5, 0.01)]
    assert min(np.sqrt(np.mean(miss**2)) for miss in misses) < 0.005
    assert set(run.series["mode"][(run.series["t"] >= began) & (run.series["t"] < began + times[-1])]) == {
        "follow"
    }
    assert run.summary["path_error"] < 0.005 and len(run.summary["goals"][0]["outlines"][0]) > 100


@pytest.mark.parametrize("model", ["hovercraft", "omni", "differential"])
def test_a_scattered_swarm_gathers_first(model):
    with Swarm.simulate("default", {"robots.model": model, "robots.count": 4}) as swarm:
        assert swarm.follow(path_of(BEND))
        assert swarm.state.mean[:2] == pytest.approx(BEND[-1], abs=0.02)


def test_a_path_that_was_not_kept_to_is_reached_only_in_part():
    with Swarm.simulate("default", {**PACKED, "controller.law": "pd"}) as swarm:
        result = swarm.follow(BEND, speed=0.2)
    assert result.outcome == "reached in part" and "off its timetable" in result.reason


def test_after_a_stop_it_goes_on_from_where_it_was_due():
    loop = Loop(load_settings("eight"))
    course = loop.task.course
    while course.arc < 1:
        loop.step()
    loop.controller.stop("someone asked")
    until = loop.time + 3
    while loop.time < until:
        loop.step()
    assert course.arc < 1.02
    loop.controller.resume()
    while not loop.finished:
        loop.step()
    assert loop.reached


@pytest.mark.parametrize(
    ("points", "speed", "words"),
    [
        ([(0.5, 0.5)], None, "two different points"),
        ([(0.5, 0.5), (math.nan, 0.5)], None, "rows of finite"),
        ("up", None, "rows of finite"),
        (np.full((2001, 2), 0.5), None, "limit, 2,000"),
        ([(0.5, 0.5), (1.5, 0.5)], None, "outside the arena"),
        (BEND, 0, "above 0"),
        (BEND, 5, "at only 1.33 m/s"),
        (path_of(BEND, "odom"), None, "frame 'odom'"),
    ],
)
def test_an_impossible_path_is_refused(points, speed, words):
    with Swarm.simulate() as swarm, pytest.raises(BadInput, match=words):
        swarm.follow(points, speed=speed)


def test_a_free_yaw_saves_the_last_turn(tmp_path):
    with Swarm.simulate("default", PACKED, out=tmp_path) as swarm:
        assert swarm.move_to(0.7, 0.7, yaw=None)
        assert abs(math.remainder(swarm.state.mean[2] - math.pi / 4, math.pi)) < 0.2
    assert load(tmp_path).summary["goals"][0]["goal"] == [0.7, 0.7, None]


@pytest.mark.campaign
def test_live_by_script_action_and_topic_and_in_the_bag(ros, tmp_path):
    supervisor = ros.start(
        "sim tracker controller markers", changes={**PACKED, "goal": [0.3, 0.3], "task.hold": 0.3}
    )
    markers = ros.listen(MarkerArray, "markers", 1)
    ros.record(supervisor, tmp_path / "bag")
    with Swarm.connect(ros.namespace) as swarm:
        assert swarm.follow(BEND, speed=0.12)
        ros.status(lambda status: status.reached)
        assert swarm.move_to(0.6, 0.55, None)

    client = ActionClient(ros.node, FollowPath, "follow_path")
    ros.until(client.server_is_ready)
    assert not ros.finish(client.send_goal_async(FollowPath.Goal(path=path_of(BEND, "odom")))).accepted
    handle = ros.finish(client.send_goal_async(FollowPath.Goal(path=path_of([(0.6, 0.55), (0.4, 0.55)]))))
    ros.next(markers, lambda array: any(each.ns == "task" and each.points for each in array.markers))
    assert ros.finish(handle.get_result_async()).result.reached

    ros.publisher(Path, "goal_path").publish(path_of([(0.4, 0.55), (0.4, 7)]))
    ros.status(lambda status: status.reason.startswith("goal_path refused: the path cannot be followed"))
    ros.publisher(String, "goal_task").publish(String(data=json.dumps({"kind": "os:system"})))
    ros.status(lambda status: "kind must be one of" in status.reason)
    supervisor.close()

    report_on_bag(tmp_path / "bag", {}, tmp_path / "run")
    goals = load(tmp_path / "run").summary["goals"][-3:]
    assert [(goal["task"], goal["outcome"], "outlines" in goal) for goal in goals] == [
        ("follow", "reached", True),
        ("move", "reached", False),
        ("follow", "reached", True),
    ]
