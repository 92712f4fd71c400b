"""One step of all arenas: free motion, then the floor, then contacts."""

import math

import numpy as np

from swarm_core._physics.contacts.solver import next_substeps, resolve
from swarm_core._physics.dynamics.base import Batched
from swarm_core._physics.flaws import slide
from swarm_core._physics.model import Model
from swarm_core._physics.state import OVERLAP, PULL_X, PULL_Y, SUBSTEPS, State
from swarm_core.compilation import compiled
from swarm_core.data import Array, Command, Fields, Kind
from swarm_core.errors import PluginFailure
from swarm_core.plugins import blaming, files_of

_DIVERGED = 1e9  # m, rad or their rates


def step(model: Model, state: State, commands: Array) -> None:
    """Advance ``state`` by ``sim.step``. ``commands`` is [B, 6]: the fields of each arena's ``Command``."""
    if model.spare.shape != state.robots.shape:
        model.spare = np.empty_like(state.robots)
    moved = model.spare
    if state.plugins:
        _move_one_by_one(model, state, commands, moved)
    else:
        assert isinstance(model.dynamics, Batched)
        model.dynamics._advance(state.robots, moved, state.own, state.streams, commands)
    _collide(
        state.robots,
        moved,
        state.objects,
        state.masses,
        state.masses if model.settings.sim.mass_spread else None,
        state.streams,
        state.scalars,
        (state.order, state.places, state.pairs, state.extent),
        model.room,
        model.constants,
        model.solids,
    )
    state.robots, model.spare = moved, state.robots


def _move_one_by_one(model: Model, state: State, commands: Array, moved: Array) -> None:
    """The compiled contacts trust their input, so a user's dynamics are checked."""
    moved[:] = math.nan
    with blaming(*model.foreign):
        for arena, (kind, *values) in enumerate(commands.tolist()):
            state.plugins[arena].move(state.robots[arena], Command(Kind(kind), *values), moved[arena])
    if model.foreign and not (np.abs(moved) < _DIVERGED).all():
        time = state.streams[:, 1].max() * model.settings.sim.step
        raise PluginFailure(
            f"{', '.join(files_of(*model.foreign))}: the robots' motion is non-finite or has diverged "
            f"after {time:g} s; check the model, or lower sim.step"
        )


@compiled()
def _row(table: Array | None, index: int) -> Array | None:
    if table is None:
        return None
    return table[index]


@compiled(error_model="numpy")
def _collide(
    before: Array,
    after: Array,
    objects: Array,
    masses: Array,
    unequal: Array | None,
    streams: Array,
    scalars: Array,
    listings: Fields,
    room: Fields,
    constants: Fields,
    solids: Fields | None,
) -> None:
    """Correct ``after``, which is ``before`` moved freely.

    ``unequal`` is ``masses`` again, or None if all are equal, which compiles to quicker code.
    """
    dt, discs, floor = constants
    order, places, pairs, extent = listings
    for arena in range(len(before)):
        own = scalars[arena]
        pull = complex(own[PULL_X], own[PULL_Y])
        slide(before[arena], after[arena], masses[arena], pull, floor, dt)
        own[OVERLAP] = resolve(
            before[arena],
            after[arena],
            objects[arena],
            masses[arena],
            _row(unequal, arena),
            pull,
            (order[arena], places[arena], pairs[arena], extent[arena]),
            room,
            dt,
            round(own[SUBSTEPS]),
            discs,
            solids,
        )
        own[SUBSTEPS] = next_substeps(own[SUBSTEPS], own[OVERLAP] / discs[0])
        streams[arena, 1] += np.uint64(1)
