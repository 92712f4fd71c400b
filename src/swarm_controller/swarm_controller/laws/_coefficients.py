"""The state-dependent coefficients of a robot from a model file, about a reference.

With the error e = x - r, and the inputs u = u_r + v,

    e' = A(e) e + B(x) v        A(e) = the integral of Df(r + s e, u_r) over s from 0 to 1

which is exact. Gauss's quadrature gives A from the Jacobian. Where the paper's assumptions A.2 and A.4 hold,
x is in the coordinates of its transformation: the centre of mass, for a rigid robot.
"""

import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from swarm_controller.planning._plant import Plant
from swarm_core._mechanics._shared import Mechanism, jacobians, load_kernels
from swarm_core.data import Array

_NODES = np.array([[0.5 - math.sqrt(3) / 6], [0.5 + math.sqrt(3) / 6], [1.0]])  # the last is for B


class Coefficients:
    """Errors are in the frame of the reference's thrust, so that a steady turn has constant coefficients."""

    def __init__(self, plant: Plant) -> None:
        nominal = plant.robot.nominal
        assert nominal.handling
        self._plant = plant
        self._mechanism = nominal.handling.mechanism
        self._kernels = transformed_kernels(self._mechanism)
        self._offset = float(np.angle(nominal.ahead))

    def error(self, state: Array, reference: Array) -> tuple[Array, Array]:
        """The [2n] error in the reference's frame, and the reference in the new coordinates."""
        if self._kernels:
            both = self._kernels["transformed"]((0, np.array([state, reference])))
            state, reference = both[:, self._mechanism.layout.results :]
        return (state - reference) @ self._frame(reference), reference

    def at(self, error: Array, reference: Array, demands: Array) -> tuple[Array, Array]:
        """A, [2n, 2n], and B, [2n, 2], for those two, and the reference's push and spin."""
        n = self._plant.n
        frame = self._frame(reference)
        points = np.empty((len(_NODES), 2 * n + 2))
        points[:, :-2] = reference + _NODES * (frame @ error)
        points[:, -2:] = demands
        slopes = jacobians(self._accelerations, points)[1]
        a = np.eye(2 * n, k=n)
        a[n:] = (slopes[0, :, :-2] + slopes[1, :, :-2]) / 2
        a = frame.T @ a @ frame
        for row in (0, n):  # the frame turns
            a[row, row + 1] += reference[n + 2]
            a[row + 1, row] -= reference[n + 2]
        return a, frame.T[:, n:] @ slopes[2, :, -2:]

    def _frame(self, reference: Array) -> Array:
        """[2n, 2n]: from that frame to the arena's."""
        n = self._plant.n
        cos, sin = math.cos(reference[2] + self._offset), math.sin(reference[2] + self._offset)
        frame = np.eye(2 * n)
        frame[:2, :2] = frame[n : n + 2, n : n + 2] = (cos, -sin), (sin, cos)
        return frame

    def _accelerations(self, rows: Array) -> Array:
        layout = self._mechanism.layout
        blocks = (
            (0, rows[:, :-2]),
            (layout.inputs, rows[:, -2:] @ self._plant.inputs),
            (layout.damping, [1.0]),
        )
        return (self._kernels or self._mechanism.kernels)["accelerations"](*blocks)[:, layout.results :]


@lru_cache(maxsize=8)
def transformed_kernels(mechanism: Mechanism) -> dict[str, Any]:
    """Empty if the assumptions fail, or if the transformation would change nothing."""
    inertia = mechanism.terms(mechanism.samples()).M
    mass = inertia[0, 0, 0]
    coupling = np.abs(
        inertia[:, :2, 2:] / np.sqrt(mass * inertia[:, 2:, 2:].diagonal(0, 1, 2))[:, None]
    ).max()
    if np.ptp(inertia[:, :2, :2], axis=0).max() > 1e-9 * mass or coupling < 1e-9:
        return {}

    def generate() -> Any:
        from swarm_controller._symbolic import kernels  # SymPy takes long to load

        return kernels.generate(mechanism.text)

    kernels, exists = load_kernels(
        f"transformed {mechanism.text}", Path(__file__).parents[1] / "_symbolic", generate
    )
    return kernels if exists else {}
