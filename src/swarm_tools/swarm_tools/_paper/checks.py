"""The paper's claims about its model, checked by computation."""

import math
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from swarm_controller.derive import christoffel, is_zero, transform
from swarm_controller.laws import printed_inputs, printed_sdre
from swarm_controller.sdre import NoSolution
from swarm_core.data import Array
from swarm_core.robots import printed_matrices
from swarm_core.settings import Robots
from swarm_core.world import moments
from swarm_py.runs import controllability_rank
from swarm_tools._models.files import read_model
from swarm_tools._models.trials import disagreement, original_dynamics

_ROBOTS = Robots()
_INTERLEAVED = [0, 3, 1, 4, 2, 5]
_STACKED = [0, 2, 4, 1, 3, 5]
_STEP = 0.01  # s
_DIVERGED = 1e3  # the error, in SI units, at which a run is given up


def _printed_slope(state: Array, u: Array) -> Array:
    a, b = printed_matrices(state[4], state[5], _ROBOTS.mass, _ROBOTS.arm)
    return a @ state + b @ u


def printed_law_errors(true_dynamics: bool, seconds: float = 40.0) -> Array:
    """The state error at each 10 ms step of the printed SDRE on one robot, with no limits or walls."""
    lagrangian = original_dynamics(read_model("robot")[0])

    def slope(_: float, state: Array, u: Array) -> Array:
        return lagrangian(state[_STACKED], u)[_INTERLEAVED] if true_dynamics else _printed_slope(state, u)

    sdre = printed_sdre()
    state = np.array([0.5, 0, 0.4, 0, 0.1, 0])
    errors = []
    for _ in range(round(seconds / _STEP)):
        errors.append(float(np.linalg.norm(state)))
        if errors[-1] > _DIVERGED:
            break
        try:
            u = printed_inputs(sdre, state, np.zeros(6), _ROBOTS)
        except NoSolution:
            break
        state = solve_ivp(slope, (0, _STEP), state, args=(u,), rtol=1e-8, atol=1e-10).y[:, -1]
    return np.array(errors)


def _skew_symmetry() -> dict[str, bool]:
    """Whether M' - 2C is skew-symmetric, for the paper's C and for the Christoffel form."""
    system = read_model("robot")[0]
    m, arm = sp.symbols("m L", real=True)
    rates = sp.symbols("v0:3")
    theta = system.q[2]
    cos = 3 * arm * m * sp.cos(theta)
    sin = 3 * arm * m * sp.sin(theta)
    printed = sp.Matrix(
        [
            [0, 0, -cos * rates[2]],
            [0, 0, -sin * rates[2]],
            [cos * rates[2] / 2, sin * rates[2] / 2, -(cos * rates[0] + sin * rates[1]) / 2],
        ]
    )
    forms = {"printed": printed, "christoffel": christoffel(system.M, system.q, rates)}
    return {name: is_zero(system.M.diff(theta) * rates[2] - c - c.T) for name, c in forms.items()}


def model_checks() -> dict[str, Any]:
    system, unactuated, _ = read_model("robot")
    result = transform(system, unactuated)
    model = result.numeric()
    rest = np.zeros(6)
    tilt = np.array([0, 0, 0, 0, 0.1, 0])
    rng = np.random.default_rng(0)
    coherence = [moments(*rng.uniform(-math.pi, math.pi, (3, 8))).coherence for _ in range(2000)]
    return {
        "transformed_inertia": str(list(result.M.diagonal())),
        "transformation_error": disagreement(system, model),
        "printed_acceleration_at_rest": float(np.linalg.norm(_printed_slope(tilt, np.zeros(2)))),
        "rank_printed": controllability_rank(*printed_matrices(0.0, 0.0, _ROBOTS.mass, _ROBOTS.arm)),
        "rank_at_rest": controllability_rank(*model.sdc(rest, rest[:3])[1:]),
        "rank_under_thrust": controllability_rank(*model.sdc(rest, rest[:3], [0.01, 0.01 * _ROBOTS.arm])[1:]),
        "skew_symmetric": _skew_symmetry(),
        "g_a_determinant": str(system.G[1:, :].det()),
        "coherence_of_eight_random": float(np.mean(coherence)),
        "saving_from_printed_joules": 1 - 0.4639 / 1.0347,
    }
