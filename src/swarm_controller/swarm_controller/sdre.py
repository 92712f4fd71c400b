"""State-dependent Riccati equation (SDRE) control of x' = A(x) x + B(x) u."""

import numpy as np
from numpy.typing import ArrayLike

from swarm_controller._riccati import RiccatiSolver
from swarm_core.data import Array

__all__ = ["NoSolution", "RiccatiSolver", "Sdre"]


class NoSolution(ArithmeticError):
    """The Riccati equation has no stabilising solution, and the fallback has run out."""


class Sdre:
    """The feedback u = -R^-1 B' P x, with P solved anew and verified at every step.

    P is the stabilising solution of

        A(x)' P + P A(x) - P B(x) R^-1 B(x)' P + Q(x) = 0

    Parameters
    ----------
    r : [m, m]
        The input weight, symmetric and positive definite.
    fallback_steps
        For how many steps in a row the last good gain may stand in for a missing solution.

    Attributes
    ----------
    p : [n, n] or None
        The last verified solution.
    residual
        Its residual relative to Q, at most 1e-9; NaN while the fallback is in use.
    failures
        How many steps had no solution.
    problem
        The last x, A, B and Q.
    """

    def __init__(self, r: ArrayLike, fallback_steps: int = 25) -> None:
        self._r = np.atleast_2d(np.asarray(r, float))
        if not np.array_equal(self._r, self._r.T) or not np.linalg.eigvalsh(self._r).min() > 0:
            raise ValueError("R must be symmetric and positive definite")
        self._fallback_steps = fallback_steps
        self._failures_in_a_row = 0
        self._solver: RiccatiSolver | None = None
        self._gain: Array | None = None
        self._problem: tuple[Array, ...] = ()
        self.p: Array | None = None
        self.residual = float("nan")
        self.failures = 0

    def control(self, x: ArrayLike, a: ArrayLike, b: ArrayLike, q: ArrayLike) -> Array:
        """The input at the state ``x``.

        Parameters
        ----------
        x : [n]
        a : [n, n]
        b : [n, m]
        q : [n, n], symmetric
            The coefficients at ``x``.

        Returns
        -------
        u : [m]

        Raises
        ------
        NoSolution
            If there is no stabilising P, and no earlier gain may stand in.
        """
        x = np.array(x, float)
        a, b, q = (np.array(each, float, order="C") for each in (a, b, q))
        n = len(x) if self._solver is None else len(self._solver.p)
        m = len(self._r)
        if (x.shape, a.shape, b.shape, q.shape) != (shapes := ((n,), (n, n), (n, m), (n, n))):
            for name, matrix, shape in zip("xABQ", (x, a, b, q), shapes, strict=True):
                if matrix.shape != shape:
                    raise ValueError(f"{name} must have shape {shape}, not {matrix.shape}")
        if m > n:
            raise ValueError("B must not have more columns than rows")
        return -self._solve((x, a, b, q))

    @property
    def problem(self) -> tuple[Array, ...]:
        return tuple(each.copy() for each in self._problem)

    def _feedback(self, problem: tuple[Array, ...]) -> Array:
        """Minus the input. The arrays are not checked or copied, and may be filled anew for the next step."""
        return self._solve(problem) if type(self).control is Sdre.control else -self.control(*problem)

    def _solve(self, problem: tuple[Array, ...]) -> Array:
        self._problem = x, a, b, q = problem
        if self._solver is None:
            self._solver = RiccatiSolver(len(x), self._r)
        if self._solver.solve(a, b, q):
            self._gain = self._solver.gain.copy()
            self.p = self._solver.p.copy()
            self.residual = self._solver.residual
            self._failures_in_a_row = 0
            return self._gain.dot(x)
        self.residual = float("nan")
        self.failures += 1
        self._failures_in_a_row += 1
        if self._gain is None or self._failures_in_a_row > self._fallback_steps:
            raise NoSolution("the Riccati equation has no stabilising solution")
        return self._gain @ x
