"""The tasks ``push`` and ``place``: one object at the goal."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from swarm_core.data import Array, Pose
from swarm_core.tasks._arrange import Arrange, written
from swarm_core.tasks._task import Scenes, Task


class Place(Arrange):
    name = "place"
    uses_goal = True
    object_name = ""
    """Unset: that of ``task.object`` when it began."""

    @cached_property
    def goal_object(self) -> int:
        return self.world.index_of(str(self.object_name or self.settings.task.object))

    @property
    def needed_objects(self) -> Collection[int]:
        return (self.goal_object,)

    @cached_property
    def targets(self) -> dict[int, Pose]:
        return {self.goal_object: self.goal}

    def _description(self) -> dict[str, Any]:
        return {"goal": written(self.goal), "object_name": self.world.objects[self.goal_object].name}

    @classmethod
    def _judge_all(cls, tasks: Sequence[Task], scenes: Scenes) -> tuple[Array, Array, Array]:
        first = cast(Place, tasks[0])
        body = first.world.objects[first.goal_object]
        x, y, turn = (scenes.objects[:, first.goal_object, :3] - scenes.goals).T
        distance = np.hypot(x, y)
        period = body.symmetry or math.tau
        counts = (body.symmetry > 2 * first._yaw_tolerance) & ((scenes.goals[:, 2] != 0) | (cls is Place))
        turn = np.abs((turn + period / 2) % period - period / 2) * counts
        met = (distance <= first.settings.task.object_tolerance) & (turn <= first._yaw_tolerance)
        return distance + body.reach * turn, met, met


class Push(Place):
    """A yaw of 0 in the goal stands for one that was left out, and is free."""

    name = "push"

    @cached_property
    def targets(self) -> dict[int, Pose]:
        x, y, yaw = self.goal
        return {self.goal_object: (x, y, yaw or math.nan)}

    @property
    def _yaw_tolerance(self) -> float:
        """``task.yaw_tolerance`` frees it too."""
        return max(super()._yaw_tolerance, self.settings.task.yaw_tolerance)
