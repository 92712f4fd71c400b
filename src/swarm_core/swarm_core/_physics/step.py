"""One step of all arenas: free motion, then the floor, then contacts."""

import math

import numpy as np

from swarm_core._physics.contacts.solver import Room, resolve
from swarm_core._physics.flaws import slide
from swarm_core._physics.model import Model
from swarm_core._physics.state import State
from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields, command_from
from swarm_core.errors import PluginFailure
from swarm_core.plugins import blaming, files_of

_DIVERGED = 1e9  # m, rad or their rates


def step(model: Model, state: State, commands: Array) -> None:
    """Advance ``state`` by ``sim.step``. ``commands`` is [B, 6]: the fields of each arena's ``Command``."""
    robots = state.robots
    if len(model.spare) != len(robots):
        model.spare = np.empty_like(robots)
    moved = model.spare
    if state.plugins:
        _move_one_by_one(model, state, commands, moved)
    else:
        model.dynamics._advance(robots, moved, state.own, state.constants, state.streams, commands)  # type: ignore[attr-defined]
    arena = -1
    while True:
        arena, pairs, touches = _collide(
            arena,
            robots,
            moved,
            state.objects,
            state.masses,
            state.own if model.coupled else state.mobilities,
            state.streams,
            state.arenas,
            state.order,
            state.places,
            state.pairs,
            model.solids,
            state.bodies,
            *model.room,
        )
        if not (pairs or touches):
            break
        room = model.room
        sizes = max(2 * pairs, room.geometry.shape[1]), max(2 * touches, len(room.touches))
        model.room = Room.of(robots.shape[1], state.objects.shape[1], *sizes)
    if model.coupled:
        model.dynamics._settle(moved, state.own)  # type: ignore[attr-defined]
    state.robots, model.spare = moved, robots


def _move_one_by_one(model: Model, state: State, commands: Array, moved: Array) -> None:
    """The compiled contacts trust their input, so a user's dynamics are checked."""
    moved[:] = math.nan
    with blaming(*model.foreign):
        for arena, fields in enumerate(commands):
            state.plugins[arena].move(state.robots[arena], command_from(fields), moved[arena])
    if model.foreign and not (np.abs(moved) < _DIVERGED).all():
        time = state.streams[:, 1].max() * model.settings.sim.step
        raise PluginFailure(
            f"{', '.join(files_of(*model.foreign))}: the robots' motion is non-finite or has diverged "
            f"after {time:g} s; check the model, or lower sim.step"
        )


@compiled(allocates=False, error_model="numpy", nogil=True)
def _collide(
    resumed: int,
    before: Array,
    after: Array,
    objects: Array,
    masses: Array,
    mobilities: Array | None,
    streams: Array,
    arenas: Array,
    order: Array,
    places: Array,
    pairs: Array,
    solids: Fields | None,
    bodies: Array,
    *room: Array,
) -> tuple[int, int, int]:
    """Correct ``after``, which is ``before`` moved freely.

    If the ``Room`` is too small, it returns the arena at which it must be ``resumed``, and the pairs and
    touches that it needs room for.
    """
    for k in range(max(resumed, 0), len(before)):
        if k != resumed:
            slide(before[k], after[k], masses[k], arenas[k])
        listing = order[k], places[k], pairs[k]
        own = _row(mobilities, k)
        shapes = _with_bodies(solids, bodies[k])
        needs = resolve(before[k], after[k], objects[k], masses[k, 0], own, arenas[k], listing, room, shapes)
        if needs[0] or needs[1]:
            return k, needs[0], needs[1]
        streams[k, 1] += np.uint64(1)
    return 0, 0, 0


@compiled(allocates=False)
def _row(table: Array | None, k: int) -> Array | None:
    if table is None:
        return None
    return table[k]


@compiled(allocates=False)
def _with_bodies(solids: Fields | None, bodies: Array) -> Fields | None:
    if solids is None:
        return None
    return solids[0], bodies, solids[2], solids[3]
