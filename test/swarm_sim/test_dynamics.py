import numpy as np
import pytest
from scipy.integrate import solve_ivp

from swarm_core.data import Command, Kind
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator

M, L = 0.01, 0.02
QUIET = {"sim.velocity_noise": 0, "sim.turn_noise": 0}
ALONE = {"robots.count": 1, "arena.size": [40, 40], "sim.start": [20, 20], **QUIET}


def paper_model(_, state, u1, u2):
    """M q'' + C q' = G u for q = (x1, y1, theta), the position of one end mass and the shaft's angle."""
    sin, cos, rate = np.sin(state[2]), np.cos(state[2]), state[5]
    inertia = M * np.array([[3, 0, -3 * L * sin], [0, 3, 3 * L * cos], [-3 * L * sin, 3 * L * cos, 5 * L**2]])
    coriolis = -3 * M * L * rate**2 * np.array([cos, sin, 0])
    return [*state[3:], *np.linalg.solve(inertia, np.array([-sin * u1, cos * u1, u2]) - coriolis)]


def test_one_robot_follows_the_papers_equations():
    simulator = Simulator(load_settings("default", {**ALONE, "robots.drag": 0, "robots.angular_drag": 0}))
    x, y, yaw = simulator.state[0, :3]
    theta = yaw - np.pi / 2
    state = [x - L * np.cos(theta), y - L * np.sin(theta), theta, 0, 0, 0]
    for step in range(500):
        thrust, torque = 0.01 * np.cos(0.02 * step), 3e-5 * np.sin(0.03 * step + 1)
        simulator.receive(Command(Kind.WRENCH, thrust, torque))
        simulator.step()
        inputs = thrust, torque + L * thrust
        state = solve_ivp(paper_model, (0, 0.01), state, "DOP853", args=inputs, rtol=1e-12, atol=1e-13).y[
            :, -1
        ]
        centre = state[0] + L * np.cos(state[2]), state[1] + L * np.sin(state[2]), state[2] + np.pi / 2
        assert np.abs(simulator.state[0, :3] - centre).max() < 1e-6
    assert np.hypot(*(simulator.state[0, :2] - (x, y))) > 0.1


def test_thrusters_saturate_and_drag_sets_the_top_speed():
    simulator = Simulator(load_settings("default", ALONE))
    for _ in range(800):
        simulator.receive(Command(Kind.WRENCH, 5.0))
        simulator.step()
    assert np.hypot(*simulator.state[0, 3:5]) == pytest.approx(0.02 / 0.03 / 0.5 * (1 - np.exp(-4)), rel=1e-9)


def test_brownian_noise_has_the_stated_strength():
    changes = {"robots.count": 4000, "arena.size": [200, 200], "robots.drag": 0, "robots.angular_drag": 0}
    simulator = Simulator(load_settings("default", changes))
    for _ in range(100):
        simulator.step()
    assert simulator.state[:, 3:].std(axis=0) == pytest.approx([0.002, 0.002, 0.01], rel=0.05)


def test_actuators_go_off_when_commands_stop():
    simulator = Simulator(load_settings("default", {**ALONE, "robots.drag": 0}))
    simulator.receive(Command(Kind.WRENCH, 0.003))
    for _ in range(200):
        simulator.step()
    assert np.hypot(*simulator.state[0, 3:5]) == pytest.approx(0.1 * 0.3, rel=0.05)


def test_the_sensor_is_slow_late_noisy_and_lossy_as_set():
    changes = {"robots.count": 200, "sensor.rate": 20, "sensor.delay": 0.1, "sensor.dropout": 0.25, **QUIET}
    simulator, seen = Simulator(load_settings("default", changes)), []
    for _ in range(210):
        for detections in simulator.measure():
            assert simulator.time - detections.stamp == pytest.approx(0.1)
            seen.append(detections.x - simulator.state[detections.id, 0])
        simulator.step()
    assert len(seen) == 40
    assert np.mean([len(errors) for errors in seen]) == pytest.approx(150, rel=0.03)
    assert np.concatenate(seen).std() == pytest.approx(0.001, rel=0.05)
