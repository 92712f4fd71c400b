"""Robots from a model file, against SymPy's own mechanics and SciPy, in the file's own coordinates."""

import json

import numpy as np
import pytest
import sympy as sp
import yaml
from scipy.integrate import solve_ivp
from sympy.physics.mechanics import LagrangesMethod, dynamicsymbols

from support.robots import drawn_robot
from swarm_core._physics._shared import Model, step
from swarm_core.files import config_folder
from swarm_py import BadInput, Command, load_settings
from swarm_sim.simulator import Simulator

SHIPPED = "boat", "off-centre", "towing", "three-masses"
QUIET = {"sim.velocity_noise": 0, "sim.turn_noise": 0, "arena.size": [20, 20], "robots.count": 1}


def shipped(name):
    return yaml.safe_load((config_folder() / "models" / f"{name}.yaml").read_text())


def saved(model, folder):
    (path := folder / "mine.yaml").write_text(json.dumps(model))
    return str(path)


class Oracle:
    def __init__(self, model):
        t = dynamicsymbols._t
        q = sp.Matrix(dynamicsymbols(model["coordinates"]))
        names = {name: float(value) for name, value in model["parameters"].items()}
        for name, symbol in zip(model["coordinates"], q, strict=True):
            names |= {name: symbol, f"{name}_dot": symbol.diff(t)}

        def read(key):
            return sp.sympify(model.get(key, 0), names)

        kinetic = read("T") if "T" in model else (q.diff(t).T * sp.Matrix(read("M")) * q.diff(t))[0] / 2
        method = LagrangesMethod(kinetic - read("V"), q)
        method.form_lagranges_equations()
        u = sp.Matrix(sp.symbols(f"u0:{len(model['inputs'])}"))
        force = method.forcing + sp.Matrix(read("G")) * u - sp.Matrix([read("D")]).jacobian(q.diff(t)).T
        state = [*q, *q.diff(t)]
        self.n = len(q)
        self._terms = sp.lambdify([state, [*u]], [method.mass_matrix, force], cse=True)
        self.pose = sp.lambdify([state], read("pose"))

    def run(self, state, inputs, duration):
        def slope(_, x):
            return np.append(x[self.n :], np.linalg.solve(*self._terms(x, inputs)))

        return solve_ivp(slope, (0, duration), state, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]


@pytest.mark.parametrize("name", [*SHIPPED, 101, pytest.param(109, marks=pytest.mark.campaign)])
def test_the_motion_agrees_with_an_independent_integration(name, tmp_path):
    model = shipped(name) if name in SHIPPED else drawn_robot(name)
    oracle = Oracle(model)
    state = np.zeros(2 * oracle.n)
    state[: oracle.n] = [10, 10, 0.4, 0.4][: oracle.n]
    settings = load_settings("default", {**QUIET, "robots.model": saved(model, tmp_path)})
    physics = Model(settings)
    ours = physics.start([0])
    ours.robots[0, 0, :3] = oracle.pose(state)
    physics.dynamics._begin(ours.robots[0], ours.own[0])
    for shares in ((0.4, 0.3), (-0.2, 0.25), (0.1, -0.1)):
        inputs = [share * each.high for share, each in zip(shares, physics.robot.inputs, strict=True)]
        state = oracle.run(state, inputs, 1.0)
        for _ in range(100):
            step(physics, ours, np.array([Command.of(*inputs)], float))
    assert np.hypot(*(ours.robots[0, 0, :2] - 10)) > 0.05
    assert ours.robots[0, 0, :3] == pytest.approx(oracle.pose(state), abs=1e-6)


def whole_states(simulator):
    """[N, 2n], with the hidden coordinates."""
    dynamics = simulator.robots
    hidden = dynamics._mechanism.n - 3
    own = simulator._state.own[0, dynamics._hidden :].T
    poses, rates = np.split(simulator.state, 2, axis=1)
    return np.hstack([poses, own[:, :hidden], rates, own[:, hidden : 2 * hidden]])


@pytest.mark.parametrize("name", SHIPPED)
def test_without_damping_the_energy_stays(name):
    simulator = Simulator(load_settings("default", {**QUIET, "robots.model": name, "sim.drag_factor": 0}))
    simulator.state = [10, 10, 0.3, 0.1, -0.05, 2.0]
    terms = simulator.robots._mechanism.terms
    before = terms(whole_states(simulator)).energy
    for _ in range(2000):
        simulator.step()
    assert terms(whole_states(simulator)).energy == pytest.approx(before, rel=1e-6)


