"""Lagrange's equations of a robot, in coordinates that begin with its pose.

Those that follow are *hidden*: nothing measures them, and no contact acts on them.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp

from swarm_core._mechanics.symbolic.description import Description
from swarm_core.errors import BadInput

_MOST_COORDINATES = 6
_MOST_INPUTS = 5
_MOST_OPERATIONS = 600  # in the formulas of one key
_DEEPEST = 24  # levels of one formula
_WORTH_EXPANDING = 400  # terms


class Terms(NamedTuple):
    """M z'' = inertial - gradient - damping + G u."""

    M: Any
    inertial: Any
    gradient: Any
    damping: Any
    G: Any


class Equations(NamedTuple):
    """As ``Description``, with numbers for the parameters."""

    z: tuple[Any, ...]
    rates: tuple[Any, ...]
    T: Any
    V: Any
    D: Any
    G: Any

    def in_terms_of(self, z: Sequence[Any], old: Sequence[Any]) -> "Equations":
        """In the coordinates ``z``, given the ``old`` ones as formulas of those."""
        rates = sp.symbols(f"v0:{len(z)}", cls=sp.Dummy, real=True)
        jacobian = sp.Matrix(old).jacobian(list(z))
        changes = dict(zip((*self.z, *self.rates), (*old, *jacobian * sp.Matrix(rates)), strict=True))
        energies = (_shortest(each.xreplace(changes)) for each in (self.T, self.V, self.D))
        gain = (jacobian.T * self.G.xreplace(changes)).applyfunc(_shortest)
        return Equations(tuple(z), rates, *energies, gain)  # type: ignore[call-arg, arg-type]

    def terms(self) -> Terms:
        def gradient(energy: Any, symbols: Sequence[Any]) -> Any:
            return sp.Matrix([energy.diff(symbol) for symbol in symbols])

        momentum = gradient(self.T, self.rates)
        inertial = gradient(self.T, self.z) - momentum.jacobian(self.z) * sp.Matrix(self.rates)
        return Terms(
            momentum.jacobian(self.rates).applyfunc(_shortest),
            inertial.applyfunc(_shortest),
            gradient(self.V, self.z),
            gradient(self.D, self.rates),
            self.G,
        )


def equations_of(model: Description) -> tuple[Equations, list[str]]:
    """Also the names of the file's coordinates that the pose's x, y and yaw replace, and then of the rest."""
    for key in ("inputs", "pose"):
        if not getattr(model, key):
            raise BadInput(f"{key} must be given for a robot")
    if not 3 <= len(model.q) <= _MOST_COORDINATES:
        raise BadInput(f"coordinates must be 3 to {_MOST_COORDINATES} for a robot, not {len(model.q)}")
    if len(model.inputs) > _MOST_INPUTS:
        raise BadInput(f"inputs may be at most {_MOST_INPUTS}, not {len(model.inputs)}")
    if missing := [name for name, value in model.parameters.items() if value is None]:
        raise BadInput(f"parameters: {missing[0]} needs a value")
    values = {sp.Symbol(k, real=True): sp.Rational(repr(value)) for k, value in model.parameters.items()}
    parts = {
        model.energy_key: model.T,
        "V": model.V,
        "D": model.D,
        "G": model.G,
        "pose": sp.Matrix(model.pose),
    }
    *energies, pose = (_with_values(key, part, values) for key, part in parts.items())
    if any(sp.expand(entry) != 0 for entry in _with_values("M", model.M - model.M.T, values)):
        raise BadInput(f"M must be symmetric and {len(model.q)} by {len(model.q)}")
    measured = sp.symbols("x y yaw", cls=sp.Dummy, real=True)
    solved = _solved(model.q, pose, measured)
    hidden = [symbol for symbol in model.q if symbol not in solved]
    given = Equations(model.q, model.rates, *energies)
    equations = given.in_terms_of([*measured, *hidden], [solved.get(symbol, symbol) for symbol in model.q])
    return equations, [str(symbol) for symbol in (*solved, *hidden)]


def _with_values(key: str, part: Any, values: dict[Any, Any]) -> Any:
    entries = list(part) if isinstance(part, sp.MatrixBase) else [part]
    if sp.count_ops(entries) > _MOST_OPERATIONS or max(map(_depth, entries)) > _DEEPEST:
        raise BadInput(f"{key} is beyond the limits: {_MOST_OPERATIONS} operations, nested {_DEEPEST} deep")
    floats = {symbol: sp.Float(value) for symbol, value in values.items()}  # exact powers may never end
    for each in (piece for entry in entries for piece in sp.postorder_traversal(entry)):
        size = each.xreplace(floats) if each.is_Pow or each.is_Function else sp.S.Zero
        if size.is_number and not (size.is_real and abs(size) < 1e100):
            raise BadInput(f"{key} has no finite, real value with these parameters")
    return part.xreplace(values)


def _depth(expression: Any) -> int:
    return 1 + max(map(_depth, expression.args), default=0)


def _solved(q: Sequence[Any], pose: Any, measured: Sequence[Any]) -> dict[Any, Any]:
    """Three of ``q`` as formulas of the ``measured`` x, y and yaw, and of the others."""
    for angle in (symbol for symbol in q if (slope := pose[2].diff(symbol)).is_number and slope != 0):
        turned = angle + (measured[2] - pose[2]) / pose[2].diff(angle)
        for pair in combinations([symbol for symbol in q if not pose[2].has(symbol)], 2):
            slopes = pose[:2, 0].jacobian(pair)
            if not slopes.free_symbols and slopes.det() != 0:
                offset = pose[:2, 0].xreplace({**dict.fromkeys(pair, sp.S.Zero), angle: sp.expand(turned)})
                places = slopes.inv() * (sp.Matrix(measured[:2]) - offset)
                return {**dict(zip(pair, places, strict=True)), angle: sp.expand(turned)}
    raise BadInput(
        "pose must be linear in three coordinates, two for the place and one for the yaw, "
        "as in [x + e*cos(psi), y + e*sin(psi), psi]"
    )


def _shortest(expression: Any) -> Any:
    """Itself, or its normal form as a polynomial in sines and cosines. ``simplify`` may take minutes."""
    if _expanded_terms(expression) > _WORTH_EXPANDING:
        return expression
    normal = sp.expand(
        sp.expand(expression).replace(
            lambda part: (
                part.is_Pow and isinstance(part.base, sp.sin) and part.exp.is_Integer and part.exp > 1
            ),
            lambda part: (1 - sp.cos(*part.base.args) ** 2) ** (part.exp // 2) * part.base ** (part.exp % 2),
        )
    )
    return min(normal, expression, key=sp.count_ops)


def _expanded_terms(expression: Any) -> float:
    counts = [_expanded_terms(part) for part in expression.args]
    if expression.is_Add:
        return sum(counts)
    if expression.is_Pow and expression.exp.is_number:
        return min(counts[0], 1e3) ** min(abs(float(expression.exp)), 32)
    return min(float(sp.prod(counts)), 1e9)
