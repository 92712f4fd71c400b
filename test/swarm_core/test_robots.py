"""A robot model describes itself, and the other parts ask it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_core.robots import robot_of
from swarm_py import BadInput, Command, Demand, Input, RobotModel, Swarm, load_settings


class Boat(RobotModel):
    """Two propellers, and a keel."""

    inputs = Input("port", -1, 1), Input("starboard", -1, 1)

    def nominal_acceleration(self, state, command):
        port, starboard = command.u[:2]
        ahead = np.exp(1j * state[:, 2])
        velocity = (state[:, 3] + 1j * state[:, 4]) / ahead
        push = ahead * (0.3 * (port + starboard) - 0.6 * velocity.real - 1.5j * velocity.imag)
        return np.column_stack([push.real, push.imag, 12 * (starboard - port) - 2 * state[:, 5]])


class Tripod(RobotModel):
    """Three coils that only pull."""

    inputs = tuple(Input(f"coil {k}", -2, 2, "A") for k in range(3))

    def demand(self, command):
        return Demand(common=0.1 * complex(np.exp(2j * np.pi * np.arange(3) / 3) @ command.u[:3]))


def model(kind):
    return robot_of(load_settings("default", {"robots.model": kind}))


def test_the_drags_and_the_strength_are_read_from_the_nominal_motion():
    nominal = model(Boat).nominal
    assert (nominal.drag, nominal.sideways_drag, nominal.angular_drag) == pytest.approx((0.6, 1.5, 2))
    assert nominal.strongest == pytest.approx((0.6, 24))
    assert (nominal.holonomic, model(Tripod).nominal.holonomic) == (False, True)


@given(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2))
def test_allocation_gives_the_inputs_that_meet_a_demand(first, second):
    boat, tripod = model(Boat), model(Tripod)
    command = boat.nominal.command_for(Demand(own=first, turn=20 * second))
    assert boat.acceleration(np.zeros((1, 6)), command)[0] == pytest.approx([first, 0, 20 * second], abs=1e-9)
    command = tripod.nominal.command_for(Demand(common=complex(first, second)))
    assert tripod.demand(command).common == pytest.approx(complex(first, second), abs=1e-9)


def test_inputs_are_limited_as_declared():
    assert model(Boat).limit(Command.of(3, -0.5)).u[:2] == (1, -0.5)


@pytest.mark.parametrize("name", ["hovercraft", "omni", "differential"])
def test_our_robots_take_their_inputs_by_number_too(name):
    ends = []
    for direct in (True, False):
        with Swarm.simulate("default", {"robots.model": name}) as swarm:
            robot = robot_of(swarm.settings)
            u = [share * each.high for share, each in zip((0.5, 0.1), robot.inputs, strict=True)]
            usual = {"hovercraft": Command.wrench, "omni": Command.force, "differential": Command.velocity}
            start = swarm.state.mean
            for _ in range(10):
                swarm.send(Command.of(*u) if direct else usual[name](*u))
                state = swarm.step()
            ends.append(state.mean)
    assert np.array_equal(*ends) and not np.allclose(ends[0], start, atol=0.003)


@pytest.mark.parametrize("kind", [Boat, Tripod])
def test_a_users_robot_is_gathered_and_moved_with_no_law_of_its_own(kind):
    with Swarm.simulate("default", {"robots.model": kind}) as swarm:
        assert swarm.move_to(0.6, 0.4)


@pytest.mark.parametrize("inputs", [(), (Input("a", 1, 2),), (("a", -1, 1),), (Input("a", -1, 1),) * 6])
def test_bad_inputs_are_refused_by_name(inputs):
    with pytest.raises(BadInput, match="inputs"):
        model(type("Odd", (Tripod,), {"inputs": inputs}))
