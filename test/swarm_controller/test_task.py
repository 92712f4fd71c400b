import numpy as np
import pytest

from support.plant import meets_task
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop

COMPASS = {"robots.headings": "random", "robots.sensing": "compass"}


def reaches(changes, seed):
    settings = load_settings("default", {**changes, "seed": seed})
    loop = Loop(settings)
    while not loop.finished:
        loop.step()
        assert (
            abs(loop.controller.command.thrust) + abs(loop.controller.command.torque) / 0.02 <= 0.02 + 1e-12
        )
    packing = 2.5 if settings.robots.count >= 100 else 3.5
    return loop.reached and meets_task(loop.simulator.state, settings.goal, packing)


SWARMS = pytest.mark.parametrize(
    ("count", "extra"), [(4, {}), (8, {}), (100, {}), (8, COMPASS), (100, COMPASS)]
)


@SWARMS
def test_the_standard_task_is_reached(count, extra):
    assert all(reaches({"robots.count": count, **extra}, seed) for seed in range(2))


@pytest.mark.campaign
@SWARMS
def test_the_standard_task_is_reached_on_18_of_20_seeds(count, extra):
    assert sum(reaches({"robots.count": count, **extra}, seed) for seed in range(20)) >= 18


@pytest.mark.campaign
def test_a_thousand_robots_with_compasses_reach_it():
    assert reaches({"robots.count": 1000, **COMPASS}, 0)


def test_it_is_reached_with_poses_twice_a_second():
    assert sum(reaches({"sensor.rate": 2}, seed) for seed in range(20)) >= 18


def test_spread_headings_stop_the_robots_and_name_the_remedy():
    loop = Loop(load_settings("default", {"robots.headings": "random", "duration": 1}))
    while not loop.finished:
        loop.step()
        assert not np.any(loop.controller.command)
    assert "robots.sensing=compass" in loop.controller.reason


@pytest.mark.parametrize("seed", range(5))
def test_the_controller_sees_a_single_robot_arrive_despite_yaw_noise(seed):
    loop = Loop(load_settings("default", {"robots.count": 1, "seed": seed}))
    while not loop.finished:
        loop.step()
    arrived = loop.time
    while not loop.controller.reached and loop.time < arrived + 1:
        loop.step()
    assert loop.reached and loop.controller.reached
