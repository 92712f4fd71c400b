"""Try a transformation against the system's original equations of motion."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from swarm_controller.derive import NumericModel, System, christoffel, compile_expression
from swarm_controller.sdre import Sdre
from swarm_core.data import Array
from swarm_core.errors import BadInput

AGREEMENT_TIME = 2.0  # s
REGULATION_TIME = 15.0  # s
_PERIOD = 0.01  # s


def original_dynamics(system: System) -> Callable[[Array, Array], Array]:
    """The rate of a state in the old coordinates, given the state and the input."""
    n = len(system.q)
    rates = sp.symbols(f"v0:{len(system.q)}", cls=sp.Dummy)
    bias = (
        christoffel(system.M, system.q, rates) * sp.Matrix(rates) + sp.Matrix([system.V]).jacobian(system.q).T
    )
    terms = compile_expression(
        sp.Matrix.hstack(system.M, bias, system.G), (*system.q, *rates), system.parameters
    )

    def slope(state: Array, u: Array) -> Array:
        values = terms(state)
        return np.append(state[n:], np.linalg.solve(values[:, :n], values[:, n + 1 :] @ u - values[:, n]))

    return slope


def disagreement(system: System, model: NumericModel) -> float:
    """The largest difference between one driven motion integrated in the old and in the new coordinates."""
    n = len(system.q)
    old = original_dynamics(system)
    start = np.random.default_rng(0).uniform(0.1, 0.4, 2 * n)
    new_start = model.to_new(start)
    if not np.linalg.eigvalsh(model.M(new_start[:n])).min() > 0:
        raise BadInput("M is not positive definite with these parameters")
    # Inputs are scaled to give accelerations of about 1, whatever the system's size.
    scale = 1 / np.abs(np.linalg.solve(model.M(new_start[:n]), model.G(new_start[:n]))).max(axis=0).clip(1e-9)
    times = np.linspace(0, AGREEMENT_TIME, 21)
    rates = 1 + np.arange(len(scale))

    def follow(slope: Callable[[Array, Array], Array], state: Array) -> Array:
        span = (0, AGREEMENT_TIME)
        tight = {"rtol": 1e-13, "atol": 1e-13}
        return solve_ivp(
            lambda t, x: slope(x, scale * np.cos(rates * t)), span, state, "DOP853", times, **tight
        ).y.T

    return float(
        np.abs(follow(old, start) - [model.to_old(x) for x in follow(model.dynamics, new_start)]).max()
    )


def regulate(system: System, model: NumericModel, start: Array) -> Array:
    """The final state after the SDRE, with Q and R identities, has steered from rest at ``start`` to q = 0.

    It works in the new coordinates, while the plant obeys the original equations.
    """
    n = len(start)
    old = original_dynamics(system)
    sdre = Sdre(np.eye(system.G.cols))
    state = np.append(start, np.zeros(n))
    target = model.phi(np.zeros(n))
    for _ in range(round(REGULATION_TIME / _PERIOD)):
        u = sdre.control(*model.sdc(model.to_new(state), target), np.eye(2 * n))
        state = solve_ivp(lambda _, x, u: old(x, u), (0, _PERIOD), state, args=(u,), rtol=1e-8, atol=1e-10).y[
            :, -1
        ]
        if np.abs(state).max() > 1e3:
            break
    return state
