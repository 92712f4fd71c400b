"""Pack the swarm by pushing it into a corner: two thresholds, and a way out of jams."""

import cmath
import math
from typing import NamedTuple

from swarm_core._moments import Moments
from swarm_core._schema import Settings
from swarm_core._task import variance_limit

_LIFT = math.radians(12)  # a push along a wall leans this far away from it, so that a row buckles
_RELAX_PER_JAM = 0.15  # each jam moves the lower threshold this share of the way to the upper one


class Push(NamedTuple):
    """A push along the unit vector ``direction`` (x + iy); ``strength`` is from -1 to 1."""

    mode: str
    corner: complex
    direction: complex
    strength: float


class Gatherer:
    """Says when and where to push. Times scale with ``gather.patience``, so slow robots work too."""

    def __init__(self) -> None:
        self._mode = ""
        self._since = self._progress_at = 0.0
        self._corner = self._diagonal = self._along_wall = 0j
        self._closest = math.inf
        self._jams = 0
        self._gave_up = False

    @property
    def warning(self) -> str:
        if not self._gave_up:
            return ""
        return "the swarm will not pack tighter, so it goes on loose; look for stuck or dead robots"

    def thresholds(self, settings: Settings, count: int) -> tuple[float, float]:
        """The variances, m^2, above which gathering starts and below which it ends."""
        limit = variance_limit(settings, count)
        above, until = settings.gather.above * limit, settings.gather.until * limit
        return above, above - (above - until) * max(0.4, 1 - _RELAX_PER_JAM * self._jams)

    def wait(self, now: float, dt: float) -> None:
        """The robots are still turning towards the push, so this time does not count."""
        self._since += dt
        self._progress_at = now

    def update(self, now: float, swarm: Moments, goal: complex, settings: Settings) -> Push | None:
        """None when the swarm is tight enough to travel."""
        above, until = self.thresholds(settings, swarm.size)
        patience = settings.gather.patience
        if not self._mode:
            if swarm.variance <= above:
                self._gave_up = False
            if swarm.variance <= above or self._gave_up:
                return None
            self._choose_corner(swarm.position, goal, settings.arena.size)
            self._enter("gather", now)
        age = (now - self._since) / patience

        if self._mode == "release":
            if age < 1:
                return Push("release", self._corner, self._diagonal, min(1.0, 1.6 * (1 - age)))
            if swarm.variance <= (above + until) / 2 or self._gave_up:
                self._mode, self._jams = "", 0
                return None
            self._enter("gather", now)
        elif self._mode == "unjam":
            if self._jams % 2 and age < 0.6:
                return Push("unjam", self._corner, self._along_wall, 1.0)
            if not self._jams % 2 and age < 0.35:
                return Push("unjam", self._corner, self._diagonal, -1.0)
            self._enter("gather", now)
        elif swarm.variance <= until:
            self._enter("release", now)
        elif self._is_jammed(now, swarm, settings):
            self._break_jam(now, swarm, settings)
        return Push("gather", self._corner, self._diagonal, 1.0)

    def forget_giving_up(self) -> None:
        self._gave_up = False

    def _enter(self, mode: str, now: float) -> None:
        self._mode, self._since, self._progress_at, self._closest = mode, now, now, math.inf

    def _choose_corner(self, mean: complex, goal: complex, size: tuple[float, ...]) -> None:
        corners = [complex(x, y) for x in (0, size[0]) for y in (0, size[1])]
        self._corner = min(corners, key=lambda corner: abs(corner - mean) + abs(corner - goal))
        self._diagonal = complex(1 if self._corner.real else -1, 1 if self._corner.imag else -1) / math.sqrt(
            2
        )

    def _is_jammed(self, now: float, swarm: Moments, settings: Settings) -> bool:
        """Progress is a fall in the robots' root mean square distance from the corner."""
        distance = math.sqrt(abs(swarm.position - self._corner) ** 2 + swarm.variance)
        if distance < self._closest - 0.25 * settings.robots.radius:
            self._closest, self._progress_at = distance, now
        return now - self._progress_at > settings.gather.patience

    def _break_jam(self, now: float, swarm: Moments, settings: Settings) -> None:
        """In turn: squeeze along the wall on which the pile lies, or tap it by pulling back."""
        self._jams += 1
        if self._jams > settings.gather.attempts:
            self._gave_up = True
            self._enter("release", now)
            return
        wall = complex(self._diagonal.real, 0) if swarm.xx > swarm.yy else complex(0, self._diagonal.imag)
        side = math.copysign(1, cmath.phase(wall / self._diagonal))
        self._along_wall = self._diagonal * cmath.rect(1, side * (math.pi / 4 + _LIFT))
        self._enter("unjam", now)
