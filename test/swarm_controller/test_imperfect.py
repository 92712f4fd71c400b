"""The controller on plants that differ from what it believes."""

import numpy as np
import pytest
from scipy.optimize import minimize

from support.plant import meets_task
from swarm_controller.planning._profiles import Sprint
from swarm_core._physics.dynamics.hovercraft import LEFT_GAIN, RIGHT_GAIN
from swarm_core.scenarios import load_settings
from swarm_py import sweep
from swarm_py.runs import Loop

DRIFTING = {"sim.friction": 0.3, "sim.thruster_spread": 0.05}
FREE_YAW = {"duration": 300, "task.yaw_tolerance": 4}
TIGHT = {"robots.count": 100, "task.packing": 1.6, "duration": 180}


def run(scenario, changes, until=lambda loop: False):
    loop = Loop(load_settings(scenario, changes))
    while not (loop.finished or until(loop)):
        loop.step()
    return loop


def test_the_rough_task_is_met_in_full_and_its_friction_is_learnt():
    loop = run("rough", {"duration": 90, "seed": 1})
    assert loop.reached
    assert meets_task(loop.simulator.state[:, :3], loop.goal)
    assert loop.controller.concessions == []
    assert loop.controller.law.floor.friction == pytest.approx(0.002 / 0.0345, rel=0.5)


def test_the_controller_is_told_nothing_of_the_plant():
    told = run("rough", {"duration": 5})
    untold = Loop(load_settings("rough", {"duration": 5}))
    ideal = {"robots.sensing": "compass", "sensor.rate": 25, "sensor.delay": 0.04}
    untold.controller = type(untold.controller)(load_settings("default", ideal))
    while not untold.finished:
        untold.step()
    assert np.array_equal(told.simulator.state, untold.simulator.state)


def test_on_a_slope_the_place_is_held_and_the_yaw_given_up():
    loop = run("default", {"sim.tilt": 0.1, "sim.downhill": [0, -1], "goal": [0.5, 0.5, 0]})
    assert (loop.reached, loop.in_part) == (False, True)
    assert "yaw is given up: the floor slopes" in loop.controller.reason
    assert loop.controller.law.floor.pull == pytest.approx(-0.0171j, abs=0.005)
    for _ in range(500):
        loop.step()
        assert abs(loop.truth.position - (0.5 + 0.5j)) < 0.02


@pytest.mark.parametrize("changes", [{}, {"sim.dead_band": 0.001}, {"sim.mass_factor": 2}])
def test_a_level_floor_is_not_taken_for_a_slope(changes):
    loop = run("default", changes, lambda loop: loop.controller.concessions)
    assert loop.reached
    assert loop.controller.concessions == []


@pytest.mark.parametrize("model", ["hovercraft", "omni"])
def test_dead_robots_are_named_and_left_out_of_the_mean(model):
    loop = run("default", {"sim.dead_robots": 2, "robots.model": model})
    assert (loop.reached, loop.in_part) == (False, True)
    first, second = np.flatnonzero(~loop.simulator.alive)
    assert f"2 of 8 (ids {first}, {second})" in loop.controller.reason
    assert loop.controller.swarm.position == pytest.approx(loop.truth.position, abs=0.003)


def test_a_robot_that_comes_back_to_life_is_taken_in_again():
    loop = run(
        "default", {"sim.dead_robots": 1, "robots.model": "omni"}, lambda loop: loop.controller.concessions
    )
    loop.simulator.robots._own[0, [LEFT_GAIN, RIGHT_GAIN]] = 1
    while loop.controller.concessions and loop.time < 60:
        loop.step()
    assert loop.controller.swarm.size == 8


def test_drifting_headings_change_the_law_unless_that_is_forbidden():
    loop = run("default", {**DRIFTING, "duration": 15})
    assert loop.controller.mode != "stopped"
    assert "headings have drifted apart" in loop.controller.reason
    loop = run("default", {**DRIFTING, "duration": 15, "controller.fallback": False})
    assert loop.controller.mode == "stopped"
    assert "headings are too spread" in loop.controller.reason


def test_a_sprint_costs_what_scipy_finds_least():
    count, pace = 40, 2.0
    sprint = Sprint(0.0, -0.6, 0.0, 0.5, pace, limit=0.7)

    def end(values):
        edges = np.linspace(values[-1], 0, count + 1)
        velocity = values[:-1] @ np.diff(np.exp(-0.5 * edges)) / 0.5
        return [velocity, (values[:-1].mean() * values[-1] - velocity) / 0.5 - 0.6]

    best = minimize(
        lambda values: values[-1] * (np.mean(values[:-1] ** 2) + pace**2),
        [*np.linspace(0.7, -0.7, count), 2.5],
        bounds=[(-0.7, 0.7)] * count + [(1, 5)],
        constraints={"type": "eq", "fun": end},
    )
    pushes = np.array([sprint.at(now)[2] for now in np.linspace(0, sprint.end, 1000)])
    assert sprint.solved
    assert sprint.end * (np.mean(pushes**2) + pace**2) == pytest.approx(best.fun, rel=2e-3)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("rough", {"duration": 90}),
        ("rough", {"robots.count": 100}),
        ("default", {**FREE_YAW, **DRIFTING}),
        ("default", {**FREE_YAW, "sim.mass_factor": 1.15}),
        ("default", {**FREE_YAW, "sim.floor_friction": 0.002}),
        ("default", {**FREE_YAW, "sim.tilt": 0.1}),
        ("default", {**FREE_YAW, "sim.motor_lag": 0.1}),
        ("default", {**FREE_YAW, "sensor.rate": 25, "sensor.delay": 0.04, "sensor.ids": False}),
        ("default", TIGHT),
        ("default", {**TIGHT, "sim.friction": 0.3, "robots.sensing": "compass", "robots.headings": "random"}),
    ],
    ids=str,
)
def test_18_of_20_seeds_arrive(scenario, changes):
    rows = sweep({}, 20, scenario, changes, jobs=1)
    times = [row["time"] for row in rows if row["reached"] and row["variance"] <= row["variance_limit"]]
    print(f"{len(times)} arrive; median {np.median(times):.0f} s, longest {max(times):.0f} s")
    assert len(times) >= 18
