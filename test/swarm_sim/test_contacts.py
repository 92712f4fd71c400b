import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from swarm_core.data import Command, Kind
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator

R = 0.025
COASTING = {"sim.velocity_noise": 0, "sim.turn_noise": 0, "robots.drag": 0, "robots.angular_drag": 0}


def energy(state):
    return 0.5 * 0.03 * (state[:, 3:5] ** 2).sum() + 0.5 * 8e-6 * (state[:, 5] ** 2).sum()


@given(st.integers(0, 999), st.floats(0, 1), st.floats(0, 1), st.floats(0.01, 2))
def test_contacts_never_add_energy_and_keep_robots_inside(seed, friction, restitution, speed):
    changes = {"seed": seed, "robots.count": 60, "arena.size": [0.5, 0.5], **COASTING}
    simulator = Simulator(
        load_settings("default", {**changes, "sim.friction": friction, "sim.restitution": restitution})
    )
    simulator.state[:, 3:] = np.random.default_rng(seed).normal(0, speed, (60, 3))
    for _ in range(100):
        before = energy(simulator.state)
        simulator.step()
        assert energy(simulator.state) <= before * (1 + 1e-9)
        assert np.abs(simulator.state[:, :2] - 0.25).max() <= 0.25 - R + 1e-12


@pytest.mark.parametrize("restitution", [0.0, 0.5, 1.0])
def test_a_head_on_collision_obeys_newton(restitution):
    simulator = Simulator(
        load_settings("default", {"robots.count": 2, "sim.restitution": restitution, **COASTING})
    )
    simulator.state[:] = [[0.3, 0.5, 0, 0.2, 0, 0], [0.4011, 0.5, 0, 0, 0, 0]]
    for _ in range(60):
        simulator.step()
    assert simulator.state[:, 3] == pytest.approx(
        [0.1 * (1 - restitution), 0.1 * (1 + restitution)], abs=1e-6
    )


@pytest.mark.parametrize("friction", [0.0, 1.0])
def test_only_friction_turns_a_robot_that_grazes_a_wall(friction):
    simulator = Simulator(load_settings("default", {"robots.count": 1, "sim.friction": friction, **COASTING}))
    simulator.state[:] = [0.3, 0.05, 0, 0.2, -0.2, 0]
    for _ in range(30):
        simulator.step()
    rolling = 0.2 / (1 + 8e-6 / 0.03 / R**2)  # angular momentum about the point of contact is kept
    expected = (rolling, -rolling / R) if friction else (0.2, 0)
    assert simulator.state[0, [3, 5]] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_thousand_robots_rammed_into_a_corner_overlap_by_under_a_tenth_of_a_radius(seed):
    simulator = Simulator(load_settings("default", {"robots.count": 1000, "seed": seed}))
    simulator.state[:, 2] = np.pi / 4
    for _ in range(1500):
        simulator.receive(Command(Kind.WRENCH, 0.02))
        simulator.step()
        positions = simulator.state[:, :2]
        assert not cKDTree(positions).query_pairs(1.9 * R)
    assert len(cKDTree(positions).query_pairs(2.02 * R)) > 1500
    assert positions.max() <= 0.2 * np.sqrt(1000) - R + 1e-12
