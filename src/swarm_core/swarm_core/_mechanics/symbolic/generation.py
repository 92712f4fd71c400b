"""Write a robot's kernels."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir

from swarm_core._mechanics.files import document_in
from swarm_core._mechanics.layout import Layout
from swarm_core._mechanics.runge_kutta import runge_kutta
from swarm_core._mechanics.symbolic.description import describe
from swarm_core._mechanics.symbolic.equations import Equations, equations_of
from swarm_core._mechanics.symbolic.lanes import evaluator, write_kernel
from swarm_core.data import Array

Body = Callable[[list[Any]], list[Any]]
"""From a table's first rows to its results."""


class Generator:
    """Each method is the ``Body`` of a kernel."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._terms = equations.terms()
        self.layout = Layout.of(*equations.G.shape)

    def terms(self, rows: list[Any]) -> list[Any]:
        """M and G by rows, the gradient of V, and the whole energy."""
        value_of = self._at(rows)
        terms = self._terms
        return [*map(value_of, (*terms.M, *terms.G, *terms.gradient, self._equations.T + self._equations.V))]

    def accelerations(self, rows: list[Any]) -> list[Any]:
        return list(self._slope(rows, rows)[0][self.layout.n : -1])

    def advance(self, rows: list[Any]) -> list[Any]:
        """One step, which also changes the state and the work in ``rows``.

        Its results are the pose's mobility, and how each hidden rate follows a change of the pose's three.
        """
        layout = self.layout
        inertias = []

        def slope(state: Array) -> Array:
            rates, inertia = self._slope(list(state), rows)
            inertias.append(inertia)
            return rates

        start = np.array([*rows[: layout.inputs], rows[layout.work]], object)
        *rows[: layout.inputs], rows[layout.work] = runge_kutta(slope, start, rows[layout.dt])
        inertia = inertias[-1]
        mobility = _solve(inertia, np.eye(layout.n, 3))
        upper = [mobility[i, j] for i, j in ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))]
        return [*upper, *_solve(inertia[3:, 3:], -inertia[3:, :3]).ravel()]

    def _at(self, state: list[Any]) -> Callable[[Any], Any]:
        return evaluator((*self._equations.z, *self._equations.rates), state[: self.layout.inputs])

    def _slope(self, state: list[Any], rows: list[Any]) -> tuple[Array, Array]:
        """The rates of the state and of the work; and M."""
        layout = self.layout
        value_of = self._at(state)
        inertia, inertial, gradient, damping, gain = (
            np.array([*map(value_of, matrix)], object).reshape(matrix.shape) for matrix in self._terms
        )
        rates = np.array(state[layout.n : layout.inputs], object)
        inputs = np.array(rows[layout.inputs : layout.dt], object)
        force = inertial - gradient - damping * rows[layout.damping] + gain @ inputs[:, None]
        accelerations = _solve(inertia, force)[:, 0]
        accelerations[:2] += rows[layout.pull : layout.work]
        return np.array([*rates, *accelerations, sum(map(abs, inputs * (rates @ gain)))], object), inertia


def _solve(matrix: Array, right: Array) -> Array:
    """By Gauss's elimination. A positive definite ``matrix`` needs no pivoting."""
    n = len(matrix)
    both = np.hstack([matrix, right]).astype(object)
    for k in range(n):
        both[k] = both[k] * (1 / both[k, k] if both[k, k] != 0 else np.nan)
        for i in range(k + 1, n):
            both[i] = both[i] - both[k] * both[i, k]
    for k in range(n - 1, -1, -1):
        for i in range(k):
            both[i] = both[i] - both[k] * both[i, k]
    return both[:, n:]


def write_kernels(layout: Layout, bodies: Mapping[str, Body]) -> tuple[str, dict[str, int]]:
    """LLVM code, and each kernel's number of rows."""
    module = ir.Module()
    sizes = {}
    for name, body in bodies.items():

        def stored(given: list[Any], name: str = name, body: Body = body) -> dict[int, Any]:
            rows = list(given)
            results = body(rows)
            sizes[name] = layout.results + len(results)
            changed = {k: row for k, row in enumerate(rows) if row is not given[k]}
            return changed | dict(enumerate(results, layout.results))

        write_kernel(module, name, layout.results, stored)
    return str(module), sizes


def generate(text: str) -> tuple[str, dict[str, int], dict[str, Any]]:
    """For ``load_kernels``."""
    document = document_in(text)
    description = describe(document)
    equations, names = equations_of(description)
    generator = Generator(equations)
    bodies = {name: getattr(generator, name) for name in ("terms", "accelerations", "advance")}
    facts = {"coordinates": names, "inputs": description.inputs, "energy_key": description.energy_key}
    return *write_kernels(generator.layout, bodies), {**facts, "name": str(document.get("name", "robot"))}
