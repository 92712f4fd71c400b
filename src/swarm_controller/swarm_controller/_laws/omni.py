"""Laws for fully actuated robots, which take a force in the map frame."""

import cmath

import numpy as np

from swarm_controller._laws.base import InertialLaw
from swarm_controller._observer import MeanState
from swarm_controller._reference import Profile
from swarm_controller.sdre import Sdre
from swarm_core._data import Command, Kind, Pose
from swarm_core._schema import Settings


class _ForceLaw(InertialLaw):
    def _send(self, now: float, force: complex, free: bool) -> Command:
        """``free`` says that no wall is in the way, so that the force becomes acceleration."""
        size, heading = min(abs(force), self.body.max_force), cmath.phase(force)
        self.observer.commanded(now, cmath.rect(size / self.body.mass * free, heading), 0.0)
        return Command(Kind.FORCE, size, heading=heading)


class PdLaw(_ForceLaw):
    """Shahrokhi and Becker's baseline: PD control of the mean, towards a corner while gathering.

    It shares the thresholds and the jam breaking of the other laws.
    """

    def command(self, now: float, goal: Pose) -> Command:
        mean, place = self.observer.state(now), complex(*goal[:2])
        push = self.gatherer.update(now, self.swarm, place, self.settings)
        kp, kd = self.settings.controller.kp, self.settings.controller.kd
        error = (push.corner if push else place) - mean.position
        force = complex(
            kp[0] * error.real - kd[0] * mean.velocity.real, kp[1] * error.imag - kd[1] * mean.velocity.imag
        )
        if push:
            self.mode = push.mode
            force = push.strength * abs(force) * push.direction if push.mode == "unjam" else force
        else:
            self.mode = "move" if abs(error) > self.settings.task.position_tolerance else "hold"
        return self._send(now, force, free=not push)


class OmniLaw(_ForceLaw):
    """The least-effort reference and its Riccati tracker, on a robot that never needs to turn."""

    def __init__(self, settings: Settings) -> None:
        self.sdre: Sdre = Sdre(np.eye(2))
        super().__init__(settings)

    def restart(self) -> None:
        super().restart()
        self._plan: tuple[complex, complex, Profile] | None = None  # the goal, the line, the move along it

    def command(self, now: float, goal: Pose) -> Command:
        mean, place = self.observer.state(now), complex(*goal[:2])
        if push := self.gatherer.update(now, self.swarm, place, self.settings):
            self.mode, self._plan = push.mode, None
            return self._send(now, self.body.mass * self.pace * push.strength * push.direction, free=False)
        if self._plan is None or self._plan[0] != place:
            line = cmath.rect(1, cmath.phase(place - mean.position))
            start = -abs(place - mean.position), (mean.velocity / line).real
            self._plan = place, line, Profile(now, *start, 0.0, self.settings.robots.drag, self.pace)
        _, line, move = self._plan
        self.mode = "move" if now < move.end else "hold"
        along, speed, planned = move.at(now)
        feedback = self._feedback(mean, place + along * line, speed * line)
        return self._send(now, self.body.mass * (planned * line + feedback), free=True)

    def _feedback(self, mean: MeanState, position: complex, velocity: complex) -> complex:
        position, velocity = mean.position - position, mean.velocity - velocity
        gain, axes = self.settings.controller.position_gain**2, np.eye(2)
        a, b = np.kron(axes, [[0, 1], [0, -self.settings.robots.drag]]), np.kron(axes, [[0], [1]])
        error = [position.real, velocity.real, position.imag, velocity.imag]
        return complex(*self.sdre.control(error, a, b, np.diag([gain**2, gain] * 2)))
