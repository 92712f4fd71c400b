import math

import pytest
from PIL import Image

from swarm_core.data import STOP
from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_core.world import Moments
from swarm_py.runs import Loop
from swarm_tools._identify.driving import drive
from swarm_tools._margins import Margin, margin, table


def test_a_rough_simulation_is_measured(swarm, tmp_path):
    status, output = swarm("identify", "rough", "--set", "sim.downhill=1,0", "--out", tmp_path)
    assert status == 0, output
    found = load_settings(tmp_path / "scenario.yaml")
    measured = (
        found.robots.mass,
        found.robots.drag,
        found.sim.floor_friction,
        found.sim.tilt,
        found.sim.motor_lag,
    )
    assert measured == pytest.approx((0.0115, 0.5, 0.002, 0.1, 0.1), rel=0.1)
    assert (found.sensor.delay, found.sensor.position_noise) == pytest.approx((0.04, 0.001), rel=0.1)
    assert math.atan2(*found.sim.downhill[::-1]) == pytest.approx(0, abs=0.2)
    assert (found.sim.mass_factor, found.tracker.yaw_offset) == (1, 0)
    assert Image.open(tmp_path / "fit.png").width > 1000


@pytest.mark.parametrize("downhill", [[0, 1], [1, 1]], ids=str)
def test_a_slope_does_not_carry_the_swarm_away(downhill):
    loop = Loop(
        load_settings("rough", {"sim.downhill": downhill, "sim.start": [0.3, 0.3], "arena.size": [1, 1]})
    )
    places = []

    def step(command):
        loop.controller.obey(command)
        loop.step()
        places.append(loop.controller.seen.position)
        return loop.time, loop.controller.seen

    loop.controller.set_goal(None)
    while loop.time < 1:
        step(STOP)
    drive(loop.settings, step)
    assert abs(places[-1] - (0.3 + 0.3j)) < 0.35


def test_kilobots_get_their_speeds(swarm, tmp_path):
    assert swarm("identify", "kilobot_tags", "--set", "sim.bias=0", "--out", tmp_path)[0] == 0
    robots = load_settings(tmp_path / "scenario.yaml").robots
    assert (robots.speed, robots.turn_rate) == pytest.approx((0.01, math.pi / 4), rel=0.05)


def test_a_testbed_is_driven_only_when_asked(swarm, tmp_path):
    status, output = swarm("identify", "testbed", "--out", tmp_path)
    assert (status, "--live" in output, list(tmp_path.iterdir())) == (2, True, [])


def test_the_manoeuvre_ends_when_the_swarm_strays():
    steps = []

    def step(command):
        steps.append(command)
        return 0.01 * len(steps), Moments(8, 0.2 + 0.002 * len(steps), 0.5, yaw=0.0)

    with pytest.raises(BadInput, match=r"strayed 0\.50 m"):
        drive(load_settings(), step)
    assert len(steps) < 260


def test_margins_tell_a_law_that_cancels_friction_from_one_that_does_not():
    changes = {"duration": 40, "robots.count": 1}
    margins = {
        (law, "sim.floor_friction"): margin(law, "sim.floor_friction", 1, changes) for law in ("omni", "pd")
    }
    assert margins["omni", "sim.floor_friction"] == Margin(0.006)
    assert (margins["pd", "sim.floor_friction"].level or 0) < 0.006
    assert "| `sim.floor_friction` | 0.0005, 0.002, 0.006 | 0.006 |" in table(margins)


def test_margins_leave_one_table(swarm, tmp_path):
    cells = "--law", "omni", "--law", "pd", "--flaw", "sim.floor_friction"
    short = "--seeds", 1, "--set", "duration=0.1"
    assert swarm("margins", *cells, *short, "--out", tmp_path)[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["margins.md"]
