"""The paper's generalised coordinate transformation, for any system  M(q) q'' + C q' + grad V = G(q) u.

With q split into (q_u, q_a), the coordinates (q_u + Phi_a(q_a), q_a) make the inertia block diagonal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from swarm_controller._symbolic import algebra, printing
from swarm_controller._symbolic.algebra import christoffel, is_zero
from swarm_controller._symbolic.numeric import NumericModel, compile_expression
from swarm_controller._symbolic.printing import verdicts

__all__ = [
    "AssumptionFailed",
    "NumericModel",
    "System",
    "Transformation",
    "check_assumptions",
    "christoffel",
    "compile_expression",
    "is_zero",
    "transform",
    "verdicts",
]


class AssumptionFailed(ValueError):
    """No transformation exists for this partition. The text names the assumption."""


@dataclass
class System:
    """A mechanical system in SymPy expressions.

    Attributes
    ----------
    q : n symbols
    M : [n, n], symmetric
    V : the potential energy
    G : [n, m]
    parameters : numbers for the other symbols; only ``Transformation.numeric`` needs them
    """

    q: Sequence[Any]
    M: Any
    V: Any
    G: Any
    parameters: Mapping[Any, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.q = tuple(self.q)
        self.M = algebra.matrix(self.M)
        self.G = algebra.matrix(self.G)
        self.V = sp.sympify(self.V, strict=True)
        n = len(self.q)
        if len(set(self.q)) != n or not all(isinstance(symbol, sp.Symbol) for symbol in self.q):
            raise ValueError("q must be distinct symbols")
        if self.M.shape != (n, n) or not is_zero(self.M - self.M.T):
            raise ValueError(f"M must be symmetric and {n} by {n}")
        if self.G.rows != n:
            raise ValueError(f"G must have {n} rows, not {self.G.rows}")


@dataclass(frozen=True)
class Transformation:
    """``system`` in the coordinates ``q``, whose rates are ``q_dot``. Both keep the order of ``system.q``.

    Attributes
    ----------
    phi, T : in the old coordinates;  q_new = phi(q_old)  and  q_old' = T q_new'
    phi_inverse, M, C, V, G : in the new ones. C has the Christoffel form, so M' - 2C is skew-symmetric
    assumptions : as from ``check_assumptions``
    """

    system: System
    q: tuple[Any, ...]
    q_dot: tuple[Any, ...]
    phi: Any
    phi_inverse: Any
    T: Any
    M: Any
    C: Any
    V: Any
    G: Any
    assumptions: dict[str, str]

    def text(self) -> str:
        return printing.as_text(self)

    def latex(self) -> str:
        return printing.as_latex(self)

    def numeric(self, parameters: Mapping[Any, float] | None = None) -> NumericModel:
        """Fast functions over NumPy arrays. ``parameters``, by symbol or name, replace the system's."""
        return NumericModel(self, {**self.system.parameters, **(parameters or {})})


def check_assumptions(system: System, unactuated: Sequence[Any]) -> dict[str, str]:
    """For "A.1" to "A.5": why it fails, or an empty string where it holds. ``unactuated`` is q_u."""
    return algebra.Partition(system, unactuated).failures()


def transform(system: System, unactuated: Sequence[Any]) -> Transformation:
    """Apply Lemma 1 with the T of Proposition 1.

        Phi(q) = (q_u + Phi_a(q_a), q_a)        d Phi_a / d q_a = m_uu^-1 m_au'
        T = [[I, -m_uu^-1 m_au'], [0, I]]       M_new = T' M T        G_new = T' G

    Parameters
    ----------
    unactuated
        q_u: some of ``system.q``, as symbols or names.

    Raises
    ------
    AssumptionFailed
        Unless A.1 and A.2 hold. A.3 to A.5 only simplify the result (Corollary 1).
    """
    partition = algebra.Partition(system, unactuated)
    assumptions = partition.failures()
    for name in ("A.2", "A.1"):
        if assumptions[name]:
            raise AssumptionFailed(f"{name} fails: {assumptions[name]}")
    old = sp.Matrix(system.q)
    shift = partition.shift()
    taken = {str(symbol) for symbol in system.M.free_symbols | system.G.free_symbols | system.V.free_symbols}
    taken |= set(map(str, system.q))
    new = tuple(algebra.fresh(f"{s}_bar", taken) if s in partition.unactuated else s for s in system.q)
    rates = tuple(algebra.fresh(f"{symbol}_dot", taken) for symbol in new)
    inverse = sp.Matrix(new) - shift
    t = partition.transformation_matrix()

    def renamed(expression: Any) -> Any:
        return algebra.tidy(expression).subs(dict(zip(system.q, inverse, strict=True)), simultaneous=True)

    inertia = renamed(t.T * system.M * t)
    coriolis = algebra.tidy(christoffel(inertia, new, rates))
    return Transformation(
        system,
        new,
        rates,
        old + shift,
        inverse,
        t,
        inertia,
        coriolis,
        renamed(system.V),
        renamed(t.T * system.G),
        assumptions,
    )
