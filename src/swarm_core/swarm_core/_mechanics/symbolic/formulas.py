"""Formulas are parsed as arithmetic, and never evaluated as Python."""

import ast
import math
import operator
from typing import Any

import sympy as sp

from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number

_FUNCTIONS = (
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "exp",
    "log",
    "sqrt",
    "abs",
)
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_MAX_POWER = 32  # of one exponent, and of an expression's degree with its powers multiplied out
_MAX_TERMS = 2000
_MAX_LENGTH = 5000
_MAX_BITS = 2200  # of a numerator or a denominator; every float fits
_RATES = "; rates may stand only in T, D and G, as a coordinate's name and _dot"


def parse_formula(key: str, text: Any, names: dict[str, Any]) -> Any:
    """A SymPy expression in the symbols of ``names``. Errors name ``key``."""
    if len(str(text)) > _MAX_LENGTH:
        raise BadInput(f"{key}: an expression is longer than the limit, {_MAX_LENGTH} letters")
    try:
        expression = _convert(
            ast.parse(str(text).strip().replace("^", "**").replace("\u2212", "-"), mode="eval").body, names
        )
    except (SyntaxError, RecursionError, MemoryError):
        raise BadInput(f"{key}: {brief(text)} is not an expression") from None
    except BadInput as error:
        raise BadInput(f"{key}: {error}") from None
    if expression.has(sp.zoo, sp.nan, sp.I):
        raise BadInput(f"{key}: '{text}' has no real value")
    return expression


def _convert(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return sp.Rational(repr(parse_number("a constant", number)))
        case ast.Name(id=name) if name in names or name == "pi":
            return names.get(name, sp.pi)
        case ast.Name(id=name):
            raise BadInput(
                f"'{name}' is neither a coordinate nor a parameter{_RATES * name.endswith('_dot')}"
            )
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_convert(operand, names))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            first = _convert(left, names)
            second = _convert(right, names)
            if (
                isinstance(sign, ast.Pow)
                and second.is_number
                and not bool(second.is_finite and abs(second) <= _MAX_POWER)
            ):
                raise BadInput(f"powers above {_MAX_POWER} are refused")
            return _bounded(_OPERATORS[type(sign)](first, second))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            inner = _convert(argument, names)
            if name in ("exp", "sinh", "cosh") and inner.is_number and inner.is_finite and abs(inner) > 700:
                raise BadInput(f"{name} of so large a number is beyond every float")
            return _bounded(getattr(sp, "Abs" if name == "abs" else name)(inner))
    raise BadInput(f"'{ast.unparse(node)}' is not allowed; use + - * / ** and {', '.join(_FUNCTIONS)}")


def _bounded(expression: Any) -> Any:
    """Each step is checked, so that nested powers never grow large."""
    degree, terms = _extent(expression)
    bits = max((max(abs(n.p), n.q).bit_length() for n in expression.atoms(sp.Rational)), default=0)
    if degree > _MAX_POWER or terms > _MAX_TERMS or bits > _MAX_BITS:
        raise BadInput(
            f"with its powers multiplied out it is beyond the limits: degree {_MAX_POWER}, "
            f"{_MAX_TERMS} terms, and numbers of {int(0.3 * _MAX_BITS)} digits"
        )
    return expression


def _extent(expression: Any) -> tuple[int, int]:
    """Bounds on the degree and the number of terms. A function's value counts as a variable."""
    if expression.is_Rational:
        return 0, 1
    if expression.is_Add or expression.is_Mul:
        degrees, terms = zip(*map(_extent, expression.args), strict=True)
        return (max(degrees), sum(terms)) if expression.is_Add else (sum(degrees), math.prod(terms))
    if expression.is_Pow:
        degree, count = _extent(expression.base)
        power = min(
            max((math.ceil(abs(n)) for n in expression.exp.atoms(sp.Rational)), default=1), 10 * _MAX_POWER
        )
        return max(degree, 1) * power, math.comb(count + power - 1, power)
    return 1, 1
