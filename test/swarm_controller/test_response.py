"""Robots that do not obey and poses that freeze, without processes."""

import math

import numpy as np
import pytest

from support.plant import Plant
from support.spoilt import Spoilt
from swarm_controller.control import Controller
from swarm_core.data import Detections
from swarm_core.scenarios import load_settings
from swarm_tracker.tracking import Tracker

CAMERA = {"sensor.rate": 25, "controller.rate": 50, "sim.step": 0.02}
EXACT = {"sensor.position_noise": 0, "sensor.yaw_noise": 0}
SWARMS = {
    "hovercraft": ("default", CAMERA),
    "without noise": ("default", {**CAMERA, **EXACT}),
    "compasses": ("default", {**CAMERA, "robots.sensing": "compass"}),
    "fully actuated": ("default", {**CAMERA, "controller.law": "pd"}),
    "wheels": ("differential", CAMERA),
    "lamps": ("kilobot", {"robots.count": 20, "controller.rate": 20}),
    "tagged Kilobots": ("kilobot_tags", {"controller.rate": 20}),
}


def under_way(name, seconds):
    swarm = Spoilt(*SWARMS[name])
    swarm.run_for(seconds)
    assert not swarm.stopped()
    return swarm


@pytest.mark.parametrize("after", [0.1, 4])
@pytest.mark.parametrize("name", SWARMS)
def test_frozen_poses_stop_the_robots_within_five_seconds_until_they_thaw(name, after):
    swarm = under_way(name, after)
    swarm.freeze()
    slow = swarm.settings.model == "kilobot"
    assert swarm.run_until(swarm.stopped, 8 if slow else 5) < math.inf
    assert "frozen" in swarm.controller.reason
    assert swarm.run_until(lambda: not swarm.stopped(), 3) == math.inf
    swarm.on_sight = lambda seen: seen
    assert swarm.run_until(lambda: not swarm.stopped(), 1) < math.inf


@pytest.mark.parametrize("after", [0.1, 4])
@pytest.mark.parametrize("name", SWARMS)
def test_robots_that_do_not_respond_are_stopped_within_30_seconds_until_resume(name, after):
    swarm = under_way(name, after)
    swarm.kill()
    assert swarm.run_until(swarm.stopped, 30) < math.inf
    assert "batteries" in swarm.controller.reason
    swarm.on_command = lambda command: command
    assert swarm.run_until(lambda: not swarm.stopped(), 1) == math.inf
    swarm.controller.resume()
    assert swarm.run_until(lambda: not swarm.stopped(), 1) < math.inf


@pytest.mark.parametrize("name", ["hovercraft", "compasses", "wheels", "tagged Kilobots"])
@pytest.mark.parametrize("degrees", [45, -90, 180])
def test_a_wrong_yaw_offset_is_named_with_its_size(name, degrees):
    swarm = Spoilt(*SWARMS[name])
    swarm.offset_yaw(math.radians(degrees))
    swarm.run_for(0.1)
    assert swarm.run_until(swarm.stopped, 30) < math.inf
    reason = swarm.controller.reason
    assert "tracker.yaw_offset" in reason
    assert abs(math.remainder(float(reason.partition("they move ")[2].split()[0]) + degrees, 360)) < 15


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        *((name, Spoilt.reverse) for name in ("hovercraft", "fully actuated", "wheels", "lamps")),
        *((name, Spoilt.turn_the_other_way) for name in ("hovercraft", "wheels")),
    ],
)
def test_a_sign_error_is_named(name, spoil):
    swarm = under_way(name, 0.1)
    spoil(swarm)
    assert swarm.run_until(swarm.stopped, 30) < math.inf
    assert "sign" in swarm.controller.reason


@pytest.mark.parametrize("changes", [{}, {**EXACT, "sim.velocity_noise": 0, "sim.turn_noise": 0}])
def test_holding_on_the_goal_is_no_fault(changes):
    swarm = Spoilt("default", {**CAMERA, **changes})
    assert swarm.run_until(lambda: swarm.controller.reached, 60) < math.inf
    assert swarm.run_until(swarm.stopped, 40) == math.inf


@pytest.mark.parametrize(("dead", "noise"), [(0, 0), (0, 1), (2, 1)])
def test_pushing_on_walls_is_no_fault_nor_are_a_few_dead_robots(dead, noise):
    """No pile can be as tight as this task asks, so the swarm keeps pushing. The plant is pymunk's."""
    changes = {
        "goal": [0.5, 0.5],
        "task.packing": 0.5,
        "gather.attempts": 1000,
        "controller.min_coherence": 0,
    }
    settings, plant = load_settings("testbed", changes), Plant(16, 0, mass_factor=1.3)
    tracker, controller, plant.dead = Tracker(settings), Controller(settings), dead
    for now in np.arange(0, 35, 1 / 30):
        plant.advance(now, dt=1 / 120)
        poses = plant.measure() if noise else plant.poses
        controller.observe(tracker.update(Detections(now, np.full(16, -1), *poses.T)))
        command = controller.step(now)
        plant.thrust, plant.torque = command.thrust, command.torque
        assert controller.mode in ("gather", "unjam"), controller.reason


@pytest.mark.parametrize("changes", [{}, {"arena.world": "dish"}], ids=str)
def test_the_allowance_for_a_rough_floor_does_not_hide_flat_batteries(changes):
    swarm = Spoilt("rough", {**changes, "controller.rate": 50, "sim.step": 0.02})
    swarm.run_for(5)
    swarm.kill()
    assert swarm.run_until(swarm.stopped, 60) < math.inf
    assert "batteries" in swarm.controller.reason
