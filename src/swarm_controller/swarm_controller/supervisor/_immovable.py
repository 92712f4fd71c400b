"""Notice objects that no push moves."""

import numpy as np

from swarm_core.data import Array
from swarm_core.tasks import Scene, Task

_TRIES = 5  # stalls, after each of which the planner has tried another way


class Immovable:
    """One for each task."""

    def __init__(self) -> None:
        self._rims: dict[int, tuple[Array, int]] = {}  # where each has last moved to, and the stalls since
        self._moved: set[int] = set()

    def after_stall(self, task: Task, scene: Scene) -> str:
        """Why the task is to be given up, if no object that is left can be moved."""
        world = task.world
        causes = []
        unplaced = task.unplaced_in(scene)
        for index in unplaced:
            body = world.objects[index]
            rim = body.corners_at(tuple(scene.objects[index])) @ (1, 1j)
            before, stalls = self._rims.get(index, (rim, 0))
            if np.abs(rim - before).max() > world.radius:
                self._moved.add(index)
                before, stalls = rim, 0
            self._rims[index] = before, stalls + 1
            if stalls + 1 < _TRIES:
                continue
            if world.clearance(rim).min() < 2 * world.radius:
                cause = "it is wedged at a wall; move it off"
            elif index in self._moved:
                cause = "it did move before, so it is blocked, or the planner finds no way; try again"
            else:
                cause = "it is too heavy, or fixed; use more robots"
            causes.append(f"{body.name} is given up, since no push has moved it: {cause}")
        return "; ".join(causes) * (len(causes) == len(unplaced))
