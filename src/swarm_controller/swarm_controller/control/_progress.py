"""When to give up on a goal."""

import math

from swarm_controller.control._controller import Controller
from swarm_controller.control._stall import BETTER


class Progress:
    """One for each goal."""

    def __init__(self) -> None:
        self._distance = math.inf
        self._variance = math.inf
        self._stalled = 0.0  # s of driving since the last progress
        self._stopped = 0.0  # s of standing still since then
        self._now = math.nan
        self._steady = math.nan

    def failure(self, controller: Controller, now: float, steady: float) -> str:
        """Why the goal has failed, or an empty string. Stops count on the steady clock."""
        settings = controller.settings
        swarm = controller.swarm
        goal = controller.goal
        if controller.latched:
            return controller.latch
        if controller.mode == "stopped":
            self._stopped += steady - self._steady if steady > self._steady else 0.0
        elif goal:
            self._stalled += now - self._now if now > self._now else 0.0
            distance = max(controller.distance, settings.task.position_tolerance)
            if distance < BETTER * self._distance or swarm.variance < BETTER * self._variance:
                self._distance = min(distance, self._distance)
                self._variance = min(swarm.variance, self._variance)
                self._stalled = 0.0
                self._stopped = 0.0
        self._now = now
        self._steady = steady
        if self._stopped > settings.task.patience:
            return f"stopped for {settings.task.patience:g} s (task.patience): {controller.reason}"
        if self._stalled > settings.duration + settings.task.hold:
            cause = controller.reason or f"the mode is {controller.mode}"
            return f"no progress for {settings.duration:g} s (duration): {cause}"
        return ""
