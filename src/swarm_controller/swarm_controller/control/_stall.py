"""Say so when the swarm is getting no nearer to its goal."""

import math

from swarm_core.settings import Settings
from swarm_core.world import Moments, variance_limit

BETTER = 0.9  # progress is a distance or a variance below this share of the least so far
_PATIENCE = 20.0  # in units of the time after which a pile counts as jammed


class Stall:
    def __init__(self, jam_time: float) -> None:
        self._patience = _PATIENCE * jam_time
        self.restart()

    def restart(self) -> None:
        self._distance = math.inf
        self._variance = math.inf
        self._progress_at = math.inf

    def warning(
        self, now: float, swarm: Moments, distance: float, settings: Settings, pushing: bool = False
    ) -> str:
        """``distance`` is to the goal, m: the object's while ``pushing``, and otherwise the mean's."""
        task = settings.task
        distance = max(distance, task.object_tolerance if pushing else task.position_tolerance)
        if distance < BETTER * self._distance:
            self._distance = distance
            self._progress_at = now
        if swarm.variance < BETTER * self._variance:
            self._variance = swarm.variance
            self._distance = distance  # gathering leads away from the goal
            self._progress_at = now
        if now - self._progress_at < self._patience:
            return ""
        start = f"no progress for {self._patience:g} s or more"
        if pushing:
            return f"{start}: the object is getting no nearer; look whether it is wedged, or too heavy"
        if self._variance > variance_limit(settings, swarm.size):
            return f"{start}: the swarm stays too loose; look for what holds it apart, or raise task.packing"
        return f"{start}: the swarm does not settle; look for what disturbs it, or run swarm identify"
