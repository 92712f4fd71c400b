"""Many arenas under one set of choices. They are cut into shards, which the cores share."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import MAX_ROBOTS, Settings
from swarm_core.threads import in_parts
from swarm_core.world import State, world_of
from swarm_py.learning._actions import Actions
from swarm_py.learning._arenas import BatchedArenas, GuardedArena
from swarm_py.learning._episodes import Episodes
from swarm_py.learning._expert import Expert
from swarm_py.learning._observations import Observations, joined
from swarm_py.learning._picture import picture_of
from swarm_sim._shared import check_queue

_BONUS = 10.0  # for reaching the goal
_MOST_ARENAS = 100_000
_SHARD = 1000, 8192  # robots; fewer are not worth a thread, and more outgrow the processor's cache
_OUTCOMES = np.array([NOT_REACHED, REACHED, IN_PART], object)


class Step(NamedTuple):
    """Each is [B]."""

    rewards: Array
    arrived: Array
    cut_off: Array


class _Shard:
    def __init__(
        self, kind: type[BatchedArenas | GuardedArena], settings: Settings, span: slice, seen: str
    ) -> None:
        self.span = span
        self.world = world_of(settings)
        self.arenas = kind(settings, span.stop - span.start)
        self._observations = Observations(settings, seen)
        self._seen: Any = None

    def changed(self) -> None:
        self._seen = None

    def observe(self) -> Any:
        if self._seen is None:
            arenas = self.arenas
            goals = arenas.goals if arenas.tasks[0].uses_goal else arenas.goals + self._observations._no_goal
            self._seen = self._observations._of_all(arenas.sight, goals)
        return self._seen


class Batch:
    """The arguments are those of ``SwarmEnv``. No arena's course depends on the others, or on the cores."""

    def __init__(
        self,
        count: int,
        scenario: str | Path,
        changes: Mapping[str, Any] | None,
        period: float,
        observation: str,
        action: str,
        flaws: Mapping[str, Any] | None,
        guard: bool,
    ) -> None:
        self._episodes = Episodes(scenario, changes or {}, flaws or {}, action == "inputs")
        self._settings = settings = self._episodes.settings
        most = min(_MOST_ARENAS, MAX_ROBOTS // settings.robots.count)
        if not (isinstance(count, int | np.integer) and 1 <= count <= most):
            raise BadInput(f"num_envs must be from 1 to {most:,} for this robots.count, not {brief(count)}")
        check_queue(settings, count)
        self.actions = Actions(settings, action, period)
        self.observations = Observations(settings, observation)
        self._steps = round(float(period) / settings.sim.step)
        self.period = self._steps * settings.sim.step
        self._observation = observation
        unseen = settings.filmed or settings.tracker.yaw_from_motion or settings.sensor.dropout == 1
        self._kind = GuardedArena if guard or unseen or not settings.simulated else BatchedArenas
        alone = self._kind is GuardedArena or self._episodes.worlds_differ
        spans = _spans(count, count if alone else _shards_for(count, settings.robots.count))
        self._shards = [_Shard(self._kind, settings, span, observation) for span in spans]
        self._owners = np.repeat(np.arange(len(spans)), [span.stop - span.start for span in spans])
        self._outcomes = np.zeros(count, int)
        self._experts: dict[int, Expert] = {}
        self._begun = np.zeros(count, bool)

    def reset(self, arena: int, seed: int) -> None:
        settings = self._episodes.of(seed)
        shard, row = self._find(arena)
        if self._episodes.worlds_differ:
            shard = self._shards[arena] = _Shard(self._kind, settings, shard.span, self._observation)
        shard.arenas.reset(row, settings)
        shard.changed()
        self._outcomes[arena] = 0
        self._experts.pop(arena, None)
        self._begun[arena] = True

    def step(self, actions: Array) -> Step:
        """``actions`` have been checked."""
        self._require_reset()
        result = Step(np.empty(len(actions)), *np.empty((2, len(actions)), bool))

        def advance(shard: _Shard) -> None:
            arenas, span = shard.arenas, shard.span
            began = arenas.time
            commands = self.actions._commands(actions[span], arenas.sight)
            error, reached, in_part, latched = arenas.advance(commands, self._steps)
            arrived = result.arrived[span] = reached | in_part
            result.rewards[span] = _BONUS * arrived - (arenas.time - began) * error / shard.world.side
            result.cut_off[span] = ~arrived & (latched | (arenas.time >= self._settings.duration - 1e-9))
            self._outcomes[span] = reached + 2 * in_part
            shard.changed()
            shard.observe()

        self._for_each(advance)
        return result

    def observe(self) -> Any:
        self._require_reset()
        return joined([shard.observe() for shard in self._shards])

    def infos(self) -> dict[str, Array]:
        words = np.array([shard.arenas.status for shard in self._shards], object)
        return {
            "time": np.concatenate([shard.arenas.time for shard in self._shards]),
            "mode": words[self._owners, 0],
            "reason": words[self._owners, 1],
            "outcome": _OUTCOMES[self._outcomes],
        }

    def state(self, arena: int) -> State:
        self._require_reset()
        shard, row = self._find(arena)
        return shard.arenas.state(row)

    def expert(self, arena: int) -> Any:
        state = self.state(arena)
        shard, row = self._find(arena)
        if arena not in self._experts:
            self._experts[arena] = Expert(shard.arenas.tasks[row], self.actions, self.period)
        return self._experts[arena].act(state)

    def picture(self, arena: int) -> Array:
        self._require_reset()
        shard, row = self._find(arena)
        return picture_of(shard.arenas.tasks[row], *shard.arenas.truth(row))

    def _find(self, arena: int) -> tuple[_Shard, int]:
        shard = self._shards[self._owners[arena]]
        return shard, arena - shard.span.start

    def _require_reset(self) -> None:
        if not self._begun.all():
            raise RuntimeError("reset every arena first")

    def _for_each(self, work: Callable[[_Shard], None]) -> None:
        """A user's code holds Python's lock, and may not bear threads."""

        def some(first: int, end: int) -> None:
            for shard in self._shards[first:end]:
                work(shard)

        in_parts(some, len(self._shards), part=1 if self._shards[0].arenas.compiled else len(self._shards))


def _shards_for(arenas: int, robots: int) -> int:
    least, most = _SHARD
    cores = max(1, min(len(os.sched_getaffinity(0)), arenas * robots // least))
    return min(arenas, cores * math.ceil(arenas * robots / most / cores))


def _spans(count: int, parts: int) -> list[slice]:
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
