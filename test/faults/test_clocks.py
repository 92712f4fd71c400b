"""Simulated time that pauses, steps back and loops."""

import signal
import time

import pytest
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from swarm_msgs.msg import Broadcast, Detections

from support.testbed import Testbed
from support.trial import POSE_TIMEOUT
from swarm_core.ros.graph import replay_graph

pytestmark = pytest.mark.campaign


class SimulatedClock:
    def __init__(self, ros):
        self.offset, self.paused_at = 1000 - time.monotonic(), None
        ros.repeat(Clock, "/clock", lambda: Clock(clock=self.stamp()), rate=100, qos=10)

    def stamp(self):
        return Time(seconds=self.offset + (self.paused_at or time.monotonic())).to_msg()


def attach(trial):
    testbed, clock = Testbed(trial.ros, trial.seed), SimulatedClock(trial.ros)
    testbed.stamp = clock.stamp
    trial.ros.start("tracker controller", "testbed", {"goal": list(testbed.GOAL)}, sim_time=True)
    return testbed, clock


def test_a_paused_clock_stops_the_robots(trial):
    testbed, clock = attach(trial)
    trial.begin("The clock pauses")
    clock.paused_at = time.monotonic()
    trial.must_stop("the clock is paused", POSE_TIMEOUT)
    clock.offset, clock.paused_at = clock.offset - (time.monotonic() - clock.paused_at), None
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_a_clock_that_steps_back_stops_the_robots_for_a_moment(trial):
    testbed, clock = attach(trial)
    trial.begin("The clock steps back")
    clock.offset -= trial.rng.uniform(5, 500)
    trial.ros.stopped("the clock stepped back")
    trial.stopped_after(time.monotonic() - trial.began, 0.05)
    trial.must_name("the clock stepped back")
    trial.must_resume(testbed.has_arrived)
    trial.conclude()


def test_a_looping_bag_restarts_control_each_time(trial, tmp_path):
    ros, bag = trial.ros, tmp_path / "bag"
    supervisor = ros.start("sim tracker controller", changes={"seed": trial.seed})
    ros.driving()
    ros.record(supervisor, bag, 1000)
    supervisor.end(["recorder"], signal.SIGINT)
    supervisor.close()
    commands, poses = ros.listen(Broadcast, "replay/broadcast"), ros.listen(Detections, "replay/detections")
    changes = {"seed": trial.seed, "tracker.topic": f"{ros.namespace}/detections"}
    replay = ros.start("", changes=changes, sim_time=True, namespace=f"{ros.namespace}/replay")
    replay.start(replay_graph(str(bag), 1.0, loop=True))
    trial.begin("A bag loops", commands)
    for _ in range(2):
        ros.next(commands, lambda command: command.kind == Broadcast.STOP)
        trial.stopped_after(time.monotonic() - ros.arrivals[id(poses[-1])], POSE_TIMEOUT)
        ros.next(poses)
        trial.must_resume()
    trial.must_name("poses are stale")
    trial.conclude()
