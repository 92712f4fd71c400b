"""Find the pairs of discs that are near each other, in time linear in their number.

Nothing here allocates. A routine that finds more pairs than it has room for returns their number all the
same.
"""

import math
from typing import Any

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

_FEW = 24  # discs, of which all pairs are simply tried
_WORTH_KEEPING = 64  # discs; fewer are sorted anew as quickly
_ROOM = 6  # pairs for each disc, that can be kept
_OFFSET = 2.0**15  # m; it makes any displacement positive
# Neighbouring pairs share a disc, so interleaving distant ones lets the processor overlap them. With 32 lanes
# the order of a sweep amplifies waves in a deep pile, until that bursts.
_LANES = 8


@compiled(inline="always")
def ordinal(value: float) -> Any:
    """Its bits, which rise with a positive ``value``.

    Loops that seek a maximum vectorise only on integers.
    """
    return np.float64(value).view(np.int64)


@compiled(inline="always")
def number_of(bits: int) -> float:
    return np.int64(bits).view(np.float64)


def empty_listing(arenas: int, count: int) -> tuple[Array, Array, Array]:
    """For each arena, the pairs that were near at some earlier step, which hold all that are near now.

    The three are the [N] order of the discs then, their [N, 2] places in that order, and room for the pairs.
    """
    room = _ROOM * count * (count >= _WORTH_KEEPING)
    order = np.tile(np.arange(count, dtype=np.uint32), (arenas, 1))
    return order, np.zeros((arenas, count, 2)), np.empty((arenas, room, 2), np.uint32)


def index_room(count: int) -> Array:
    """For ``find_pairs`` and ``drop_loners`` to work in."""
    return np.empty(10 * count + 16, np.uint32)


@compiled(allocates=False, error_model="numpy")
def _sort_into_rows(
    state: Array, order: Array, indices: Array, left: float, width: float, reach: float
) -> tuple[int, int]:
    """Sort the discs of ``state`` [N, 2 or more] by cell, so that cells side by side are contiguous.

    ``indices`` then has each sorted disc's cell, and from 2 N on each cell's first disc. Returns the numbers
    of columns and cells. Rows wrap round, so the table's size follows N and not the arena.
    """
    n = len(state)
    across = 1 / max(reach, width / (2 * n))
    columns = int(width * across) + 3
    rows = 4
    while rows * columns < 3 * n:
        rows *= 2
    cells = indices[n : 2 * n]
    start = indices[2 * n : 2 * n + rows * columns + 1]
    for cell in range(len(start)):
        start[cell] = 0
    for i in range(n):
        column = int(min(max(state[i, 0] - left, 0.0), width) * across) + 1
        cells[i] = (int(state[i, 1] / reach) & (rows - 1)) * columns + column
        start[cells[i]] += 1
    total = 0
    for cell in range(len(start)):
        total += start[cell]
        start[cell] = total
    for i in range(n - 1, -1, -1):
        start[cells[i]] -= 1
        order[start[cells[i]]] = i
        indices[start[cells[i]]] = cells[i]
    return columns, rows * columns


@compiled(allocates=False, error_model="numpy")
def _pairs_by_cell(
    position: Array, indices: Array, columns: int, table: int, reach: float, pairs: Array
) -> int:
    """Of the sorted ``position``, closer than ``reach``."""
    start = indices[2 * len(position) :]
    last = len(pairs) - 1
    count = 0
    for i in range(len(position)):
        x = position[i, 0]
        y = position[i, 1]
        cell = indices[i]
        above = cell + columns
        above -= table * (above >= table)
        for first, end in ((np.uint32(i + 1), start[cell + 2]), (start[above - 1], start[above + 2])):
            for j in range(np.uint64(first), np.uint64(end)):
                k = np.uint64(min(count, last))
                pairs[k, 0] = i
                pairs[k, 1] = j
                count += (position[j, 0] - x) ** 2 + (position[j, 1] - y) ** 2 < reach * reach
    return count


@compiled(allocates=False)
def _interleave(source: Array, count: int, target: Array) -> None:
    stride = (count + _LANES - 1) // _LANES
    k = np.uint64(0)
    for first in range(stride):
        for lane in range(first, count, stride):
            target[k, 0] = source[np.uint64(lane), 0]
            target[k, 1] = source[np.uint64(lane), 1]
            k += np.uint64(1)


@compiled(allocates=False, error_model="numpy")
def find_pairs(
    state: Array, listing: tuple, arena: Any, room: tuple, left: float, reach: float, skin: float
) -> int:
    """List the pairs of discs closer than ``reach``, and perhaps a few more. Returns their number.

    ``room`` gets an [N] order of the discs, their [N, 2] positions in it, the [K, 2] pairs, and in rows 0 and
    1 of its geometry the lines between them. The ``listing`` is made ``skin`` wider than is needed, and is
    kept until some discs have moved against others by that much. ``arena`` keeps its length and its reach.
    """
    order, position, pairs, geometry, found, indices = room
    kept_order, places, listed = listing
    n = len(state)
    if n <= _FEW:
        return _all_pairs(state, order, position, reach, pairs, geometry)
    if not (
        arena.listed_reach and reach + _gather(state, kept_order, position, places) <= arena.listed_reach
    ):
        wide = reach + skin * (len(listed) > 0)
        columns, table = _sort_into_rows(state, kept_order, indices, left, arena.width, wide)
        _gather(state, kept_order, position, places)
        count = _pairs_by_cell(position, indices, columns, table, wide, found)
        arena.listed_reach = wide * (count < min(len(listed), len(found)))
        if count >= len(found):
            return count
        arena.listed = count
        for k in range(n):
            places[k, 0] = position[k, 0]
            places[k, 1] = position[k, 1]
        _interleave(found, count, listed if arena.listed_reach else pairs)
    for k in range(n):
        order[k] = kept_order[k]
    return _within(listed if arena.listed_reach else pairs, arena.listed, position, reach, pairs, geometry)


