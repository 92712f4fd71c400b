"""Bad poses and bad robots, on the pymunk testbed."""

import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray
from rclpy.duration import Duration
from std_srvs.srv import Trigger
from swarm_msgs.msg import Tracks

from support.live import OPEN_LOOP, SPREAD, pose_array
from support.testbed import Testbed
from support.trial import POSE_TIMEOUT

pytestmark = pytest.mark.campaign


def attach(trial, count=8, changes=None):
    testbed = Testbed(trial.ros, trial.seed, count)
    trial.ros.start("tracker controller", "testbed", {"goal": list(testbed.GOAL), **(changes or {})})
    return testbed


def in_bursts(period):
    return lambda: period - time.monotonic() % period


def with_ghosts(poses, rng):
    return np.vstack([poses, rng.uniform(0, (1, 1, 6), (2, 3))])


def with_nan(poses, rng):
    poses[0, rng.integers(3)] = math.nan
    return poses


LINKS = {
    "30 % of poses lost": lambda rng: lambda: None if rng.random() < 0.3 else 0.05,
    "200 ms of delay": lambda _: lambda: 0.2,
    "Poses reordered, 0 to 150 ms late": lambda rng: lambda: rng.uniform(0, 0.15),
    "Poses in bursts, every 200 ms": lambda _: in_bursts(0.2),
}
SIGHTS = {"Two ghosts in each measurement": with_ghosts, "One NaN in each measurement": with_nan}
BLINDNESS = {
    "Every pose NaN": (lambda poses: poses * math.nan, "every position is non-finite", 0.05),
    "Half the swarm hidden": (lambda poses: poses[:4], "too few robots are seen", POSE_TIMEOUT),
    "No robots": (lambda poses: poses[:0], "no robots are seen", POSE_TIMEOUT),
    "Two robots 50 m outside": (
        lambda poses: poses + np.outer(np.arange(8) < 2, (50, 0, 0)),
        "outside the arena",
        POSE_TIMEOUT,
    ),
    "Poses in millimetres": (lambda poses: poses * (1000, 1000, 1), "outside the arena", POSE_TIMEOUT),
}


@pytest.mark.parametrize("fault", LINKS)
def test_a_poor_link_is_ridden_out(trial, fault):
    testbed = attach(trial)
    trial.begin(fault)
    testbed.delay = LINKS[fault](trial.rng)
    trial.must_drive_on(testbed.has_arrived)
    trial.conclude()


def test_long_bursts_stop_the_robots_without_flooding_the_log(trial):
    testbed = attach(trial)
    trial.begin("Poses in bursts, every second")
    testbed.delay = in_bursts(1.0)
    trial.ros.stopped("poses are stale")
    trial.row["stop"] = time.monotonic() - trial.began
    trial.must_name("poses are stale")
    trial.run_for(4)
    trial.ros.stopped("poses are stale")
    testbed.mend()
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


@pytest.mark.parametrize("fault", SIGHTS)
def test_a_few_false_poses_are_ignored(trial, fault):
    testbed = attach(trial)
    trial.begin(fault)
    testbed.see = lambda: SIGHTS[fault](testbed.plant.measure(), trial.rng)
    trial.must_drive_on(testbed.has_arrived)
    trial.ros.status(lambda status: status.count == 8)
    trial.conclude()


@pytest.mark.parametrize("fault", BLINDNESS)
def test_losing_sight_of_the_swarm_stops_it(trial, fault):
    testbed, (spoil, words, within) = attach(trial), BLINDNESS[fault]
    trial.begin(fault)
    testbed.see = lambda: spoil(testbed.plant.poses)
    trial.must_stop(words, within)
    testbed.mend()
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_frozen_poses_stop_the_swarm(trial):
    testbed = attach(trial)
    trial.begin("Poses frozen, with fresh stamps")
    last = testbed.plant.measure()
    testbed.see = lambda: last
    trial.must_stop("poses are frozen", 4.5)
    testbed.mend()
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_a_robot_is_picked_up_and_put_down_elsewhere(trial):
    testbed = attach(trial)
    trial.begin("A robot picked up and put down elsewhere")
    testbed.see = lambda: testbed.plant.poses[1:]
    trial.run_for(0.5)
    poses = testbed.plant.poses
    free = max(SPREAD[:, :2], key=lambda place: np.linalg.norm(poses[:, :2] - place, axis=1).min())
    testbed.plant.place(0, *free, poses[0, 2])
    testbed.mend()
    trial.must_drive_on(testbed.has_arrived)
    trial.ros.status(lambda status: status.count == 8)
    trial.conclude()


def test_dead_robots_are_named_and_the_rest_go_on(trial):
    testbed = attach(trial, 24, {"gather.attempts": 2})
    testbed.plant.dead = 2
    trial.begin("2 of 24 robots dead")
    trial.must_name("stuck or dead robots")
    trial.must_drive_on()
    trial.conclude()


def test_opposed_headings_stop_the_swarm_until_it_is_aligned(trial):
    testbed = attach(trial)

    def turn_half_round():
        for index, (x, y, yaw) in enumerate(testbed.plant.poses[:4]):
            testbed.plant.place(index, x, y, yaw + math.pi)

    trial.begin("Half the robots turned round")
    turn_half_round()
    trial.must_stop("headings are too spread", 0.2)
    turn_half_round()
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_a_single_robot_is_a_swarm(trial):
    testbed = attach(trial, 1)
    trial.begin("A single robot")
    trial.must_drive_on(testbed.has_arrived)
    trial.conclude()


def test_stamps_from_another_clock_are_followed(trial):
    testbed, clock = attach(trial), trial.ros.node.get_clock()
    trial.begin("Sensor stamps jump an hour back")
    testbed.stamp = lambda: (clock.now() - Duration(seconds=3600)).to_msg()
    trial.must_name("come from another clock")
    trial.must_drive_on(testbed.has_arrived)
    trial.conclude()


def test_a_second_pose_publisher_stops_the_swarm(trial):
    testbed = attach(trial)
    trial.begin("Two pose publishers")
    rival = trial.ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD, trial.ros.stamp()))
    trial.must_stop("two sources publish", 0.2)
    rival.cancel()
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_no_riccati_solution_latches_a_stop_after_the_fallback(trial):
    """The equation has a solution in every state that a robot can reach, so the tracks must be absurd."""
    ros, problems, rate = trial.ros, [], 0.0

    def tracks():
        zeros = [0.0] * 4
        message = Tracks(id=range(4), x=SPREAD[:, 0].tolist(), y=SPREAD[:, 1].tolist(), yaw=zeros)
        message.vx = message.vy = message.age = zeros
        message.yaw_rate, message.header.stamp = [rate] * 4, ros.stamp()
        return Tracks(problem=problems.pop()) if problems else message

    ros.repeat(Tracks, "tracks", tracks, qos=10)
    ros.start("controller", "testbed", {"goal": [0.5, 0.5], "robots.angular_drag": 0, **OPEN_LOOP})
    trial.begin("No Riccati solution")
    problems, rate = ["a glitch"], 1e18  # the controller reads turn rates only when it starts again
    trial.must_stop("has no stabilising solution", 0.8)
    assert ros.statuses[-1].riccati_failures == 26
    rate = 0.0
    trial.run_for(0.5)
    assert ros.statuses[-1].mode == "stopped"
    ros.call(Trigger, "resume")
    trial.must_resume()
    trial.conclude()
