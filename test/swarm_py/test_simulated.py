"""Scripts against the simulator in this process."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.plant import meets_task
from swarm_py import BadInput, Command, Swarm, load

QUIET = {"sim.velocity_noise": 0, "sim.turn_noise": 0, "sensor.position_noise": 0, "sensor.yaw_noise": 0}
ALONE = {"robots.count": 1, "arena.size": [20, 20], "sim.start": [10, 10], **QUIET}


def drive(swarm, command, seconds):
    swarm.send(command)
    end = swarm.state.time + seconds
    while swarm.state.time < end - 1e-9:
        swarm.step()
    return swarm.state


@pytest.mark.stock
def test_a_script_reaches_a_goal_and_its_stored_run_bears_that_out(tmp_path, swarm):
    with Swarm.simulate(seed=3, out=tmp_path) as robots:
        result = robots.move_to(0.6, 0.4, yaw=1.0, timeout=60)
    assert (bool(result), result.reason, result.time) == (True, "", pytest.approx(result.state.time))
    run = load(tmp_path)
    assert run.pose.shape == (round(100 * result.time) + 1, 8, 3)
    assert all(meets_task(poses, (0.6, 0.4, 1.0)) for poses in run.pose[-150:])
    assert run.pose[-1, result.state.id, :2] == pytest.approx(result.state.pose[:, :2], abs=0.004)
    assert swarm("report", tmp_path)[0] == 0


def test_the_state_agrees_with_numpy_and_nothing_moves_unasked():
    with Swarm.simulate("default", {"robots.count": 30, **QUIET}) as swarm:
        start, state = swarm.state, drive(swarm, Command.stop(), 0.5)
    assert (start.time, state.time, state.count) == (0, pytest.approx(0.5), 30)
    assert (state.id.shape, state.pose.shape, state.velocity.shape) == ((30,), (30, 3), (30, 3))
    assert state.pose == pytest.approx(start.pose)
    assert state.mean[:2] == pytest.approx(state.pose[:, :2].mean(axis=0))
    assert state.covariance == pytest.approx(np.cov(state.pose[:, :2].T, bias=True))
    assert state.variance == pytest.approx(state.pose[:, :2].var(axis=0).sum())


def test_each_step_is_one_measurement_and_a_seed_repeats():
    def steps(seed):
        with Swarm.simulate("default", {"sensor.rate": 20, "sensor.delay": 0.1}, seed) as swarm:
            return [swarm.step() for _ in range(4)]

    assert [state.time for state in steps(1)] == pytest.approx([0.15, 0.2, 0.25, 0.3])
    assert steps(1)[-1].time - steps(1)[-1].stamp == pytest.approx(0.1)
    assert np.array_equal(steps(1)[-1].pose, steps(1)[-1].pose)
    assert not np.array_equal(steps(1)[-1].pose, steps(2)[-1].pose)


@pytest.mark.parametrize(
    ("changes", "command", "speed"),
    [
        ({}, Command.wrench(thrust=0.006), 0.4 * -math.expm1(-1)),
        ({}, Command.wrench(thrust=1e9), 4 / 3 * -math.expm1(-1)),
        ({"robots.sensing": "compass"}, Command.compass(heading=1.0), 0),
        ({"robots.model": "omni"}, Command.force(3e5, -4e5), 4 / 3 * -math.expm1(-1)),
        ({"robots.model": "differential"}, Command.velocity(speed=50), 0.2),
        ({"robots.model": "kilobot", "sim.bias": 0}, Command.velocity(speed=-1), 0),
    ],
)
def test_a_command_holds_and_is_limited(changes, command, speed):
    with Swarm.simulate("default", {**ALONE, **changes}) as swarm:
        before, after = drive(swarm, command, 1.75), drive(swarm, command, 0.5)
        assert swarm.status.mode == "script"
    assert math.dist(before.mean[:2], after.mean[:2]) / 0.5 == pytest.approx(speed, rel=0.03, abs=1e-6)


def test_kilobots_walk_towards_the_heading_that_they_seek():
    with Swarm.simulate("kilobot", {"robots.count": 10}) as swarm:
        start, end = swarm.state, drive(swarm, Command.seek(math.pi / 2), 30)
    x, y = end.mean[:2] - start.mean[:2]
    assert y > max(0.1, 3 * abs(x))


@given(st.floats(allow_nan=False, allow_infinity=False, width=32), st.floats(-1e30, 1e30))
def test_no_command_passes_the_thrusters_limits(thrust, torque):
    with Swarm.simulate("default", ALONE) as swarm:
        drive(swarm, Command.wrench(thrust, torque), 0.02)
        sent = swarm._link.loop.controller.command
    assert abs(sent.thrust) + abs(sent.torque) / 0.02 <= 0.02 * (1 + 1e-12)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda swarm: swarm.send(Command.force(1, 0)), "take Command.wrench, not Command.force"),
        (lambda swarm: swarm.send(Command.wrench()._replace(torque=math.nan)), "non-finite"),
        (lambda swarm: swarm.send((0.1, 0.2)), "is not a Command"),
        (lambda swarm: swarm.move_to(50, 1), "outside the arena"),
        (lambda swarm: swarm.move_to(1, math.nan), "y must be a finite number"),
        (lambda swarm: swarm.move_to(1, 1, timeout=math.inf), "timeout"),
        (lambda swarm: swarm.step(timeout=0), "timeout"),
    ],
)
def test_a_mistake_is_named_and_stops_the_robots(mistake, words):
    with Swarm.simulate("default", ALONE) as swarm:
        drive(swarm, Command.wrench(0.01), 0.1)
        with pytest.raises(BadInput, match=words):
            mistake(swarm)
        swarm.step()
        assert swarm.status.mode == "idle"
        drive(swarm, Command.wrench(0.01), 0.1)
        assert swarm.status.mode == "script"


def test_a_goal_that_takes_too_long_ends_with_its_cause_and_a_stop():
    with Swarm.simulate() as swarm:
        result = swarm.move_to(0.5, 0.5, timeout=1)
        swarm.step()
        assert (bool(result), result.time, swarm.status.mode) == (False, pytest.approx(1), "idle")
    assert result.reason.startswith("not there after 1 s: the mean is not at the goal, but 0.1")
    assert "the swarm is too loose" in result.reason and result.reason.endswith("the mode is gather")
    with pytest.raises(RuntimeError, match="closed"):
        swarm.step()


def test_the_guard_stops_a_script_as_it_stops_a_law(caplog):
    with Swarm.simulate("default", {"sensor.dropout": 0.99, "tracker.coast": 0}) as swarm:
        drive(swarm, Command.wrench(0.01), 2)
        assert swarm.status.mode == "stopped"
        assert not np.any(swarm._link.loop.controller.command)
    assert len(caplog.records) < 4
    assert "too few of the 8 robots" in caplog.text


def test_a_testbed_cannot_be_simulated():
    with pytest.raises(BadInput, match="needs a testbed"):
        Swarm.simulate("testbed")
