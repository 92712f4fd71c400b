import numpy as np
import pytest
from geometry_msgs.msg import PoseArray

from support.live import pose_array
from support.testbed import RoughTestbed, Testbed
from swarm_core.scenarios import load_settings


@pytest.mark.parametrize(
    ("mass_factor", "seed"), [pytest.param(0.8, 1, marks=pytest.mark.campaign), (1.2, 2)]
)
@pytest.mark.campaign
def test_the_loop_closes_with_pymunk_over_late_shuffled_poses(ros, mass_factor, seed):
    testbed = Testbed(ros, seed, mass_factor=mass_factor)
    ros.command_line("up", "testbed", "--set", f"goal={list(testbed.GOAL)}")
    assert ros.until(testbed.has_arrived, 150)


COMPASSES = {"robots.sensing": "compass", "sensor.rate": 25}


@pytest.mark.campaign
@pytest.mark.parametrize(("count", "seed"), [(8, 1), (8, 2), (24, 3), (24, 4)])
def test_the_rough_task_is_met_in_pymunk(ros, count, seed):
    ros.start("tracker controller", "testbed", {**COMPASSES, "goal": list(Testbed.GOAL)})
    testbed = RoughTestbed(ros, seed, count)
    assert ros.until(testbed.has_arrived, 90)
    print(f"{count} robots arrived after {testbed.plant.time:.0f} s")


@pytest.mark.campaign
@pytest.mark.parametrize("seed", [1, 2])
def test_identify_finds_the_thrust_drag_and_delay_of_the_rough_pymunk_plant(ros, tmp_path, seed):
    ros.start("tracker controller", "testbed", COMPASSES)
    testbed = RoughTestbed(ros, seed, 8)
    ros.status(lambda status: status.mode == "idle")
    process = ros.fork("identify", "--live", "--out", tmp_path / "found")
    ros.until(lambda: process.poll() is not None)
    print(ros.log())
    assert process.returncode == 0
    found = load_settings(tmp_path / "found/scenario.yaml")
    assert 1 / found.robots.mass == pytest.approx(testbed.plant.gains.mean() / 0.0115, rel=0.1)
    assert found.robots.drag == pytest.approx(0.5, rel=0.1)
    print(f"The plant's own delay was {1e3 * testbed.loop_delay:.1f} ms")
    assert found.sensor.delay == pytest.approx(testbed.loop_delay, rel=0.1)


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
