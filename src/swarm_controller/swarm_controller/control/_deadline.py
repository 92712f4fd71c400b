"""When to give up on a task that someone waits for."""

import math

from swarm_controller.control._controller import Controller
from swarm_controller.supervisor._records import Mode


class Deadline:
    """One for each task."""

    def __init__(self) -> None:
        self._stalled = 0.0
        self._stopped = 0.0  # s of standing still since the last progress
        self._steady = math.nan

    def failure(self, controller: Controller, steady: float) -> str:
        """Why the task has failed, or an empty string. Stops count on the steady clock."""
        settings = controller.settings
        if controller.latched:
            return controller.latch
        if controller.abandoned and controller.mode == Mode.IDLE:
            return controller.reason
        if controller.mode == Mode.STOPPED:
            self._stopped += steady - self._steady if steady > self._steady else 0.0
        elif controller.stalled_for < self._stalled:
            self._stopped = 0.0
        self._stalled = controller.stalled_for
        self._steady = steady
        if self._stopped > settings.task.patience:
            return f"stopped for {settings.task.patience:g} s (task.patience): {controller.reason}"
        if self._stalled > settings.duration + settings.task.hold:
            cause = controller.reason or f"the mode is {controller.mode}"
            return f"no progress for {settings.duration:g} s (duration): {cause}"
        return ""
