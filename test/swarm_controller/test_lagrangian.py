"""The controller that comes from a model file."""

import json

import numpy as np
import pytest
import yaml

from support.plant import meets_task
from support.robots import drawn_robot
from swarm_controller.laws._coefficients import Coefficients, transformed_kernels
from swarm_controller.planning._plant import Plant
from swarm_controller.planning._shooting import optimise
from swarm_core.files import config_folder
from swarm_core.robots import robot_of
from swarm_py import Command, Swarm, load_settings, sweep
from swarm_py.runs import Loop, simulate

BOAT = yaml.safe_load((config_folder() / "models/boat.yaml").read_text())


def plant_of(model):
    return Plant(robot_of(load_settings("boat", {"robots.model": model})))


def saved(model, folder, name="mine"):
    (path := folder / f"{name}.yaml").write_text(json.dumps(model))
    return str(path)


@pytest.mark.parametrize("model", ["boat", "off-centre", "towing"])
@pytest.mark.first(1)
def test_a_swarm_of_it_meets_the_standard_task(model):
    loop = Loop(load_settings("boat", {"robots.model": model, "seed": 1}))
    while not loop.finished:
        loop.step()
    assert loop.reached
    assert meets_task(loop.simulator.state[:, :3], np.array(loop.settings.goal))


@pytest.mark.campaign
def test_the_papers_robot_needs_no_compass():
    assert simulate(load_settings("default", {"robots.model": "three-masses"}))["reached"]


@pytest.mark.parametrize(
    "change",
    [
        {"pose": ["x", "y", "psi - pi/2"]},
        {"G": [["cos(psi)", 0], ["sin(psi)", 0], [0, 1]], "inputs": {"f": [0, 0.02], "t": [-4e-4, 4e-4]}},
    ],
    ids=["thrust across the yaw", "no reverse"],
)
@pytest.mark.first(1)
def test_so_does_an_odd_boat(change, tmp_path):
    assert simulate(load_settings("boat", {"robots.model": saved({**BOAT, **change}, tmp_path)}))["reached"]


@pytest.mark.campaign
def test_drawn_robots_arrive(tmp_path):
    models = [saved(drawn_robot(seed), tmp_path, seed) for seed in range(20)]
    runs = [
        simulate(load_settings("boat", {"robots.model": each, "seed": k})) for k, each in enumerate(models)
    ]
    assert sum(run["reached"] for run in runs) >= 16


@pytest.mark.campaign
def test_the_shipped_robots_arrive():
    rows = sweep({"robots.model": ["boat", "off-centre", "towing"]}, scenario="boat")
    assert min(sum(row["reached"] for row in rows[k : k + 20]) for k in (0, 20, 40)) >= 18


@pytest.mark.parametrize(("model", "transformed"), [("boat", False), ("off-centre", True), ("towing", True)])
def test_the_coefficients_give_the_rate_of_the_error(model, transformed):
    plant = plant_of(model)
    assert bool(transformed_kernels(plant.robot.nominal.handling.mechanism)) == transformed
    coefficients = Coefficients(plant)
    rng = np.random.default_rng(0)
    reference = rng.normal(0, 0.3, 2 * plant.n)
    pair = np.array([reference + rng.normal(0, 0.1, 2 * plant.n), reference])
    demands = np.array([[0.3, -4.0], [0.1, 2.0]])
    error, moved = coefficients.error(*pair)
    a, b = coefficients.at(error, moved, demands[1])
    later, _ = coefficients.error(*plant.advance(pair, demands, 1e-6, np.zeros((2, 2))))
    assert a @ error + b @ (demands[0] - demands[1]) == pytest.approx(
        (later - error) / 1e-6, rel=1e-3, abs=1e-3
    )


def test_a_sketch_that_slides_sideways_becomes_a_motion_that_the_boat_can_make():
    plant = plant_of("boat")
    sketch = np.zeros((40, 8))
    sketch[:, 0] = np.linspace(0, 0.4, 40)
    sketch[:, 1] = 0.1 * np.linspace(0, 1, 40) ** 2
    sketch[:, 3] = 0.1
    units = np.array([0.025, 0.025, 0.5, 0.1, 0.1, 2, *plant.most])
    knots = optimise(plant, sketch, units, np.array([6, 6, 0.1, 0, 0, 0, 1, 1]), 0.1, np.zeros((40, 2)))
    reached = plant.advance(knots[:-1, :6], knots[:-1, 6:], 0.1, np.zeros((39, 2)))
    assert reached == pytest.approx(knots[1:, :6], abs=1e-3)
    assert knots[:, :2] == pytest.approx(sketch[:, :2], abs=0.005)
    assert knots[20:35, 2].min() > 0.2


def test_the_loads_angle_is_estimated_from_the_pose():
    loop = Loop(load_settings("default", {"robots.model": "towing", "robots.count": 1, "seed": 2}))
    dynamics = loop.simulator.robots
    angle = loop.simulator._state.own[0, dynamics._hidden]
    angle += 0.8  # the controller takes it to lie straight behind
    while loop.time < 2.5:
        loop.step()
    believed = loop.controller._estimator._mean.whole(loop.time)
    assert abs(np.angle(np.exp(1j * (believed[3] - angle[0])))) < 0.15


def test_a_script_drives_the_files_inputs_within_their_limits():
    with Swarm.simulate("default", {"robots.model": "boat", "robots.count": 1}) as swarm:
        swarm.send(Command.of(-1, 1))
        while swarm.step().time < 0.5:
            pass
        assert swarm._link.loop.controller.command.u[:2] == (-0.01, 0.01)
        assert swarm.state.velocity[0, 2] > 5


@pytest.mark.parametrize(
    ("change", "words", "status"),
    [
        ({}, "only with robots.sensing=compass", 0),
        ({"G": [["cos(psi)", "cos(psi)"], ["sin(psi)", "sin(psi)"], [0, 0]]}, "no input turns it", 1),
        ({"inputs": {"left": [0, 0.01], "right": [0, 0.01]}}, "cannot turn both ways on the spot", 1),
    ],
)
def test_derive_and_the_controller_say_why_not(change, words, status, swarm, tmp_path):
    path = saved({**BOAT, **change}, tmp_path)
    answer = swarm("derive", path)
    assert answer[0] == status and words in answer[1]
    if status:
        assert words in simulate(load_settings("boat", {"robots.model": path, "duration": 0.1}))["reason"]


def test_derive_explains_why_rest_is_not_controllable(swarm):
    status, said = swarm("derive", "three-masses", "--regulate", "0.1,0.1,0")
    assert status == 1
    assert "without sensors" in said and "rank 4 of 6: no input accelerates x1_bar" in said
