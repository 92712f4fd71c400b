import time
from collections import deque

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray, WrenchStamped

from support.live import pose_array
from support.plant import Plant, meets_task


@pytest.mark.parametrize(("mass_factor", "seed"), [(0.8, 1), (1.2, 2)])
def test_the_loop_closes_with_pymunk_over_late_shuffled_poses(ros, mass_factor, seed):
    plant, goal, under_way, start = Plant(8, seed, mass_factor), (0.45, 0.6, 1.0), deque(), time.monotonic()
    poses = ros.node.create_publisher(PoseArray, "poses", 10)

    def obey(message):
        plant.advance(time.monotonic() - start)
        plant.thrust, plant.torque = message.wrench.force.x, message.wrench.torque.z

    def measure():
        plant.advance(time.monotonic() - start)
        under_way.append((time.monotonic() + 0.05, pose_array(plant.measure(), ros.stamp())))

    def deliver():
        while under_way and under_way[0][0] <= time.monotonic():
            poses.publish(under_way.popleft()[1])

    ros.node.create_subscription(WrenchStamped, "cmd_wrench", obey, 1)
    ros.node.create_timer(1 / 30, measure)
    ros.node.create_timer(0.005, deliver)
    ros.command_line("up", "testbed", "--set", f"goal={list(goal)}")
    outside = 0.0

    def held():
        nonlocal outside
        outside = outside if meets_task(plant.poses, goal) else plant.time
        return plant.time - outside >= 2

    assert ros.until(held, 150)


def test_status_gives_the_mean_and_variance_of_real_tracks(ros, data):
    table = np.genfromtxt(data / "tagged-robots/swarm-65-tracks.csv", delimiter=",", names=True)
    frames = np.column_stack([table[name] for name in table.dtype.names[2:]]).reshape(200, 65, 3)
    frames = frames * (0.001, 0.001, np.pi / 180)
    ros.start("tracker controller", "testbed", {"arena.size": [2, 2]})
    shown = 0

    def next_frame():
        return pose_array(np.random.default_rng(shown).permutation(frames[shown]), ros.stamp())

    ros.repeat(PoseArray, "poses", next_frame)
    for shown in (0, 1, 2, 100, 199):
        points = frames[shown, :, :2]

        def matches(status, points=points):
            return (
                status.count == 65
                and np.allclose(status.mean[:2], points.mean(axis=0), rtol=0, atol=1e-5)
                and np.allclose(status.covariance, np.cov(points.T, bias=True).ravel(), rtol=0, atol=1e-5)
            )

        assert ros.status(matches).variance == pytest.approx(points.var(axis=0).sum(), rel=1e-3)