@compiled(allocates=False, fastmath=True)
def _all_pairs(state: Array, order: Array, position: Array, reach: float, pairs: Array, lines: Array) -> int:
    """There is always room for them."""
    count = np.uint64(0)
    for j in range(len(state)):
        order[j] = j
        x = position[j, 0] = state[j, 0]
        y = position[j, 1] = state[j, 1]
        for i in range(j):
            dx = x - state[i, 0]
            dy = y - state[i, 1]
            if dx * dx + dy * dy < reach * reach:
                pairs[count, 0] = i
                pairs[count, 1] = j
                lines[0, count] = dx
                lines[1, count] = dy
                count += np.uint64(1)
    return int(np.int64(count))


@compiled(allocates=False)
def _gather(state: Array, order: Array, position: Array, places: Array) -> float:
    """Fills ``position``.

    Returns how far any two discs can have moved against each other since ``places``.
    """
    # Scattered reads are slow in a large swarm; a loop that does nothing else lets many run at once.
    for k in range(len(order)):
        position[k, 0] = state[order[k], 0]
        position[k, 1] = state[order[k], 1]
    left = right = down = up = 0
    now, then = position.reshape(2 * len(order)), places.reshape(2 * len(order))
    for k in range(len(order)):
        dx = now[2 * k] - then[2 * k]
        dy = now[2 * k + 1] - then[2 * k + 1]
        left = max(left, ordinal(_OFFSET - dx))
        right = max(right, ordinal(_OFFSET + dx))
        down = max(down, ordinal(_OFFSET - dy))
        up = max(up, ordinal(_OFFSET + dy))
    across = number_of(left) + number_of(right) - 2 * _OFFSET
    along = number_of(down) + number_of(up) - 2 * _OFFSET
    return math.sqrt(across**2 + along**2)


@compiled(allocates=False, fastmath=True)
def _within(listed: Array, length: int, position: Array, reach: float, pairs: Array, lines: Array) -> int:
    """``listed`` may be ``pairs`` itself. In a pile nearly all are near, so sifting them would not pay."""
    if 2 * len(position) < length <= 3 * len(position):
        for k in range(length):
            i = pairs[k, 0] = listed[k, 0]
            j = pairs[k, 1] = listed[k, 1]
            lines[0, k] = position[j, 0] - position[i, 0]
            lines[1, k] = position[j, 1] - position[i, 1]
        return length
    count = np.uint64(0)
    for k in range(length):
        i = listed[k, 0]
        j = listed[k, 1]
        dx = position[j, 0] - position[i, 0]
        dy = position[j, 1] - position[i, 1]
        pairs[count, 0] = i
        pairs[count, 1] = j
        lines[0, count] = dx
        lines[1, count] = dy
        count += np.uint64(dx * dx + dy * dy < reach * reach)
    return int(np.int64(count))


@compiled(allocates=False)
def drop_loners(
    order: Array, position: Array, pairs: Array, place: Array, width: float, height: float, margin: float
) -> int:
    """Keep the discs that are in a pair or within ``margin`` of a wall, and return how many they are.

    They move to the front of ``order`` and ``position``, and ``pairs`` is renumbered to match.
    """
    flat = position.reshape(2 * len(order))
    for k in range(len(order)):
        x = flat[2 * k]
        y = flat[2 * k + 1]
        place[k] = (x < margin) | (y < margin) | (x > width - margin) | (y > height - margin)
    for k in range(len(pairs)):
        place[pairs[k, 0]] = 1
        place[pairs[k, 1]] = 1
    chosen = place[len(order) :]
    kept = np.uint64(0)
    for k in range(len(order)):
        chosen[kept] = k
        kept += place[k]
    for new in range(kept):
        old = chosen[new]
        place[old] = new
        order[new] = order[old]
        position[new, 0] = position[old, 0]
        position[new, 1] = position[old, 1]
    for k in range(len(pairs)):
        pairs[k, 0] = place[pairs[k, 0]]
        pairs[k, 1] = place[pairs[k, 1]]
    return int(np.int64(kept))


@compiled(allocates=False, fastmath=True, error_model="numpy")
def describe(count: int, geometry: Array, radius: float) -> float:
    """Turn each pair's line into its normal, its gap and a zeroed total push. Returns the deepest overlap."""
    nx = geometry[0]
    ny = geometry[1]
    gap = geometry[2]
    push = geometry[3]
    deepest = 0
    for pair in range(count):
        dx = nx[pair] + 1e-9 * radius * ((nx[pair] == 0) & (ny[pair] == 0))
        distance = math.sqrt(dx**2 + ny[pair] ** 2)
        inverse = 1 / distance
        nx[pair] = dx * inverse
        ny[pair] = ny[pair] * inverse
        gap[pair] = distance - 2 * radius
        push[pair] = 0.0
        deepest = max(deepest, ordinal(2 * radius - distance))
    return number_of(deepest)
