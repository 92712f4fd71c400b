"""The assumptions A.1 to A.5, and the symbolic steps of the transformation."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import sympy as sp


def matrix(entries: Any) -> Any:
    """Refuses text, which SymPy would hand to ``eval``."""
    if isinstance(entries, sp.MatrixBase):
        return sp.Matrix(entries)
    rows = [row if isinstance(row, list | tuple) else [row] for row in entries]
    return sp.Matrix([[sp.sympify(entry, strict=True) for entry in row] for row in rows])


def tidy(expression: Any) -> Any:
    if isinstance(expression, sp.MatrixBase):
        return expression.applyfunc(tidy)
    return sp.simplify(expression, doit=False)


def is_zero(expression: Any) -> bool:
    entries = expression if isinstance(expression, sp.MatrixBase) else [expression]
    return all(tidy(entry) == 0 for entry in entries)


def fresh(name: str, taken: set[str]) -> Any:
    while name in taken:
        name += "_"
    taken.add(name)
    return sp.Symbol(name, real=True)


def christoffel(inertia: Any, q: Sequence[Any], rates: Sequence[Any]) -> Any:
    """The Coriolis matrix  C_ij = sum_k (dM_ij/dq_k + dM_ik/dq_j - dM_jk/dq_i) q_k' / 2."""

    def entry(i: int, j: int) -> Any:
        return sum(
            (inertia[i, j].diff(q[k]) + inertia[i, k].diff(q[j]) - inertia[j, k].diff(q[i])) * rates[k] / 2
            for k in range(len(q))
        )

    return sp.Matrix(len(q), len(q), entry)


def _dependence(expression: Any, symbols: Sequence[Any]) -> str:
    return ", ".join(str(symbol) for symbol in symbols if not is_zero(expression.diff(symbol)))


class Partition:
    def __init__(self, system: Any, unactuated: Sequence[Any]) -> None:
        names = [str(symbol) for symbol in system.q]
        wanted = {str(symbol) for symbol in unactuated}
        if not wanted or not wanted < set(names):
            raise ValueError(f"unactuated must name some of {', '.join(names)}, but not all")
        self._system = system
        self._u = [i for i, name in enumerate(names) if name in wanted]
        self._a = [i for i, name in enumerate(names) if name not in wanted]
        self.unactuated, self._actuated = ([system.q[i] for i in part] for part in (self._u, self._a))
        self._m_uu = system.M.extract(self._u, self._u)
        if is_zero(self._m_uu.det()):
            raise ValueError("M is not positive definite: its block m_uu is singular")
        self._coupling = tidy(self._m_uu.adjugate() * system.M.extract(self._u, self._a) / self._m_uu.det())

    def failures(self) -> dict[str, str]:
        system = self._system
        obstacle = self._obstacle()
        in_inertia = _dependence(system.M, self.unactuated)
        in_block = _dependence(self._m_uu, system.q)
        mixed = [
            (u, a) for u, a in product(self.unactuated, self._actuated) if not is_zero(system.V.diff(u, a))
        ]
        return {
            "A.1": obstacle and "the inverse of T is not the Jacobian of any map, because A.2 fails",
            "A.2": obstacle,
            "A.3": in_inertia and f"M depends on the unactuated {in_inertia}",
            "A.4": in_block and f"m_uu depends on {in_block}",
            "A.5": "V couples {} with {}".format(*mixed[0]) if mixed else "",
        }

    def _obstacle(self) -> str:
        """Why the coupling m_uu^-1 m_au' is not the Jacobian of a function of q_a."""
        if names := _dependence(self._coupling, self.unactuated):
            return f"m_uu^-1 m_au' depends on the unactuated {names}"
        for (i, first), (j, second) in combinations(enumerate(self._actuated), 2):
            if not is_zero(self._coupling[:, i].diff(second) - self._coupling[:, j].diff(first)):
                return (
                    f"m_uu^-1 m_au' is not integrable: its mixed derivatives in {first} and {second} differ"
                )
        return ""

    def transformation_matrix(self) -> Any:
        t = sp.eye(len(self._system.q))
        for (row, i), (column, j) in product(enumerate(self._u), enumerate(self._a)):
            t[i, j] = -self._coupling[row, column]
        return t

    def shift(self) -> Any:
        """Phi_a in the rows of q_u, and zero in the others."""
        shift = sp.zeros(len(self._system.q), 1)
        for row, i in enumerate(self._u):
            shift[i] = self._antiderivative(list(self._coupling[row, :]))
        return shift

    def _antiderivative(self, gradient: list[Any]) -> Any:
        # Closed forms of quotients jump at branch cuts, so those stay integrals, which are right everywhere.
        if not any(sp.denom(sp.together(entry)).has(*self._actuated) for entry in gradient):
            total = sp.S.Zero
            for symbol, entry in zip(self._actuated, gradient, strict=True):
                total += sp.integrate(tidy(entry - total.diff(symbol)), symbol)
            if not total.has(sp.Integral, sp.Piecewise):
                return total
        s = sp.Dummy("s", real=True)
        total = sp.S.Zero
        for k, (symbol, entry) in enumerate(zip(self._actuated, gradient, strict=True)):
            if entry != 0:
                along = entry.subs(
                    {symbol: s, **dict.fromkeys(self._actuated[k + 1 :], 0)}, simultaneous=True
                )
                total += sp.Integral(along, (s, 0, symbol))
        return total
