"""Laws for Kilobots. They have no inertia, so the mean obeys  p' = speed * (mean direction of travel)."""

import cmath
import math
from abc import abstractmethod

import numpy as np

from swarm_controller.laws._law import Law, Refusal
from swarm_controller.supervisor._records import Mode
from swarm_core.data import STOP, Array, Command, Kind, Tracks, wrap
from swarm_core.robots import LAMPS, LEG
from swarm_core.world import State, world_of

_TURNS = np.linspace(-math.pi, math.pi, 37)
_LEAST_PROGRESS = 0.25  # of the top speed; when no heading gives the mean this much, the robots spin


class _KilobotLaw(Law):
    def command(self, state: State, goal: Array) -> Command:
        place = complex(*goal[:2])
        if push := self.gather(state, goal):
            self.mode = push.mode
            return (
                self._go(state, math.copysign(1, push.strength) * push.direction) if push.strength else STOP
            )
        way = place - state.moments.position
        if abs(way) < (0.8 if self.mode == Mode.HOLD else 0.4) * self.settings.task.position_tolerance:
            self.mode = Mode.HOLD
            return STOP
        self.mode = Mode.MOVE
        return self._go(state, way / abs(way))

    @abstractmethod
    def _go(self, state: State, direction: complex) -> Command:
        """Move the mean along the unit vector ``direction``."""


class LightLaw(_KilobotLaw):
    """Robots walk towards the lit lamp. A lamp is kept for as long as they need to turn to it."""

    name = "light-seeking"
    kinds = (Kind.SEEK,)

    def restart(self) -> None:
        self._heading = 0.0
        self._lit_at = -math.inf

    def _go(self, state: State, direction: complex) -> Command:
        step = math.tau / LAMPS
        wanted = cmath.phase(direction)
        if self.mode in (Mode.GATHER, Mode.RELEASE) and world_of(self.settings).plain:
            # Only the diagonal lamp presses on both walls.
            wanted = math.atan2(math.copysign(1, direction.imag), math.copysign(1, direction.real))
        turned = state.time - self._lit_at > math.pi / 2 / self.robot.top_turn_rate
        if turned and abs(wrap(wanted - self._heading)) > 0.6 * step:
            self._heading = step * round(wanted / step)
            self._lit_at = state.time
        return Command(Kind.SEEK, heading=self._heading, speed=self.robot.top_speed)


class TaggedKilobotLaw(_KilobotLaw):
    """All robots turn, until walking would carry their mean the right way; their headings need not agree.

    Where the headings cancel out, the robots spin. Each spins at its own rate, so that soon changes.
    """

    name = "turn-and-walk"
    kinds = (Kind.VELOCITY,)
    pushes = False

    def restart(self) -> None:
        self._turning = 0.0  # 1 for left, -1 for right
        self._decided_at = -math.inf

    def check(self, state: State) -> None:
        if math.isnan(state.coherence):
            raise Refusal(
                "yaw is not measured; put tags on the Kilobots, or steer them with robots.sensing=light"
            )

    def _go(self, state: State, direction: complex) -> Command:
        if state.time - self._decided_at >= 0.1:
            self._decided_at = state.time
            self._turning = self._choose_turn(state, direction)
        if self._turning:
            return Command(Kind.VELOCITY, turn_rate=self._turning * self.robot.top_turn_rate)
        return Command(Kind.VELOCITY, speed=self.robot.top_speed)

    def _choose_turn(self, state: State, direction: complex) -> float:
        lead = self._turning * self.robot.top_turn_rate * (state.time - state.stamp + 0.1)
        progress = (self._mean_direction(state.tracks, lead + _TURNS) / direction).real
        present = progress[len(_TURNS) // 2]
        best = int(np.argmax(progress - 0.03 * np.abs(_TURNS)))
        if progress[best] < min(_LEAST_PROGRESS, 0.6 / math.sqrt(state.moments.size)):
            return 1.0
        if present > (0.97 if self._turning else 0.75) * progress[best]:
            return 0.0
        return math.copysign(1, _TURNS[best])

    def _mean_direction(self, tracks: Tracks, turns: Array) -> Array:
        """The mean velocity, in top speeds, after each of ``turns``. A wall takes away its part of it."""
        world = world_of(self.settings)
        reach = world.radius + 2 * abs(LEG)
        places = tracks.x + 1j * tracks.y
        headings = np.nan_to_num(np.exp(1j * np.add.outer(turns, tracks.yaw)))
        for near, normal in world.touching(places, reach):
            headings -= near * normal * (headings / normal).real.clip(max=0)
        return headings.mean(axis=1)
