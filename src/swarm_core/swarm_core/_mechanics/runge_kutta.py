"""The integrator of free motion."""

from collections.abc import Callable
from typing import Any

from swarm_core.data import Array


def runge_kutta(slope: Callable[[Array], Array], state: Array, dt: Any) -> Array:
    """One classical step of the fourth order. SciPy's solvers take longer to set up than a step lasts."""
    k1 = slope(state)
    k2 = slope(state + k1 * (dt / 2))
    k3 = slope(state + k2 * (dt / 2))
    k4 = slope(state + k3 * dt)
    return state + (k1 + 2 * k2 + 2 * k3 + k4) * (dt / 6)
