"""Cheapest ways on a lattice over the floor, where a metre costs more in some places than in others."""

import math
from functools import lru_cache

import numpy as np

from swarm_core.data import Array
from swarm_core.world._field import Field
from swarm_core.world._world import World

_NODES = 8000  # on the floor, about
_HALF = np.array([1, 2 + 1j, 1 + 1j, 1 + 2j])
STEPS = np.concatenate([_HALF * turn for turn in (1, 1j, -1, -1j)])
"""From a node to each of its neighbours, in cells."""


class Lattice:
    """``places`` and ``clearance`` are [K], one for each node. Places are x + iy."""

    def __init__(self, world: World) -> None:
        field = world.field
        stride = max(1, round(math.sqrt(world.floor.area / _NODES) / field.cell))
        self._grid = Field(field.values[::stride, ::stride], field.origin, stride * field.cell)
        free = self._grid.values > 0.7 * world.radius
        self.places = self._grid.places[free]
        self.clearance = self._grid.values[free].astype(float)
        rows, columns = np.nonzero(free)
        numbers = np.pad(np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1), 2, constant_values=-1)
        ends = numbers[
            rows[:, None] + 2 + STEPS.imag.astype(int), columns[:, None] + 2 + STEPS.real.astype(int)
        ]
        self._lengths = np.abs(STEPS) * self._grid.cell
        self._open = (ends >= 0) & (self.clearance[:, None] + self.clearance[ends] > self._lengths)
        self._ends = ends
        self._free = free

    def costs_to(self, targets: Array, prices: Array) -> tuple[Array, Array]:
        """From each node to the nearest of the nodes ``targets``, and the next node on that way, or below 0.

        ``prices`` is [K, 1 or 16]: of a metre from each node along each of ``STEPS``.
        """
        from scipy.sparse import csgraph, csr_matrix  # they take long to load

        count = len(self.places)
        starts = np.append(0, np.cumsum(self._open.sum(axis=1)))
        weights = (prices * self._lengths)[self._open]
        graph = csr_matrix((weights, self._ends[self._open], starts), (count, count))
        costs, onward, _ = csgraph.dijkstra(graph.T, indices=targets, min_only=True, return_predecessors=True)
        return costs, onward

    def nearest(self, place: complex) -> int:
        return int(np.abs(self.places - place).argmin())

    def field(self, values: Array) -> Field:
        """[K] values on the whole grid. Where there is none, the nearest finite one stands in."""
        from scipy import ndimage

        grid = np.full(self._free.shape, np.inf, values.dtype)
        grid[self._free] = values
        _, nearest = ndimage.distance_transform_edt(~np.isfinite(grid), return_indices=True)
        return self._grid._replace(values=grid[tuple(nearest)].astype(np.float32))


@lru_cache(maxsize=4)
def lattice_of(world: World) -> Lattice:
    return Lattice(world)
