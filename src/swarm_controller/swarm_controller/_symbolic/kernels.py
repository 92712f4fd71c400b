"""Kernels for a robot from a model file, in the coordinates of the paper's transformation."""

from typing import Any

import sympy as sp

from swarm_controller._symbolic.algebra import Partition
from swarm_controller.derive import System
from swarm_core._mechanics._shared import document_in
from swarm_core._mechanics.symbolic._shared import Generator, describe, equations_of, evaluator, write_kernels


def generate(text: str) -> tuple[str, dict[str, int], bool]:
    """For ``load_kernels``; its fact is whether the transformation exists, in closed form, for q_u = (x, y).

    The kernel ``transformed`` takes a state to the new coordinates, and ``accelerations`` works in those.
    """
    equations, _ = equations_of(describe(document_in(text)))
    z, rates = sp.Matrix(equations.z), sp.Matrix(equations.rates)
    named = {symbol: sp.Symbol(f"z{k}", real=True) for k, symbol in enumerate(z)}
    system = System(list(named.values()), equations.terms().M.xreplace(named), 0, sp.zeros(len(z), 1))
    partition = Partition(system, system.q[:2])
    exists = not partition.failures()["A.2"] and not (shift := partition.shift()).has(sp.Integral)
    shift = shift.xreplace({new: old for old, new in named.items()}) if exists else 0 * z
    new = sp.Matrix(sp.symbols(f"w0:{len(z)}", cls=sp.Dummy, real=True))
    generator = Generator(
        equations.in_terms_of(list(new), list(new - shift.xreplace(dict(zip(z, new, strict=True)))))
    )

    def transformed(rows: list[Any]) -> list[Any]:
        value_of = evaluator((*z, *rates), rows[: 2 * len(z)])
        return [*map(value_of, (*(z + shift), *(rates + shift.jacobian(z) * rates)))]

    bodies = {"transformed": transformed, "accelerations": generator.accelerations}
    return *write_kernels(generator.layout, bodies), exists
