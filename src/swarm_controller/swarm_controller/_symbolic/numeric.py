"""A transformation as functions over NumPy arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from swarm_core.data import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def compile_expression(
    expression: Any, symbols: Sequence[Any], values: Mapping[Any, float]
) -> Callable[[Any], Array]:
    """A function of one sequence, the values of ``symbols``. ``values`` gives the rest, by symbol or name."""
    by_name = {str(key): value for key, value in values.items()}
    others = expression.free_symbols - set(symbols)
    if missing := sorted(str(symbol) for symbol in others if str(symbol) not in by_name):
        raise ValueError(f"no value for the parameter {', '.join(missing)}")
    # Fresh names, so that no name from a model reaches the generated code.
    arguments = sp.symbols(f"_a0:{len(symbols)}", real=True)
    renaming = {symbol: sp.Float(by_name[str(symbol)], 17) for symbol in others} | dict(
        zip(symbols, arguments, strict=True)
    )
    expression = expression.xreplace(renaming)
    entries = expression.tolist() if isinstance(expression, sp.MatrixBase) else expression
    function = sp.lambdify(arguments, entries, "scipy" if expression.has(sp.Integral) else ["math", "scipy"])
    return lambda point: np.array(function(*point), float)


class NumericModel:
    """Made by ``Transformation.numeric``. A state is [2n]: the coordinates, then their rates.

    ``phi``, ``T`` take old coordinates [n]; ``phi_inverse``, ``M``, ``V``, ``G`` take new ones.
    """

    def __init__(self, model: Any, values: Mapping[Any, float]) -> None:
        self._n = len(model.q)
        q = model.q
        inputs = sp.symbols(f"u0:{model.G.cols}", cls=sp.Dummy)
        gradient = sp.Matrix([model.V]).jacobian(q).T
        self._phi, self.T = (compile_expression(e, model.system.q, values) for e in (model.phi, model.T))
        self._inverse, self._gradient, self.M, self.V, self.G = (
            compile_expression(e, q, values) for e in (model.phi_inverse, gradient, model.M, model.V, model.G)
        )
        self._coriolis = compile_expression(model.C, (*q, *model.q_dot), values)
        stiffness = (model.G * sp.Matrix(inputs) - gradient).jacobian(q)
        self._stiffness = compile_expression(stiffness, (*q, *inputs), values)

    def phi(self, q: ArrayLike) -> Array:
        return self._phi(q)[:, 0]

    def phi_inverse(self, q: ArrayLike) -> Array:
        return self._inverse(q)[:, 0]

    def C(self, q: ArrayLike, q_dot: ArrayLike) -> Array:
        return self._coriolis(np.append(q, q_dot))

    def to_new(self, state: ArrayLike) -> Array:
        q, rates = self._split(state)
        return np.append(self.phi(q), np.linalg.solve(self.T(q), rates))

    def to_old(self, state: ArrayLike) -> Array:
        q, rates = self._split(state)
        old = self.phi_inverse(q)
        return np.append(old, self.T(old) @ rates)

    def dynamics(self, state: ArrayLike, u: ArrayLike) -> Array:
        """The rate of a ``state`` in the new coordinates, under the input ``u`` [m]."""
        q, rates = self._split(state)
        force = self.G(q) @ np.asarray(u) - self.C(q, rates) @ rates - self._gradient(q)[:, 0]
        return np.append(rates, np.linalg.solve(self.M(q), force))

    def sdc(
        self, state: ArrayLike, target: ArrayLike, trim: ArrayLike | None = None
    ) -> tuple[Array, Array, Array]:
        """The arguments x, A and B of ``Sdre.control``, with  x' = A x + B (u - trim).

        ``state`` [2n] and ``target`` [n] are in the new coordinates; x is ``state`` less ``target`` at rest.
        ``target`` must be an equilibrium, unless ``trim`` [m] is given. Whatever force ``trim`` leaves
        unbalanced at ``target`` is not in A x: it is the acceleration of the reference.
        """
        q, rates = self._split(state)
        target = np.asarray(target, float)
        n = self._n
        gain = self.G(q)
        if trim is None and np.abs(self._gradient(target)).max() > 1e-9:
            raise ValueError("target is not an equilibrium; give the input that holds it as trim")
        trim = np.zeros(gain.shape[1]) if trim is None else np.asarray(trim, float)
        # The mean Jacobian between target and q turns the force into a matrix times the error.
        points = target + np.outer((_NODES + 1) / 2, q - target)
        stiffness = np.tensordot(_WEIGHTS / 2, [self._stiffness([*point, *trim]) for point in points], 1)
        lower = np.linalg.solve(self.M(q), np.hstack([stiffness, -self.C(q, rates), gain]))
        both = np.vstack([np.hstack([np.eye(n, 2 * n, n), 0 * gain]), lower])
        return np.append(q - target, rates), both[:, : 2 * n], both[:, 2 * n :]

    def _split(self, state: ArrayLike) -> tuple[Array, Array]:
        state = np.asarray(state, float)
        if state.shape != (2 * self._n,):
            raise ValueError(f"a state must have {2 * self._n} entries")
        return state[: self._n], state[self._n :]
