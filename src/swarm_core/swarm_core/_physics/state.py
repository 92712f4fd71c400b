"""All that differs from step to step, or from arena to arena."""

import copy
from dataclasses import dataclass, field, fields, replace

import numpy as np

from swarm_core._physics.contacts.mobility import balanced
from swarm_core._physics.contacts.neighbours import empty_listing
from swarm_core._physics.contacts.solids import OBJECT
from swarm_core._physics.dynamics.base import Batched, Dynamics
from swarm_core.data import Array

ARENA = np.dtype(
    [
        ("dt", np.float64),  # s
        ("radius", np.float64),  # and the floor's two sides, m
        ("width", np.float64),
        ("height", np.float64),
        ("gyration", np.float64),  # a disc's inertia over its mass, m^2
        ("friction", np.float64),
        ("restitution", np.float64),
        ("floor_friction", np.float64),  # on each robot, N
        ("first", np.float64),  # and second, of a step's ``drag_response``
        ("second", np.float64),
        ("pull", np.complex128),  # of the slope, m/s^2
        ("substeps", np.float64),  # of the solver
        ("overlap", np.float64),  # the deepest of two robots at the start of the last step, m
        ("listed", np.int64),  # pairs of neighbours, and how near they were; 0 if none are kept
        ("listed_reach", np.float64),
    ],
    align=True,
)


@dataclass
class State:
    """Of B arenas, each with N robots and M objects. Get one from ``Model.start``."""

    robots: Array
    """[B, N, 6]: x, y, yaw and their rates, in the arena's frame."""
    objects: Array
    """[B, M, 6], likewise."""
    bodies: Array
    """[B, M] of ``OBJECT``: their true masses and friction."""
    masses: Array
    """[B, N], kg."""
    own: Array
    """[B, F, N]: each robot's flaws and its actuators' states, in rows that its dynamics define."""
    constants: Array
    """[B]: a record of what all robots share, which their dynamics define too."""
    streams: Array
    """[B, 2]: the key of the arena's noise, and the steps so far. The noise is a function of these."""
    arenas: Array
    """[B] of ``ARENA``."""
    order: Array
    places: Array
    pairs: Array
    """These three are each arena's listing of neighbours."""
    mobilities: Array | None = None
    """[B, 6, N], once the robots of some arena differ in mass. Coupled dynamics keep theirs in ``own``."""
    plugins: list[Dynamics] = field(default_factory=list)
    """One for each arena, of dynamics that are not batched. They keep a state of their own."""

    @classmethod
    def zeros(cls, arenas: int, robots: int, objects: int, dynamics: Batched | type[Batched]) -> "State":
        return cls(
            np.zeros((arenas, robots, 6)),
            np.zeros((arenas, objects, 6)),
            np.zeros((arenas, objects), OBJECT),
            np.zeros((arenas, robots)),
            np.zeros((arenas, dynamics._rows, robots)),
            np.zeros(arenas, dynamics._record),
            np.zeros((arenas, 2), np.uint64),
            np.zeros(arenas, ARENA),
            *empty_listing(arenas, robots),
        )

    def copy(self) -> "State":
        arrays = {name: getattr(self, name).copy() for name in _ARRAYS}
        return replace(self, **arrays, **copy.deepcopy({name: getattr(self, name) for name in _OPTIONAL}))

    def weigh(self, arena: int) -> None:
        """Make the ``mobilities`` agree with that arena's ``masses``."""
        changed = [arena]
        if self.mobilities is None:
            if self.masses[arena].min() == self.masses[arena].max():
                return
            self.mobilities = np.zeros((len(self.masses), 6, self.masses.shape[1]))
            changed = np.flatnonzero(self.masses[:, 0]).tolist()
        for k in changed:
            self.mobilities[k] = balanced(self.masses[k], self.arenas[k]["gyration"])

    def restore(self, arena: int, saved: "State", source: int | None = None) -> None:
        """Make one ``arena`` what it is in ``saved``, or what the arena ``source`` is there."""
        source = arena if source is None else source
        for name in _ARRAYS:
            getattr(self, name)[arena] = getattr(saved, name)[source]
        self.weigh(arena)
        if saved.plugins:
            self.plugins[arena] = copy.deepcopy(saved.plugins[source])


_OPTIONAL = "mobilities", "plugins"
_ARRAYS = [each.name for each in fields(State) if each.name not in _OPTIONAL]
