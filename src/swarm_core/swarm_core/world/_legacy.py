"""What earlier releases offered. Tasks now judge arrival, and the topic ``task`` names the one in force."""

import math
from collections.abc import Container
from dataclasses import replace

import numpy as np

from swarm_core.plugins import plugin_class
from swarm_core.settings import Settings
from swarm_core.world._moments import Moments
from swarm_core.world._task import steers_yaw


class Arrival:
    """Watches for position, yaw and variance to be within the task's limits for ``task.hold``."""

    def __init__(self, settings: Settings) -> None:
        self.with_yaw = steers_yaw(settings)
        self.since: float | None = None
        self.waived: Container[str] = ()
        moving = replace(
            settings, task=replace(settings.task, kind="move"), distrusted=settings.distrusted - {"task"}
        )
        self._move = plugin_class(moving, "task").create(moving)

    def restart(self) -> None:
        self.since = None

    def update(
        self,
        now: float,
        swarm: Moments,
        goal: tuple[float, ...],
        settings: Settings,
        yaw: float | None = None,
    ) -> bool:
        vars(self._move).update(settings=settings, goal=goal, with_yaw=self.with_yaw)
        scene = swarm if yaw is None else swarm._replace(yaw=yaw), *np.empty((3, 0))
        return self._held(now, all(part in self.waived for part in self._move.unmet_in(scene)), settings)

    def update_object(self, now: float, place: complex, goal: tuple[float, ...], settings: Settings) -> bool:
        return self._held(now, abs(place - complex(*goal[:2])) <= settings.task.object_tolerance, settings)

    def _held(self, now: float, inside: bool, settings: Settings) -> bool:
        self.since = min(now, math.inf if self.since is None else self.since) if inside else None
        return self.since is not None and now - self.since >= settings.task.hold - 1e-9


def is_pushing(mode: str, before: bool) -> bool:
    """Whether the goal in a status is for the object. Some modes do not tell, and leave it as ``before``."""
    return mode == "push" or (before and mode not in ("move", "face", "gather", "unjam", "release"))
