"""All that differs from step to step, or from arena to arena."""

import copy
from dataclasses import dataclass, field, fields, replace

import numpy as np

from swarm_core._physics.contacts.neighbours import Listing
from swarm_core._physics.dynamics.base import Dynamics
from swarm_core.data import Array

SUBSTEPS, OVERLAP, PULL_X, PULL_Y = range(4)
"""The columns of ``State.scalars``."""


@dataclass
class State:
    """Of B arenas, each with N robots and M objects. Get one from ``Model.start``."""

    robots: Array
    """[B, N, 6]: x, y, yaw and their rates, in the arena's frame."""
    objects: Array
    """[B, M, 6], likewise."""
    masses: Array
    """[B, N], kg."""
    own: Array
    """[B, F, N]: each robot's flaws and its actuators' states, in rows that its dynamics define."""
    streams: Array
    """[B, 2]: the key of the arena's noise, and the steps so far. The noise is a function of these."""
    scalars: Array
    """[B, 4]: the solver's substeps; the deepest overlap of robots, m; and the slope's pull, m/s^2."""
    order: Array
    places: Array
    pairs: Array
    extent: Array
    """These four are each arena's ``Listing`` of neighbours."""
    plugins: list[Dynamics] = field(default_factory=list)
    """One for each arena, of dynamics that are not batched. They keep a state of their own."""

    @classmethod
    def zeros(cls, arenas: int, robots: int, objects: int, rows: int) -> "State":
        order, places, pairs, extent = (np.repeat(each[None], arenas, 0) for each in Listing.empty(robots))
        return cls(
            robots=np.zeros((arenas, robots, 6)),
            objects=np.zeros((arenas, objects, 6)),
            masses=np.zeros((arenas, robots)),
            own=np.zeros((arenas, rows, robots)),
            streams=np.zeros((arenas, 2), np.uint64),
            scalars=np.zeros((arenas, 4)),
            order=order,
            places=places,
            pairs=pairs,
            extent=extent,
        )

    def copy(self) -> "State":
        arrays = {name: getattr(self, name).copy() for name in _ARRAYS}
        return replace(self, **arrays, plugins=copy.deepcopy(self.plugins))

    def restore(self, arena: int, saved: "State", source: int | None = None) -> None:
        """Make one ``arena`` what it is in ``saved``, or what the arena ``source`` is there."""
        source = arena if source is None else source
        for name in _ARRAYS:
            getattr(self, name)[arena] = getattr(saved, name)[source]
        if saved.plugins:
            self.plugins[arena] = copy.deepcopy(saved.plugins[source])


_ARRAYS = [each.name for each in fields(State) if each.name != "plugins"]
