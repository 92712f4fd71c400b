"""A place for each robot at which a task's cost is low, for laws that steer each robot by itself."""

import math

import numpy as np

from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.world import State, world_of

_SAMPLES = 32  # in each control step
_STEPS = 60  # of the search, for each robot
_SPACING = 2.4  # radii between two places
_MARGIN = 2.0  # radii from a wall


class Formation:
    """A random search, from where the robots are. Each sample moves one robot, or all. Places are x + iy."""

    def __init__(self, settings: Settings) -> None:
        self._world = world_of(settings)
        self._rng = np.random.default_rng([settings.seed, 11])
        self._made_for: tuple[Task, bytes] | None = None

    def places(self, task: Task, state: State) -> Array:
        """[N]: the best so far."""
        tracks = state.tracks
        if (occasion := (task, tracks.id.tobytes())) != self._made_for:
            self._made_for = occasion
            self._best = tracks.x + 1j * tracks.y.astype(float)
            self._objective = task.objective(len(self._best), math.nan)
            self._steps = _STEPS * len(self._best)
        if self._steps:
            self._steps -= 1
            self._improve(state.objects)
        return self._best

    def _improve(self, objects: Array) -> None:
        rng, world = self._rng, self._world
        count = len(self._best)
        moved = np.arange(count) == rng.integers(count, size=(_SAMPLES, 1))
        moved[0], moved[1:4] = False, True
        steps = (
            world.side
            * 10 ** rng.uniform(-2.5, -0.3, _SAMPLES)
            * np.exp(1j * rng.uniform(0, math.tau, _SAMPLES))
        )
        samples = self._best + moved * steps[:, None]
        gaps = np.abs(samples[:, :, None] - samples[:, None]) + np.diag([math.inf] * count)
        crowding = (_SPACING * world.radius - gaps).clip(0).sum(axis=(1, 2))
        crowding += (_MARGIN * world.radius - world.clearance(samples)).clip(0).sum(axis=1)
        costs = self._objective.cost(samples, np.ones(count), np.tile(objects, (_SAMPLES, 1, 1)))
        self._best = samples[np.lexsort((costs, crowding.round(9)))[0]]
