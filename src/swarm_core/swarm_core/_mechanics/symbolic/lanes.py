"""Arithmetic that writes itself down as LLVM code, for several robots at once.

A *kernel* works on a table with a row for each quantity and a column for each robot. numba would need seconds
to compile one, and could not be made to vectorise it; LLVM alone needs a tenth of a second.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from llvmlite import ir

from swarm_core._mechanics.kernels import LANES
from swarm_core.errors import BadInput, brief

_MOST_INSTRUCTIONS = 40_000
_INDEX = ir.IntType(64)
_NUMBER = ir.DoubleType()
_VECTOR = ir.VectorType(_NUMBER, LANES)
_INTRINSICS = ("sqrt", "fabs", "rint", "copysign")
_OF_THE_C_LIBRARY = ("tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")


class Lane:
    """A value for each of ``LANES`` robots. Sums with 0 and products with 0 or 1 leave no code."""

    def __init__(self, writer: "_Writer", value: Any) -> None:
        self.writer = writer
        self.value = value

    def __add__(self, other: Any) -> Any:
        return self if other == 0 else self.writer.apply("fadd", self, other)

    def __mul__(self, other: Any) -> Any:
        return 0.0 if other == 0 else self if other == 1 else self.writer.apply("fmul", self, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return -1.0 * self

    def __sub__(self, other: Any) -> Any:
        return self if other == 0 else self.writer.apply("fsub", self, other)

    def __rsub__(self, other: Any) -> Any:
        return self.writer.apply("fsub", other, self)

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.writer.apply("fdiv", other, self)

    def __abs__(self) -> Any:
        return self.writer.apply("fabs", self)


class _Writer:
    """No operation is written twice."""

    def __init__(self, builder: Any) -> None:
        self._builder = builder
        self._known: dict[tuple[Any, ...], Lane] = {}

    def apply(self, name: str, *operands: Any) -> Lane:
        if (key := (name, *operands)) not in self._known:
            if len(self._known) > _MOST_INSTRUCTIONS:
                raise BadInput(f"the equations take over {_MOST_INSTRUCTIONS:,} operations; simplify T and D")
            self._known[key] = Lane(self, self._write(name, list(map(vector_of, operands))))
        return self._known[key]

    def _write(self, name: str, operands: list[Any]) -> Any:
        builder = self._builder
        if name in ("fadd", "fsub", "fmul", "fdiv"):
            return getattr(builder, name)(*operands, flags=("contract",))
        if name in _INTRINSICS:
            return builder.call(self._declared(f"llvm.{name}.v{LANES}f64", _VECTOR, len(operands)), operands)
        result = operands[0]
        for lane in map(_INDEX, range(LANES)):
            numbers = [builder.extract_element(operand, lane) for operand in operands]
            value = builder.call(self._declared(name, _NUMBER, len(operands)), numbers)
            result = builder.insert_element(result, value, lane)
        return result

    def _declared(self, name: str, kind: Any, count: int) -> Any:
        module = self._builder.module
        return module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * count), name)


def vector_of(value: Any) -> Any:
    return value.value if isinstance(value, Lane) else ir.Constant(_VECTOR, [float(value)] * LANES)


def write_kernel(module: Any, name: str, rows: int, body: Callable[[list[Lane]], Mapping[int, Any]]) -> None:
    """Add  name(table, columns, count).  ``body`` gets the first ``rows``, and returns those to be stored."""
    signature = ir.FunctionType(ir.VoidType(), [_NUMBER.as_pointer(), _INDEX, _INDEX])
    function = ir.Function(module, signature, name)
    table, columns, count = function.args
    entry, loop, end = (function.append_basic_block() for _ in range(3))
    ir.IRBuilder(entry).branch(loop)
    builder = ir.IRBuilder(loop)
    column = builder.phi(_INDEX)

    def cell(row: int) -> Any:
        offset = builder.add(builder.mul(columns, _INDEX(row)), column)
        return builder.bitcast(builder.gep(table, [offset]), _VECTOR.as_pointer())

    writer = _Writer(builder)
    for row, value in body([Lane(writer, builder.load(cell(row), align=8)) for row in range(rows)]).items():
        builder.store(vector_of(value), cell(row), align=8)
    following = builder.add(column, _INDEX(LANES))
    column.add_incoming(_INDEX(0), entry)
    column.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", following, count), loop, end)
    ir.IRBuilder(end).ret_void()


def evaluator(symbols: Sequence[Any], values: Sequence[Any]) -> Callable[[Any], Any]:
    """It gives the ``Lane`` or the number of a SymPy expression."""
    known = dict(zip(symbols, values, strict=True))

    def value_of(expression: Any) -> Any:
        if expression not in known:
            if expression.is_number and expression.is_real:
                known[expression] = float(expression)
            else:
                known[expression] = _applied(expression, list(map(value_of, expression.args)))
        return known[expression]

    return value_of


def _applied(expression: Any, operands: list[Any]) -> Any:
    name = type(expression).__name__
    if expression.is_Add:
        return sum(operands)
    if expression.is_Mul:
        return math.prod(operands)
    if not (writer := next((each.writer for each in operands if isinstance(each, Lane)), None)):
        return float(expression.func(*operands))
    if expression.is_Pow:
        return _power(writer, *operands)
    if expression.func in (sp.cos, sp.sin):
        return _cos_sin(operands[0])[expression.func is sp.sin]
    if expression.func is sp.Abs:
        return abs(operands[0])
    if expression.func is sp.sign:
        return operands[0] * (1 / (abs(operands[0]) + 1e-300))
    if name in _OF_THE_C_LIBRARY:
        return writer.apply(name, *operands)
    raise BadInput(f"the equations hold {brief(name)}; give abs only what is real, and keep it out of T")


def _power(writer: _Writer, base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Lane) or 2 * exponent % 1 or abs(exponent) > 32:
        return writer.apply("pow", base, exponent)
    whole, half = divmod(round(2 * abs(exponent)), 2)
    power = math.prod([base] * whole + [writer.apply("sqrt", base) for _ in range(half)])
    return power if exponent > 0 else 1 / power


def _cos_sin(angle: Lane) -> tuple[Lane, Lane]:
    """Taylor's series for a quarter of the wrapped angle, doubled twice. The error is about 1e-14."""
    quarter = 0.25 * (angle - math.tau * angle.writer.apply("rint", angle * (1 / math.tau)))
    square = quarter * quarter
    cos: Any = 0.0
    sin: Any = 0.0
    for k in range(7, -1, -1):
        cos = cos * square + (-1) ** k / math.factorial(2 * k)
        sin = sin * square + (-1) ** k / math.factorial(2 * k + 1)
    sin = sin * quarter
    for _ in range(2):
        cos, sin = cos * cos - sin * sin, 2 * cos * sin
    return cos, sin
