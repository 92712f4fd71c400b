"""A spatial hash, for finding neighbours in time linear in the number of points.

SciPy's k-d tree, built anew for each measurement, would take most of the time that the row ``growth`` of
``swarm bench`` gives for association. The tree serves only the few robots that this leaves open.
"""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array


@compiled(inline="always")
def cell_of(coordinate: float, cell_size: float) -> int:
    return math.floor(coordinate / cell_size)


@compiled(inline="always")
def slot_of(column: int, row: int, side: int) -> int:
    """The table wraps at ``side`` cells, so its size follows the points and not the arena."""
    return (row & (side - 1)) * side + (column & (side - 1))


@compiled()
def sort_into_cells(x: Array, y: Array, cell_size: float) -> tuple[Array, Array, int]:
    """Returns (order, start, side): the points in slot s are ``order[start[s]:start[s + 1]]``."""
    n = len(x)
    side = 4
    while side * side < 2 * n:
        side *= 2
    slots = np.empty(n, np.int32)
    start = np.zeros(side * side + 1, np.int32)
    for i in range(n):
        slots[i] = slot_of(cell_of(x[i], cell_size), cell_of(y[i], cell_size), side)
        start[slots[i]] += 1
    total = 0
    for slot in range(len(start)):
        total += start[slot]
        start[slot] = total
    order = np.empty(n, np.int32)
    for i in range(n - 1, -1, -1):
        start[slots[i]] -= 1
        order[start[slots[i]]] = i
    return order, start, side
