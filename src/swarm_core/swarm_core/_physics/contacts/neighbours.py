"""Find the pairs of discs that are near each other, in time linear in their number."""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields

_WORTH_KEEPING = 200  # discs; fewer are sorted anew as quickly
_ROOM = 6  # pairs for each disc
_LANES = 8  # neighbouring pairs share a disc; interleaving distant ones lets the processor overlap them


@compiled(error_model="numpy")
def sort_into_rows(
    state: Array, left: float, width: float, reach: float
) -> tuple[Array, Array, Array, int, int]:
    """Sort the discs of ``state`` [N, 2 or more] by cell, so that cells side by side are contiguous.

    Returns the order, each sorted disc's cell, each cell's first disc, and the numbers of columns and cells.
    Rows wrap round, so the table's size follows N and not the arena.
    """
    n = len(state)
    across = 1 / max(reach, width / (2 * n))
    columns = int(width * across) + 3
    rows = 4
    while rows * columns < 3 * n:
        rows *= 2
    cells = np.empty(n, np.uint32)
    start = np.zeros(rows * columns + 1, np.uint32)
    for i in range(n):
        column = int(min(max(state[i, 0] - left, 0.0), width) * across) + 1
        cells[i] = (int(state[i, 1] / reach) & (rows - 1)) * columns + column
        start[cells[i]] += 1
    total = 0
    for cell in range(len(start)):
        total += start[cell]
        start[cell] = total
    order = np.empty(n, np.uint32)
    sorted_cells = np.empty(n, np.uint32)
    for i in range(n - 1, -1, -1):
        start[cells[i]] -= 1
        order[start[cells[i]]] = i
        sorted_cells[start[cells[i]]] = cells[i]
    return order, sorted_cells, start, columns, rows * columns


@compiled(error_model="numpy")
def near_pairs(position: Array, cells: Array, start: Array, columns: int, table: int, reach: float) -> Array:
    """Index pairs [K, 2] of the sorted ``position`` that are closer than ``reach``."""
    capacity = 4 * len(position) + 64
    square = reach * reach
    while True:
        pairs = np.empty((capacity + 1, 2), np.uint32)
        count = 0
        for i in range(len(position)):
            x = position[i, 0]
            y = position[i, 1]
            above = cells[i] + columns
            above -= table * (above >= table)
            for first, end in ((np.uint32(i + 1), start[cells[i] + 2]), (start[above - 1], start[above + 2])):
                for j in range(np.uint64(first), np.uint64(end)):
                    k = np.uint64(min(count, capacity))
                    pairs[k, 0] = i
                    pairs[k, 1] = j
                    count += (position[j, 0] - x) ** 2 + (position[j, 1] - y) ** 2 < square
        if count <= capacity:
            return pairs[:count]
        capacity = count


class Listing(NamedTuple):
    """The pairs that were near at some earlier step, which hold all that are near now.

    ``order`` [N] is that of ``sort_into_rows`` then, ``places`` [N, 2] the sorted discs' places then, and
    ``pairs`` has room for the pairs. ``extent`` holds how many there are, and how near they were.
    """

    order: Array
    places: Array
    pairs: Array
    extent: Array

    @classmethod
    def empty(cls, count: int) -> "Listing":
        room = _ROOM * count * (count >= _WORTH_KEEPING)
        return cls(
            np.arange(count, dtype=np.uint32),
            np.zeros((count, 2)),
            np.empty((room, 2), np.uint32),
            np.zeros(2),
        )


@compiled(error_model="numpy")
def find_pairs(
    state: Array, position: Array, listing: Fields, left: float, width: float, reach: float, skin: float
) -> tuple[Array, Array]:
    """An order of the discs, and index pairs [K, 2] in that order of those closer than ``reach``.

    It fills ``position`` [N, 2] in that order. The ``Listing`` is made ``skin`` wider than is needed, and is
    kept until some discs have moved against others by that much.
    """
    order, places, listed, extent = listing
    keeps = len(listed) > 0
    if not (keeps and extent[1] > 0 and reach + _gather(state, order, position, places) <= extent[1]):
        wide = reach + skin * keeps
        fresh, cells, start, columns, table = sort_into_rows(state, left, width, wide)
        _gather(state, fresh, position, places)
        pairs = near_pairs(position, cells, start, columns, table, wide)
        if not keeps:
            return fresh, pairs
        extent[0] = len(pairs)
        extent[1] = wide * (len(pairs) <= len(listed))
        _copy(fresh, order)
        _copy(position.ravel(), places.ravel())
        if not extent[1]:
            return fresh, _within(pairs, position, reach)
        _copy(pairs.ravel(), listed.ravel())
    return order.copy(), _within(listed[: int(extent[0])], position, reach)


