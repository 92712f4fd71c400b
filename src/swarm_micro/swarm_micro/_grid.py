"""Targeted delivery on a grid, by the rules of Becker and others (ICRA 2020)."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number
from swarm_micro._beam import MOVES, Graph, steps_to

_MOST_CELLS = 250_000  # free ones
_STRIDE = 4  # times that each move is made in the first plans
_BLOCK = 2  # cells along each side
_FIRST_WIDTH, _WIDTH = 100_000, 16_000
_WORK = 1.6e10  # that shortening may take, in cells looked at
_MOST_ROUNDS = 40  # of one attempt
_MOST_ATTEMPTS = 24
_LARGEST_TABLE = 1e8  # moves times cells, beyond which a plan is not shortened


def plan_on_grid(
    free: ArrayLike, cells: ArrayLike, goal: ArrayLike, within: float = 10, effort: float = 1.0
) -> list[tuple[int, int]]:
    """Moves that bring every particle near the goal. The same arguments give the same plan.

    A move is one of eight directions. Each particle goes one cell that way if that cell is free, and
    otherwise stays. Any number may share a cell.

    Parameters
    ----------
    free : [H, W]
        True where a particle can be. At most 250,000 are.
    cells : [N, 2]
        The column and the row of each particle.
    goal : [2]
        Likewise.
    within
        How many such steps from the goal a particle may end.
    effort
        Spent on shortening the plan, from 0 to 100. At 1 that takes up to half a minute on two cores.

    Returns
    -------
    list of (dx, dy)
        What each move adds to the column and to the row.
    """
    within, effort = parse_number("within", within), parse_number("effort", effort)
    if within < 0 or not 0 <= effort <= 100:
        raise BadInput(f"within must be 0 or more, and effort from 0 to 100, not {within:g} and {effort:g}")
    graph, start = _graph_of(_checked(free), cells, goal, within)
    coarse = graph.repeated(_STRIDE)
    plan = _first_plan(graph, coarse, start)
    if effort and 0 < len(plan) * len(graph.after) <= _LARGEST_TABLE:
        plan = _shortened(graph, start, plan, _WORK * effort)
    return [(dx, dy) for dx, dy in MOVES[_until_done(graph, start, plan)].tolist()]


def _first_plan(graph: Graph, coarse: Graph, cells: Array) -> Array:
    """Wherever the search is stuck, two particles are joined. So it ends, at the latest when one is left."""
    parts = [np.empty(0, np.int64)]
    while graph.outside[cells].any():
        for stride, each in ((_STRIDE, coarse), (1, graph)):
            parts.append(np.repeat(each.search(cells, _FIRST_WIDTH)[0], stride))
            cells = graph.played(cells, parts[-1])
        if len(cells) > 1 and graph.outside[cells].any():
            parts.append(graph.join(cells))
            cells = graph.played(cells, parts[-1])
    return np.concatenate(parts)


def _shortened(graph: Graph, start: Array, plan: Array, work: float) -> Array:
    """Several attempts with long moves, each from a start of its own. The best goes on with shorter ones."""

    def attempt(strided: Graph, stride: int, begun: Array, rounds: int, seed: int) -> Array:
        if seed > 1 and stride == _STRIDE and (other := strided.search(start, _FIRST_WIDTH // 2, seed))[1]:
            begun = other[0]
        return np.repeat(strided.shortened(start, begun, rounds, _WIDTH, stride, seed), stride)

    with ThreadPoolExecutor(2) as pool:
        for stride, share in ((_STRIDE, 0.55), (_STRIDE // 2, 0.3), (1, 0.15)):
            begun = plan[::stride]
            rounds = share * work / (len(begun) * (len(graph.after) + 8 * _WIDTH))
            count = 2 * int(np.clip(rounds / _MOST_ROUNDS / 2, 1, _MOST_ATTEMPTS / 2))
            each = partial(
                attempt, graph.repeated(stride), stride, begun, min(_MOST_ROUNDS, round(rounds / count))
            )
            plans = [
                one
                for one in pool.map(each, range(count))
                if not graph.outside[graph.played(start, one)].any()
            ]
            plan = min([plan, *plans], key=len)
    return plan


def _until_done(graph: Graph, cells: Array, plan: Array) -> Array:
    for count, move in enumerate(plan):
        if not graph.outside[cells].any():
            return plan[:count]
        cells = graph.after[cells, move]
    return plan


def _checked(free: ArrayLike) -> Array:
    try:
        image = np.asarray(free).astype(bool)
    except (TypeError, ValueError):
        image = np.empty(0, bool)
    if image.ndim != 2 or not 0 < image.sum() <= _MOST_CELLS:
        raise BadInput(f"free must be an [H, W] image with 1 to {_MOST_CELLS:,} true cells")
    return image


def _graph_of(free: Array, cells: ArrayLike, goal: ArrayLike, within: float) -> tuple[Graph, Array]:
    rows, columns = np.nonzero(free)
    numbers = np.pad(np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1), 1, constant_values=-1)
    after = numbers[rows[:, None] + 1 + MOVES[:, 1], columns[:, None] + 1 + MOVES[:, 0]]
    after = np.where(after < 0, np.arange(len(rows))[:, None], after)
    start = np.unique(_numbers_of("cells", cells, numbers))
    distance = steps_to(after, _numbers_of("goal", [goal], numbers)[0])
    for cell in start[np.isinf(distance[start])][:1]:
        raise BadInput(f"no way leads from the cell ({columns[cell]}, {rows[cell]}) to the goal")
    blocks = rows // _BLOCK * free.shape[1] + columns // _BLOCK
    blocks = np.unique(blocks, return_inverse=True)[1]
    return Graph(after, np.nan_to_num(distance, posinf=0), distance > within, blocks), start


def _numbers_of(name: str, given: Any, numbers: Array) -> Array:
    try:
        pairs = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        pairs = np.zeros(1)
    pairs = pairs if pairs.size else np.empty((0, 2))
    if pairs.shape[1:] != (2,) or (pairs != np.rint(pairs)).any():
        raise BadInput(f"{name} must be whole numbers in pairs of column and row, not {brief(given)}")
    column, row = (pairs + 1).clip(0, np.array(numbers.shape[::-1]) - 1).astype(int).T
    for x, y in pairs[numbers[row, column] < 0][:1]:
        raise BadInput(f"in {name}, ({x:g}, {y:g}) is no free cell; the column comes first")
    return np.asarray(numbers[row, column])
