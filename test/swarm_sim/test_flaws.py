"""The imperfect plant, against SciPy and pymunk."""

import numpy as np
import pymunk
import pytest
from scipy.integrate import solve_ivp

from support.plant import RoughPlant
from swarm_core._physics.dynamics.hovercraft import LEFT_GAIN, RIGHT_GAIN
from swarm_core._physics.flaws import mass_factors
from swarm_core.data import Command
from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator

QUIET = {"sim.velocity_noise": 0, "sim.turn_noise": 0, "sim.compass_noise": 0}
OPEN = {"robots.count": 1, "arena.size": [40, 40], "sim.start": [20, 20], **QUIET}


def simulator(**flaws):
    return Simulator(
        load_settings("default", {**OPEN, **{f"sim.{key}": value for key, value in flaws.items()}})
    )


def drive(simulation, command, steps):
    for _ in range(steps):
        simulation.receive(command)
        simulation.step()
    return simulation.state


def test_all_flaws_together_follow_scipy():
    flaws = {
        "mass_factor": 1.3,
        "drag_factor": 2,
        "thruster_spread": 0.2,
        "motor_lag": 0.1,
        "dead_band": 0.002,
    }
    simulation = simulator(**flaws, floor_friction=0.002, tilt=0.5, downhill=[3, 4])
    gains = simulation.robots._own[0, [LEFT_GAIN, RIGHT_GAIN], 0]
    assert gains[0] != gains[1]
    assert np.abs(gains - 1).max() <= 0.2

    def slope(_, state, wanted):
        left, right = gains * state[6:]
        velocity = state[3:5]
        force = (left + right) * np.array([np.cos(state[2]), np.sin(state[2])]) - 0.002 * velocity / np.hypot(
            *velocity
        )
        linear = force / 0.039 - velocity + 9.81 * np.sin(np.radians(0.5)) * np.array([0.6, 0.8])
        return [
            *state[3:6],
            *linear,
            0.02 * (right - left) / 1.04e-5 - 2 * state[5],
            *(wanted - state[6:]) / 0.1,
        ]

    simulation.state[0, 3:5] = 0.2, 0.1
    state = [*simulation.state[0], 0, 0]
    for thrust, torque, wanted in [
        (0.012, 0, (0.006, 0.006)),
        (0.005, 3e-5, (0, 0.00325)),
        (1, 0, (0.01, 0.01)),
    ]:
        drive(simulation, Command.wrench(thrust, torque), 100)
        state = solve_ivp(slope, (0, 1), state, args=(np.array(wanted),), rtol=1e-9, atol=1e-12).y[:, -1]
        assert simulation.state[0] == pytest.approx(state[:6], abs=2e-3)


def test_a_fully_actuated_force_lags_as_a_vector():
    simulation = Simulator(load_settings("default", {**OPEN, "robots.model": "omni", "sim.motor_lag": 0.3}))
    state = np.zeros(4)
    for force in ([0.01, 0], [0, -0.01]):
        drive(simulation, Command.force(*force), 50)
        state = solve_ivp(
            lambda _, s, force=force: [*s[2:] / 0.03 - 0.5 * s[:2], *(force - s[2:]) / 0.3],
            (0, 0.5),
            state,
            rtol=1e-9,
            atol=1e-12,
        ).y[:, -1]
    assert simulation.state[0, 3:5] == pytest.approx(state[:2], abs=1e-5)


def test_a_robot_sticks_slips_and_stops_as_in_pymunk():
    rival = RoughPlant(1, seed=0, side=40)
    rival.place(0, 20, 20, 0.3)
    rival.gains[:] = 1
    downhill = list(rival._space.gravity)
    ours = simulator(mass_factor=1.15, floor_friction=0.002, tilt=0.1, downhill=downhill, motor_lag=0.1)
    ours.state[0, :3] = 20, 20, 0.3
    for thrust, moves in [(0.001, False), (0.008, True), (0.0, True), (0.0, True), (0.0, False)]:
        before = ours.state[0, :2].copy()
        drive(ours, Command.wrench(thrust, 0), 300)
        rival.thrust = thrust
        rival.advance(ours.time + 1e-9, dt=0.001)
        assert ours.state[0, :3] == pytest.approx(rival.poses[0], abs=2e-3)
        assert (ours.state[0, :2] != before).any() == moves


def test_unequal_masses_collide_as_in_pymunk():
    changes = {**OPEN, "robots.count": 2, "robots.drag": 0, "sim.mass_spread": 0.8, "sim.restitution": 0.5}
    settings = load_settings("default", changes)
    ours = Simulator(settings)
    masses = mass_factors(settings)
    assert masses.max() > 1.3 * masses.min()
    ours.state[:] = [20, 20, 0, 0.2, 0, 0], [20.1, 20.02, 0, -0.1, 0, 0]
    space = pymunk.Space()
    bodies = [pymunk.Body(mass, 1) for mass in masses]
    for body, row in zip(bodies, ours.state, strict=True):
        body.position, body.velocity = tuple(1000 * row[:2]), tuple(1000 * row[3:5])
        disc = pymunk.Circle(body, 25)
        disc.elasticity = 0.5**0.5
        space.add(body, disc)
    for _ in range(5000):
        space.step(1e-4)
    velocities = drive(ours, Command.stop(), 50)[:, 3:5]
    assert velocities == pytest.approx(np.array([body.velocity for body in bodies]) / 1000, abs=8e-3)
    assert masses @ velocities == pytest.approx([0.2 * masses[0] - 0.1 * masses[1], 0], abs=1e-9)


@pytest.mark.parametrize(
    ("scenario", "command"),
    [
        ("default", Command.wrench(0.01, 0)),
        ("differential", Command.velocity(0.1, 0)),
        ("kilobot_tags", Command.velocity(0.01, 0)),
    ],
)
def test_dead_robots_stay_where_they_are(scenario, command):
    changes = {**QUIET, "robots.count": 5, "arena.size": [40, 40], "sim.dead_robots": 2}
    simulation = Simulator(load_settings(scenario, changes))
    start = simulation.state.copy()
    assert (drive(simulation, command, 50) == start).all(axis=1).sum() == 2


def test_a_flaw_that_the_model_lacks_is_refused_by_name():
    with pytest.raises(BadInput, match=r"sim\.tilt is not simulated for robots\.model=kilobot"):
        Simulator(load_settings("kilobot", {"sim.tilt": 1}))
    with pytest.raises(BadInput, match=r"sim\.dead_robots"):
        load_settings("default", {"sim.dead_robots": 8})


def test_unequal_wheels_move_as_the_textbooks_differential_drive():
    """Each robot's wheels are found from a straight run, and must then predict its turn on the spot."""
    changes = {"robots.model": "differential", "robots.count": 50, "sim.bias": 0, "sim.wheel_spread": 0.03}
    half_track = 0.8 * 0.025

    def motion(command):
        simulation = Simulator(load_settings("default", {**QUIET, "arena.size": [400, 400], **changes}))
        state = drive(simulation, command, 300)
        return state[:, 3] * np.cos(state[:, 2]) + state[:, 4] * np.sin(state[:, 2]), state[:, 5]

    speed, rate = motion(Command.velocity(0.1, 0))
    right, left = (speed + half_track * rate) / 0.1, (speed - half_track * rate) / 0.1
    assert 0.025 < np.abs(np.array([left, right]) - 1).max() <= 0.0301
    speed, rate = motion(Command.velocity(0, 1))
    assert rate == pytest.approx((right + left) / 2, abs=1e-3)
    assert speed == pytest.approx(half_track * (right - left) / 2, abs=1e-5)