@compiled()
def _copy(source: Array, target: Array) -> None:
    """Assigning to a slice takes seconds to compile."""
    for k in range(len(source)):
        target[k] = source[k]


@compiled(fastmath=True)
def _gather(state: Array, order: Array, position: Array, places: Array) -> float:
    """Fills ``position``.

    Returns how far any two discs can have moved against each other since ``places``.
    """
    # Scattered reads are slow in a large swarm; a loop that does nothing else lets many run at once.
    for k in range(len(order)):
        position[k, 0] = state[order[k], 0]
        position[k, 1] = state[order[k], 1]
    least_x = most_x = position[0, 0] - places[0, 0]
    least_y = most_y = position[0, 1] - places[0, 1]
    for k in range(len(order)):
        least_x = min(least_x, position[k, 0] - places[k, 0])
        most_x = max(most_x, position[k, 0] - places[k, 0])
        least_y = min(least_y, position[k, 1] - places[k, 1])
        most_y = max(most_y, position[k, 1] - places[k, 1])
    return math.hypot(most_x - least_x, most_y - least_y)


@compiled(fastmath=True)
def _within(pairs: Array, position: Array, reach: float) -> Array:
    close = np.empty(len(pairs), np.uint8)
    for k in range(len(pairs)):
        i = pairs[k, 0]
        j = pairs[k, 1]
        close[k] = (position[j, 0] - position[i, 0]) ** 2 + (position[j, 1] - position[i, 1]) ** 2 < reach**2
    near = np.empty((len(pairs) + 1, 2), np.uint32)
    count = np.uint64(0)
    for k in range(len(pairs)):
        near[count, 0] = pairs[k, 0]
        near[count, 1] = pairs[k, 1]
        count += close[k]
    return near[:count]


@compiled()
def drop_loners(
    order: Array, position: Array, near: Array, width: float, height: float, margin: float
) -> int:
    """Keep the discs that are in a pair or within ``margin`` of a wall, and return how many they are.

    They move to the front of ``order`` and ``position``, and ``near`` is renumbered to match.
    """
    place = np.zeros(len(order), np.uint32)
    for k in range(len(near)):
        place[near[k, 0]] = 1
        place[near[k, 1]] = 1
    kept = np.uint32(0)
    for k in range(len(order)):
        x = position[k, 0]
        y = position[k, 1]
        keep = place[k] | np.uint32(min(min(x, width - x), min(y, height - y)) < margin)
        place[k] = kept
        order[kept] = order[k]
        position[kept, 0] = x
        position[kept, 1] = y
        kept = np.uint32(kept + keep)
    for k in range(len(near)):
        near[k, 0] = place[near[k, 0]]
        near[k, 1] = place[near[k, 1]]
    return int(kept)


@compiled(fastmath=True, error_model="numpy")
def describe(near: Array, position: Array, radius: float) -> tuple[Array, Array]:
    """The pairs interleaved, and for each the normal, the gap and a zeroed total push: [4, K]."""
    count = len(near)
    pairs = np.empty_like(near)
    geometry = np.empty((4, count))
    stride = (count + _LANES - 1) // _LANES
    k = np.uint64(0)
    for first in range(stride):
        for source in range(first, count, stride):
            i = near[np.uint64(source), 0]
            j = near[np.uint64(source), 1]
            dx = position[j, 0] - position[i, 0]
            dy = position[j, 1] - position[i, 1]
            if dx == 0 and dy == 0:
                dx = 1e-9 * radius
            pairs[k, 0] = i
            pairs[k, 1] = j
            geometry[0, k] = dx
            geometry[1, k] = dy
            k += np.uint64(1)
    nx = geometry[0]
    ny = geometry[1]
    gap = geometry[2]
    push = geometry[3]
    for pair in range(count):  # apart from the scattered reads, so that the roots are vectorised
        distance = math.sqrt(nx[pair] ** 2 + ny[pair] ** 2)
        nx[pair] = nx[pair] / distance
        ny[pair] = ny[pair] / distance
        gap[pair] = distance - 2 * radius
        push[pair] = 0.0
    return pairs, geometry
