"""Trajectory optimisation by direct multiple shooting, with Gauss-Newton steps (Bock and Plitt, 1984).

It finds the motion nearest to a sketch that the robot can really make. The states and inputs at all knots
are unknowns, and the equations of motion between knots are heavily weighted residuals. So each step is one
call of the dynamics, and one banded solve.
"""

import numpy as np
from scipy.linalg import solveh_banded

from swarm_controller.planning._plant import Plant
from swarm_core._mechanics._shared import jacobians
from swarm_core.data import Array

_ITERATIONS = 6
_BINDING = 1e3  # weight of the equations of motion, and of the start
_LIMITING = 50.0  # weight of an input's share beyond its limit
_MARGIN = 0.85  # of each limit; the rest is left for feedback
_DAMPING = 0.3  # weight of a step's length, as Levenberg and Marquardt have it
_CONVERGED = 0.01


def optimise(plant: Plant, sketch: Array, units: Array, weights: Array, dt: float, pulls: Array) -> Array:
    """The [K, 2n + 2] states and demands, ``dt`` apart, that start with the state of ``sketch[0]``.

    Parameters
    ----------
    sketch : [K, 2n + 2]
        What is wanted. The search starts there.
    units : [2n + 2]
        A change of each column over which the dynamics are nearly linear.
    weights : [2n + 2]
        Of a deviation from the sketch, in those units.
    pulls : [K, 2]
        The floor's, m/s^2.
    """
    count, size = sketch.shape
    states = size - 2
    target = sketch / units
    squares = np.tile(weights**2, (count, 1))
    squares[0, :states] = _BINDING**2
    allocation = plant.allocation * units[states:, None]
    floor = np.repeat(pulls[:-1], size + 1, axis=0)

    def advance(rows: Array) -> Array:
        rows = rows * units
        return plant.advance(rows[:, :states], rows[:, states:], dt, floor) / units[:states]

    knots = target.copy()
    columns = np.arange(size)
    for _ in range(_ITERATIONS):
        reached, slopes = jacobians(advance, knots[:-1])
        defects = reached - knots[1:, :states]
        shares = knots[:, states:] @ allocation
        excess = shares - shares.clip(*_MARGIN * plant.limits)
        gradient = squares * (knots - target)
        gradient[:, states:] += _LIMITING**2 * excess @ allocation.T
        gradient[:-1] += _BINDING**2 * (defects[:, None] @ slopes)[:, 0]
        gradient[1:, :states] -= _BINDING**2 * defects
        blocks = np.zeros((count, 3 * size, size))  # of the normal matrix: on the diagonal, and below it
        blocks[:, columns, columns] = squares + _DAMPING**2
        blocks[1:, columns[:states], columns[:states]] += _BINDING**2
        blocks[:, states:size, states:] += _LIMITING**2 * (allocation * (excess != 0)[:, None]) @ allocation.T
        blocks[:-1, :size] += _BINDING**2 * slopes.swapaxes(1, 2) @ slopes
        blocks[:-1, size : size + states] = -(_BINDING**2) * slopes
        bands = (
            blocks[:, np.arange(2 * size)[:, None] + columns, columns].swapaxes(0, 1).reshape(2 * size, -1)
        )
        try:
            step = solveh_banded(bands, gradient.ravel(), lower=True).reshape(count, size)
        except (
            ValueError,
            np.linalg.LinAlgError,
        ):  # the dynamics diverge there; the tracker has the last knots
            break
        longest = np.abs(step[:, 2 : states // 2]).max()  # the dynamics are linear in the place
        knots -= step / max(1.0, longest)
        if np.abs(step).max() < _CONVERGED:
            break
    return knots * units