@pytest.mark.parametrize("name", ["boat", "off-centre", "towing"])
@pytest.mark.parametrize("friction", [0, 0.5])
def test_a_collision_keeps_the_momentum_turns_the_robots_and_makes_no_energy(name, friction):
    changes = {
        **QUIET,
        "robots.model": name,
        "robots.count": 2,
        "sim.drag_factor": 0,
        "sim.friction": friction,
    }
    simulator = Simulator(load_settings("default", changes))
    simulator.state = [[10, 10, 0, 0.1, 0, 0], [10.1, 10.02, 1, 0, 0, 0]]
    simulator.robots._begin(simulator.state, simulator._state.own[0])

    def totals():
        states = whole_states(simulator)
        terms = simulator.robots._mechanism.terms(states)
        return np.einsum("kij,kj->i", terms.M, states[:, len(terms.M[0]) :])[:2], terms.energy.sum()

    momentum, energy = totals()
    for _ in range(100):
        simulator.step()
    assert totals()[0] == pytest.approx(momentum, abs=0.01 * momentum[0])
    assert 0.3 * energy < totals()[1] < energy
    assert np.hypot(*simulator.state[1, 3:5]) > 0.02
    assert abs(simulator.state[1, 2] - 1) > 0.002


def test_the_papers_robot_as_a_file_moves_as_the_typed_one_with_every_flaw():
    ends = []
    for model in ("hovercraft", "three-masses"):
        changes = {"robots.model": model, "robots.count": 3, "arena.size": [20, 20], "sim.mass_spread": 0.2}
        simulator = Simulator(load_settings("rough", changes))
        start = simulator.state[:, :2].copy()
        for _ in range(300):
            simulator.receive(Command.compass(0.006, 1.0))
            simulator.step()
        ends.append(simulator.state[:, :2] - start)
    assert np.linalg.norm(ends[0], axis=1).min() > 0.15
    assert ends[1] == pytest.approx(ends[0], abs=0.025)


def test_an_arena_of_a_batch_moves_as_it_does_alone():
    physics = Model(load_settings("boat", {"robots.model": "towing", "robots.count": 50}))
    states = physics.start(range(7)), physics.start([5])
    for state in states:
        for _ in range(150):
            step(physics, state, np.tile(np.array(Command.compass(0.02, 1.0), float), (len(state.robots), 1)))
    assert states[0].robots[5] == pytest.approx(states[1].robots[0], abs=1e-9)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("T", "(m_u*x_dot**2 - m_v*y_dot**2 + J*psi_dot**2) / 2", "T: M is not positive definite"),
        ("T", "m_u*x_dot**4", "T must be quadratic"),
        ("D", "d_w*x_dot**2", "D: 'd_w' is neither"),
        ("D", "-d_u*x_dot**2", "D must take energy out"),
        ("D", "+".join(f"sin({k}*psi)**2*x_dot**2" for k in range(1, 150)), "D is beyond the limits"),
        ("V", "__import__('os').getcwd()", "V: .* is not allowed"),
        ("V", "1e12*psi**2", "too stiff"),
        ("G", [[1, 1], [0, 0]], "G must have 3 rows"),
        ("G", [[1], [0], [0]], "G must have a column for each"),
        ("inputs", {"left": [0.1, 0.2], "right": [-1, 1]}, "inputs.left must have 0"),
        ("pose", ["x*y", "y", "psi"], "pose must be linear"),
        ("mass", 1, "unknown key 'mass'"),
    ],
)
def test_a_wrong_model_is_refused_by_its_key(key, value, words, tmp_path):
    path = saved({**shipped("boat"), key: value}, tmp_path)
    with pytest.raises(BadInput, match=words) as refusal:
        load_settings("boat", {"robots.model": path})
    assert path in str(refusal.value) or "stiff" in words


def test_a_scenario_finds_the_model_beside_it_and_then_needs_it_no_more(swarm, tmp_path):
    saved(shipped("boat"), tmp_path)
    (tmp_path / "scenario.yaml").write_text("robots: {model: mine.yaml}\nduration: 0.1")
    swarm("run", tmp_path / "scenario.yaml", "--out", tmp_path / "run")
    (tmp_path / "mine.yaml").unlink()
    assert swarm("report", tmp_path / "run")[0] == 0
    assert "m_u" in load_settings(tmp_path / "run/settings.yaml").robots.equations
    assert not load_settings(tmp_path / "run/settings.yaml", {"robots.model": "omni"}).robots.equations
    with pytest.raises(BadInput, match=r"robots\.mass would have no effect"):
        load_settings("boat", {"robots.mass": 1})
