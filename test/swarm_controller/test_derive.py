import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from swarm_controller.derive import AssumptionFailed, System, check_assumptions, transform
from swarm_controller.sdre import Sdre
from swarm_core.data import Command, Kind
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator
from swarm_tools._models.files import read_model

x, y, theta = sp.symbols("x y theta", real=True)
ACROBOT = System(
    [x, theta],
    [[3 + sp.cos(theta), 1 + sp.cos(theta) / 2], [1 + sp.cos(theta) / 2, 1]],
    -sp.cos(x) - sp.cos(x + theta),
    [0, 1],
)


def lagranges_equations(system):
    """The oracle: SymPy's own Euler-Lagrange equations, in the old coordinates."""
    t, n = sp.Symbol("t"), len(system.q)
    paths = sp.Matrix([sp.Function(f"q{i}")(t) for i in range(n)])
    values = {sp.Symbol(str(name), real=True): value for name, value in system.parameters.items()}
    values |= dict(zip(system.q, paths, strict=True))
    lagrangian = (paths.diff(t).T * system.M.subs(values) * paths.diff(t))[0] / 2 - system.V.subs(values)
    residual = sp.Matrix([lagrangian.diff(q.diff(t)).diff(t) - lagrangian.diff(q) for q in paths])
    inertia, bias = residual.jacobian(paths.diff(t, 2)), residual.subs(dict.fromkeys(paths.diff(t, 2), 0))
    terms = sp.lambdify([*paths, *paths.diff(t)], [inertia, bias, system.G.subs(values)])

    def slope(state, u):
        m, b, g = terms(*state)
        return np.append(state[n:], np.linalg.solve(m, g @ u - b[:, 0]))

    return slope


def follow(slope, start, u):
    solution = solve_ivp(
        lambda t, s: slope(s, u * np.cos(2 * t)), (0, 2), start, "DOP853", rtol=1e-13, atol=1e-13
    )
    return solution.y[:, -1]


@pytest.mark.parametrize(
    ("name", "unactuated", "u"),
    [
        ("robot", ["x1", "y1"], [0.01, 1.9e-4]),
        ("robot", ["x1"], [0.01, 1.9e-4]),
        ("cart-pole", ["x"], [1.0]),
        ("tora", ["x"], [1e-3]),
        ("acrobot", ["x"], [2.0]),
    ],
)
def test_old_and_new_coordinates_agree_and_the_coefficients_are_exact(name, unactuated, u):
    system = ACROBOT if name == "acrobot" else read_model(name)[0]
    model, u, n = transform(system, unactuated).numeric(), np.array(u), len(system.q)
    start = np.linspace(0.1, 0.6, 2 * n)
    new = model.to_new(start)
    assert model.to_old(follow(model.dynamics, new, u)) == pytest.approx(
        follow(lagranges_equations(system), start, u), abs=1e-8
    )
    error, a, b = model.sdc(new, model.phi(np.zeros(n)))
    assert a @ error + b @ u == pytest.approx(model.dynamics(new, u), abs=1e-10)


@pytest.mark.parametrize(
    ("system", "unactuated", "failing"),
    [
        (ACROBOT, [x], {"A.4", "A.5"}),
        (ACROBOT, [theta], {"A.1", "A.2", "A.3", "A.5"}),
        (
            System([x, y, theta], [[9, sp.sin(theta), 0], [sp.sin(theta), 9, 0], [0, 0, 1]], 0, [0, 1, 0]),
            [x],
            {"A.1", "A.2"},
        ),
    ],
)
def test_the_assumptions_that_fail_are_named(system, unactuated, failing):
    assert {name for name, why in check_assumptions(system, unactuated).items() if why} == failing
    if "A.2" in failing:
        with pytest.raises(AssumptionFailed, match=r"A\.2 fails"):
            transform(system, unactuated)


def test_the_sdre_balances_the_cart_pole():
    system, unactuated, _ = read_model("cart-pole")
    model, plant = transform(system, unactuated).numeric(), lagranges_equations(system)
    sdre, state = Sdre([[1.0]]), np.array([0.5, 0.6, 0, 0])
    for _ in range(1200):
        u = sdre.control(*model.sdc(model.to_new(state), [0, 0]), np.eye(4))
        state = solve_ivp(lambda _, s, u: plant(s, u), (0, 0.01), state, args=(u,)).y[:, -1]
    assert np.abs(state).max() < 5e-3


@pytest.mark.parametrize("unactuated", [["x1"], ["x1", "y1"]])
def test_the_sdre_accepts_the_robot_under_thrust(unactuated):
    model, sdre = transform(read_model("robot")[0], unactuated).numeric(), Sdre(np.diag([1e3, 1e9]))
    sdre.control(*model.sdc(np.full(6, 0.1), np.zeros(3), trim=[0.01, 2e-4]), np.eye(6))
    assert sdre.residual <= 1e-9


def test_the_simulator_integrates_the_derived_dynamics():
    model = transform(*read_model("robot")[:2]).numeric()
    quiet = dict.fromkeys(("robots.drag", "robots.angular_drag", "sim.velocity_noise", "sim.turn_noise"), 0)
    simulator = Simulator(load_settings("default", {**quiet, "robots.count": 1, "sim.start": [0.5, 0.5]}))
    quarter = np.array([0, 0, np.pi / 2, 0, 0, 0])
    start, u = simulator.state[0] - quarter, [0.01, 2e-5 + 0.02 * 0.01]
    for _ in range(100):
        simulator.receive(Command(Kind.WRENCH, 0.01, 2e-5))
        simulator.step()
    expected = solve_ivp(lambda _, s: model.dynamics(s, u), (0, 1), start, rtol=1e-11, atol=1e-12).y[:, -1]
    assert simulator.state[0] - quarter == pytest.approx(expected, abs=1e-8)


def test_model_files_are_never_evaluated(swarm, tmp_path):
    witness = tmp_path / "witness"
    text = (
        f"coordinates: [x, y]\nunactuated: [x]\nM: [[1, 0], [0, 1]]\nG: [0, 1]\nV: open('{witness}', 'w')\n"
    )
    (tmp_path / "model.yaml").write_text(text)
    status, output = swarm("derive", tmp_path / "model.yaml")
    assert (status, witness.exists()) == (2, False)
    assert "model.yaml: V:" in output


def test_the_command_prints_text_and_latex_and_names_a_failure(swarm):
    assert "[0, 0, 2*L**2*m]" in swarm("derive")[1]
    assert r"\mathcal{M}" in swarm("derive", "tora", "--latex")[1]
    status, output = swarm("derive", "cart-pole", "--unactuated", "theta")
    assert (status, "A.2 fails" in output) == (1, True)
