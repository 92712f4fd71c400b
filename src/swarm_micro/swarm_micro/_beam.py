"""Beam search for one sequence of moves that brings particles on a graph into a region.

A move takes each cell to another, and particles that meet stay together. So a state is a set of cells, and
its cost is a sum over them. The first plan is found with a cost that grows with the distance to the goal.
It is then shortened: some moves are cut out, and the search is run again with another cost, the *edit
distance*. That is how much of the plan's rest would have to change for a particle in this cell to arrive.
"""

import math
from typing import Any

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

MOVES = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
"""In their order round the compass."""
_OFFSET = 5.0  # cells added to each distance, so that two particles cost more than one even at the goal
_OVERHEAD = 32  # the work that a state takes besides its cells
_PATIENCE = 40  # moves without a new low, after which a search is stuck
_MOST_MOVES = 4000  # of one search
_MOST_CHASES = 200  # by which two particles are joined
_TRIES = 8  # to repair one cut
_NONE = np.empty(0, np.int64)


class Graph:
    """``after`` is [C, 8]: where each of ``MOVES`` takes each cell. Cells are counted from 0.

    Attributes
    ----------
    distance : [C]
        To the goal, in cells.
    outside : [C]
        Whether a particle there has yet to arrive.
    blocks : [C]
        States that differ only within such blocks of cells count as one, which keeps the beam varied.
    """

    def __init__(self, after: Array, distance: Array, outside: Array, blocks: Array) -> None:
        self.after = np.ascontiguousarray(after, np.uint32)
        self._by_move = np.ascontiguousarray(self.after.T)
        self.distance = distance
        self.outside = outside
        self.blocks = blocks
        self._terminal = (distance + _OFFSET).astype(np.float32)
        self._keys = np.random.default_rng(0).integers(2**63, size=blocks.max() + 1, dtype=np.uint64)[blocks]

    def repeated(self, times: int) -> "Graph":
        """With each move made so many times."""
        after = self.after
        for _ in range(times - 1):
            after = self.after[after, np.arange(len(MOVES))]
        return Graph(after, self.distance, self.outside, self.blocks)

    def played(self, cells: Array, plan: Array) -> Array:
        for move in plan:
            cells = self._by_move[move, cells]
        return np.unique(cells)

    def search(self, cells: Array, width: int, variant: int = 0) -> tuple[Array, bool]:
        """A plan, and whether it brings all ``cells`` in. If not, it ends at the lowest cost that it found.

        ``width`` is the cells that all states of the beam may have together. Each ``variant`` weighs the
        furthest particles in another way.
        """
        power = 1 + 0.6 * math.sin(2.4 * variant)
        return self._run(cells, _fourth_powers(self._terminal[None] ** power), width, _MOST_MOVES)

    def repair(self, cells: Array, plan: Array, width: int, price: float) -> tuple[Array, bool]:
        """The same, near ``plan`` and no longer. One move that turns off it costs ``price`` cells."""
        costs = _fourth_powers(_edit_distances(plan, self._by_move, self._terminal, np.float32(price)))
        return self._run(cells, costs, width, len(plan))

    def shortened(self, cells: Array, plan: Array, rounds: int, width: int, stride: int, seed: int) -> Array:
        """``plan`` brings all in, and so does the result. One move goes ``stride`` cells."""
        rng = np.random.default_rng(seed)
        trial, failures = plan, 0
        for _ in range(rounds):
            if failures % _TRIES == 0:
                cut = 1 + int(len(plan) * rng.uniform(0.01, 0.06) / (1 + failures // _TRIES % 3))
                if cut >= len(plan):
                    break
                trial = np.delete(plan, rng.choice(len(plan), cut, replace=False))
            trial, done = self.repair(cells, trial, width, stride * 0.2 * 8 ** rng.random())
            plan, failures = (trial, 0) if done else (plan, failures + 1)
        return plan

    def join(self, cells: Array) -> Array:
        """Moves after which the furthest of ``cells`` and another are one: it chases that one."""
        chaser, prey = cells[np.argsort(-self.distance[cells])[:2]]
        plan: list[int] = []
        for _ in range(_MOST_CHASES):
            if chaser == prey:
                break
            to_prey = steps_to(self.after, prey)
            while to_prey[chaser]:
                plan.append(int(to_prey[self.after[chaser]].argmin()))
                chaser, prey = self.after[[chaser, prey], plan[-1]]
        return np.array(plan, np.int64)

    def _run(self, cells: Array, costs: Array, width: int, most: int) -> tuple[Array, bool]:
        if not (self.outside[cells].any() and most):
            return _NONE, not self.outside[cells].any()
        cells = np.unique(cells).astype(np.uint32)
        return _search(self.after, costs, cells, self._keys, self.outside, max(width, 4 * len(cells)), most)


def steps_to(after: Array, goal: Any) -> Array:
    """[C]: the fewest moves from each cell to that one; infinite if there is no way."""
    from scipy.sparse import csgraph, csr_matrix  # they take long to load

    starts = np.arange(0, after.size + 1, after.shape[1])
    graph = csr_matrix((np.ones(after.size), after.ravel().astype(np.int32), starts), (len(after),) * 2)
    return np.asarray(csgraph.dijkstra(graph.T, indices=int(goal), unweighted=True))


def _fourth_powers(distances: Array) -> Array:
    """In place. So the particle that is furthest behind counts most."""
    return np.square(np.square(distances, out=distances), out=distances)


@compiled(fastmath=True, nogil=True)
def _edit_distances(plan: Array, by_move: Array, terminal: Array, price: np.float32) -> Array:
    """[T + 1, C], by dynamic programming from the end. The further a move is turned, the more it costs."""
    values = np.empty((len(plan) + 1, len(terminal)), np.float32)
    for cell in range(len(terminal)):
        values[-1, cell] = terminal[cell]
    twice, thrice = price + price, price + price + price
    for t in range(len(plan) - 1, -1, -1):
        now, later, move = values[t], values[t + 1], plan[t]
        ahead, back = by_move[move], by_move[(move + 4) % 8]
        half_left, half_right = by_move[(move + 1) % 8], by_move[(move + 7) % 8]
        left, right = by_move[(move + 2) % 8], by_move[(move + 6) % 8]
        for cell in range(len(terminal)):
            now[cell] = min(
                later[ahead[cell]],
                price + min(later[half_left[cell]], later[half_right[cell]]),
                twice + min(later[left[cell]], later[right[cell]]),
                thrice + later[back[cell]],
            )
    return values


@compiled(allocates=False, fastmath=True)
def _score_moves(after: Array, cost: Array, cells: Array, scores: Array) -> None:
    """The cost after each of the eight. Sums that stay in registers take a third of the time."""
    a = b = c = d = e = f = g = h = np.float32(0)
    for cell in cells:
        ends = after[cell]
        a, b, c, d = a + cost[ends[0]], b + cost[ends[1]], c + cost[ends[2]], d + cost[ends[3]]
        e, f, g, h = e + cost[ends[4]], f + cost[ends[5]], g + cost[ends[6]], h + cost[ends[7]]
    for move, score in enumerate((a, b, c, d, e, f, g, h)):
        scores[move] = score


@compiled(fastmath=True, nogil=True)
def _search(
    after: Array, costs: Array, start: Array, keys: Array, outside: Array, width: int, most: int
) -> tuple[Array, bool]:
    """``costs`` has a row for each time, or one for all. The states of a beam lie end to end in one array."""
    room = width // _OVERHEAD + 1
    beam, grown = np.empty(width, np.uint32), np.empty(width, np.uint32)
    ends, grown_ends = np.zeros(room + 1, np.uint32), np.zeros(room + 1, np.uint32)
    for i in range(len(start)):
        beam[i] = start[i]
    ends[1], count = len(start), 1
    choices = np.empty((most, room), np.int32)  # of each state: 8 times its parent, plus its move
    scores = np.empty(8 * room, np.float32)
    visits, visit = np.zeros(len(after), np.uint32), np.uint32(0)
    digests = np.zeros(1 << 14, np.uint64)
    last, state, lowest, done = 0, 0, np.inf, False
    for t in range(most):
        for k in range(count):
            _score_moves(
                after, costs[min(t + 1, len(costs) - 1)], beam[ends[k] : ends[k + 1]], scores[8 * k :]
            )
        ranking = np.argsort(scores[: 8 * count])
        if scores[ranking[0]] < lowest or len(costs) > 1:
            last, lowest = t, scores[ranking[0]]
        count = 0
        for choice in ranking:
            cells = beam[ends[choice // 8] : ends[choice // 8 + 1]]
            end = grown_ends[count]
            if end + len(cells) + _OVERHEAD * count > width:
                break
            visit += np.uint32(1)
            for cell in cells:
                grown[end] = moved = after[cell, choice % 8]
                end += np.uint32(visits[moved] != visit)
                visits[moved] = visit
            digest, stragglers = np.uint64(t + 1), False
            for cell in grown[grown_ends[count] : end]:
                digest += keys[cell]
                stragglers |= outside[cell]
            if digests[digest >> np.uint64(50)] != digest or not stragglers:
                digests[digest >> np.uint64(50)] = digest
                choices[t, count] = choice
                count += 1
                grown_ends[count] = end
            if not stragglers:
                last, state, done = t, count - 1, True
                break
        if done or t > last + _PATIENCE:
            break
        beam, grown, ends, grown_ends = grown, beam, grown_ends, ends
    plan = np.empty(last + 1, np.int64)
    for t in range(last, -1, -1):
        state, plan[t] = divmod(choices[t, state], 8)
    return plan, done
