"""Tasks of a user's own, through the whole suite."""

import inspect

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from support.tasks import TRIED, TWO_BOXES, Deliver, Line
from swarm_py import Swarm, load, sweep

OMNI = {"robots.model": "omni", "arena.world": TWO_BOXES}


class Wall(Line):
    """All robots to the lower wall."""

    def cost(self, robots, objects):
        return robots[..., 1].mean(axis=1)

    def reached(self, robots, objects):
        return bool(robots[:, 1].max() < 0.2)


def test_each_is_short():
    assert max(len(inspect.getsourcelines(task)[0]) for task in TRIED) < 25


def test_two_objects_are_delivered_and_the_run_holds_both(tmp_path, swarm):
    with Swarm.simulate("default", {**OMNI, "robots.count": 16}, out=tmp_path) as robots:
        assert robots.do(Deliver)
        assert robots.push_to(0.9, 1.0, object="puck")
    run = load(tmp_path)
    box, puck = run.objects.transpose(1, 0, 2)
    assert np.array_equal(run.object, box)
    assert np.linalg.norm(box[:, :2] - Deliver.places[0], axis=1).min() < 0.125
    assert np.linalg.norm(puck[-1, :2] - (0.9, 1.0)) < 0.125
    assert swarm("report", tmp_path)[0] == 0


def test_a_swarm_leaves_the_least_cost_nearby_to_be_packed_at_a_wall_and_returns():
    class Huddle(Wall):
        def cost(self, robots, objects):
            return ((robots - 0.5) ** 2).sum(axis=2).mean(axis=1)

        def reached(self, robots, objects):
            return bool(np.linalg.norm(robots - 0.5, axis=1).max() < 0.2)

    assert all(Swarm.simulate("default", {"robots.model": "omni"}, seed).do(Huddle, 40) for seed in range(2))


def test_a_task_that_fails_stops_the_robots_and_is_named():
    class Broken(Wall):
        def cost(self, robots, objects):
            return robots[..., 2].mean(axis=1)

    with Swarm.simulate() as robots:
        result = robots.do(Broken)
        assert not result and "test_own_tasks.py, line" in result.reason and "IndexError" in result.reason
        assert robots.status.mode == "stopped"


def test_a_task_that_cannot_be_met_says_so():
    class Never(Wall):
        def reached(self, robots, objects):
            return False

    with Swarm.simulate("default", {"robots.model": "omni"}) as robots:
        result = robots.do(Never, timeout=45)
    assert not result and "the task's cost does not fall" in result.reason


def test_a_sweep_and_gymnasium_ask_the_task():
    changes = {"robots.model": "omni", "task.kind": f"{__file__}:Wall"}
    (row,) = sweep({}, 1, changes=changes, jobs=1)
    assert row["reached"]
    env = pytest.importorskip("gymnasium").make("swarm_py.gym:Swarm-v0", changes=changes)
    env.reset(seed=0)
    for _ in range(100):
        observation, reward, done, *_ = env.step(np.float32([0, -0.5]))
        if done:
            break
        assert reward == pytest.approx(-0.1 * observation[1], abs=0.001)  # the cost times the period
    assert done


@pytest.mark.campaign
def test_live_a_script_plans_its_task_and_the_bag_holds_both_objects(ros, tmp_path):
    supervisor = ros.start("sim tracker controller markers", "default", OMNI)
    ros.driving()
    ros.record(supervisor, tmp_path / "bag")
    labels = ros.listen(String, "task", QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    ros.until(lambda: labels)
    with Swarm.connect(ros.namespace) as robots:
        assert robots.do(Wall, timeout=100)
        assert robots.state.pose[:, 1].max() < 0.25
        puck = robots.state.objects[1]
        assert robots.push_to(*puck[:2], object="puck")
    ros.until(lambda: "push: puck" in [label.data for label in labels])
    drawn = ros.next(ros.listen(MarkerArray, "markers")).markers
    assert len([marker for marker in drawn if marker.ns == "object" and marker.points]) == 2
    supervisor.end(["recorder"])
    poses = load(tmp_path / "bag").objects[:, 1]
    assert np.nanmin(np.linalg.norm(poses[:, :2] - puck[:2], axis=1)) < 0.01


@pytest.mark.campaign
def test_live_the_controller_takes_a_task_from_its_settings(ros):
    ros.start("sim tracker controller", "default", {"robots.model": "omni", "task.kind": f"{__file__}:Wall"})
    assert ros.status(lambda status: status.reached).mean[1] < 0.2


@pytest.mark.campaign
@pytest.mark.parametrize("task", TRIED)
def test_18_of_20_seeds_arrive(task):
    rows = sweep({}, 20, changes={**TRIED[task], "task.kind": task}, jobs=1)
    times = [row["time"] for row in rows if row["reached"]]
    print(f"{len(times)} arrive; median {np.median(times):.0f} s, longest {max(times):.0f} s")
    assert len(times) >= 18
