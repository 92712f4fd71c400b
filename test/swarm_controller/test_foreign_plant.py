import numpy as np
import pytest
from geometry_msgs.msg import PoseArray

from support.live import pose_array
from support.testbed import Testbed


@pytest.mark.parametrize(
    ("mass_factor", "seed"), [pytest.param(0.8, 1, marks=pytest.mark.campaign), (1.2, 2)]
)
def test_the_loop_closes_with_pymunk_over_late_shuffled_poses(ros, mass_factor, seed):
    testbed = Testbed(ros, seed, mass_factor=mass_factor)
    ros.command_line("up", "testbed", "--set", f"goal={list(testbed.GOAL)}")
    assert ros.until(testbed.has_arrived, 150)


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
