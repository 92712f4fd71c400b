"""What every law offers to the controller."""

import math
from abc import ABC, abstractmethod

from swarm_controller._gather import Gatherer
from swarm_controller._observer import MeanObserver
from swarm_controller.sdre import Sdre
from swarm_core._data import Command, Pose, Tracks
from swarm_core._moments import Moments
from swarm_core._robot import Body
from swarm_core._schema import Settings


class Refusal(Exception):
    """The law cannot steer this swarm. The text says why, and what to use instead."""


def require_aligned(swarm: Moments, settings: Settings, remedy: str) -> None:
    if math.isnan(swarm.coherence):
        raise Refusal(
            "yaw is not measured; use tags, motion capture, or robots that steer themselves (robots.sensing)"
        )
    if swarm.coherence < settings.controller.min_coherence:
        raise Refusal(f"headings are too spread for controller.law={settings.controller.law}; {remedy}")


class Law(ABC):
    """``settings`` may be replaced at any time; ``restart`` follows every stop."""

    sdre: Sdre | None = None

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.body = Body.of(settings.robots)
        self.swarm = Moments()
        self.restart()

    def restart(self) -> None:
        """Forget every plan and estimate."""
        self.mode = "idle"
        self.gatherer = Gatherer()

    def check(self, swarm: Moments) -> None:  # noqa: B027 - most laws take any swarm
        """Raise ``Refusal`` if the measured swarm cannot be steered."""

    def observe(self, tracks: Tracks, swarm: Moments) -> None:
        self.tracks, self.swarm = tracks, swarm

    def believed_yaw(self) -> float:
        """The swarm's yaw, rad, for judging arrival."""
        return self.swarm.yaw

    @abstractmethod
    def command(self, now: float, goal: Pose) -> Command:
        """The command at time ``now``, within the actuators' limits."""


class InertialLaw(Law):
    """A law that steers the mean of robots with mass."""

    def restart(self) -> None:
        super().restart()
        self._observer: MeanObserver | None = None

    @property
    def observer(self) -> MeanObserver:
        if self._observer is None:
            self._observer = MeanObserver(self.settings, self.tracks, self.swarm)
        return self._observer

    @property
    def pace(self) -> float:
        """The acceleration that moves and pushes aim for, m/s^2."""
        return self.settings.controller.pace * self.body.max_force / self.body.mass

    def observe(self, tracks: Tracks, swarm: Moments) -> None:
        super().observe(tracks, swarm)
        self.observer.measured(tracks.stamp, swarm)
