"""Pack the swarm by pushing it into a corner: two thresholds, and a way out of jams."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_controller.laws._shaking import Shaking
from swarm_core.data import Pose, clip
from swarm_core.settings import Settings
from swarm_core.world import Moments, State, variance_limit, world_of

_LIFT = math.radians(12)  # a push along a wall leans this far away from it, so that a row buckles
_RELAX_PER_JAM = 0.2  # each jam moves the lower threshold this share of the way to the upper one
_LEAST_STRENGTH = 0.45  # the push eases to this as the last robots come in, which saves effort
_DEEP_PILE = 100  # robots; a pile of this size needs the full push, and springs apart if let go at once
_GENTLE_JAMS = 4  # after so many, a pile of robots with inertia is shaken
_LEAST_GAP = 0.25  # share of the gap between the thresholds that jams leave, so that gathering still ends
_LEAST_RELEASE = 0.6  # of the full push; with less, a pile creeps apart before it has settled
_LEAD = 1.3  # standard deviations behind the mean that are aimed for, so that the last robots arrive together
_MOST_LEAN = 0.5  # rad from the diagonal; further, and one wall would let the pile slide
_PILE_DEPTH = 1.5  # the middle of a pile of N lies about this times r √N from its corner
_PROGRESS = 0.25  # radii that the robots must come closer to the corner for it not to be a jam

# Times are in units of gather.patience.
_SQUEEZE_TIME = 0.6  # long enough for a row along a wall to buckle
_TAP_TIME = 0.35  # long enough to open an arch, but not to scatter the pile
_SETTLE_TIME = 1.0  # the longest wait for a small pile to come to rest
_DEEP_SETTLE_TIME = 0.4  # a deep one never quite does, and has a long fade instead
_FADE_TIME = 0.6  # for a deep pile; a smaller one needs less in proportion
_SHAKEN_FADE = 3.0  # times as long, for a pile that has been rammed tight
_STILL_TIME = 0.13  # for which the two averages must agree
_QUICK_RATE = 30.0  # of the average that only smooths the noise
_SLOW_RATE = 10.0  # of the average that lags behind any real motion
_STILL_GAP = 0.025  # radii between the two averages that count as agreeing


class Push(NamedTuple):
    """A push along the unit vector ``direction``; places are x + iy.

    ``mode`` is ``gather``, ``unjam`` or ``release``, and with an object ``push`` or ``hold``. A
    ``strength`` of 1 is the usual push, and a negative one pulls. It is at most 1 / ``controller.pace``,
    which stands for all that the robots have.
    """

    mode: str
    corner: complex
    direction: complex
    strength: float


class _Stillness:
    """Says whether a pile has come to rest, from a quick and a slow average of its moments."""

    def __init__(self, now: float, swarm: Moments) -> None:
        self._time = now
        self._moved_at = now
        self._quick = np.array([swarm.x, swarm.y, math.sqrt(swarm.variance)])
        self._slow = self._quick

    def update(self, now: float, swarm: Moments, patience: float, settings: Settings) -> bool:
        shape = np.array([swarm.x, swarm.y, math.sqrt(swarm.variance)])
        elapsed = (now - self._time) / patience
        self._time = now
        self._quick = shape + (self._quick - shape) * math.exp(-_QUICK_RATE * elapsed)
        self._slow = shape + (self._slow - shape) * math.exp(-_SLOW_RATE * elapsed)
        if np.linalg.norm(self._quick - self._slow) > _STILL_GAP * settings.robots.radius:
            self._moved_at = now
        return now - self._moved_at > max(_STILL_TIME * patience, 2 / settings.sensor.rate)


class Gatherer:
    """Says when and where to push. Times scale with ``gather.patience``, so slow robots work too.

    ``style`` and ``patience``, s, stand in where the settings leave them open. ``rams`` says that the
    robots have inertia, so that a pile can be shaken.
    """

    def __init__(self, style: str, patience: float, rams: bool = False) -> None:
        self._rams = rams
        self.left_behind = np.empty(0, int)
        """The ids of robots that could not be united with the rest."""
        self._shaking = Shaking()
        self._usual_style = style
        self._usual_patience = patience
        self._mode = ""
        self._since = 0.0
        self._progress_at = 0.0
        self._corner = 0j
        self._diagonal = 0j
        self._aim = 0j
        self._closest = math.inf
        self._first_variance = math.inf
        self._fade_from = math.inf
        self._fade_time = _FADE_TIME
        self._jams = 0
        self._strict = 0  # jams that do not relax the threshold, since a pile so relaxed has come apart
        self._relaxed = False
        self._gave_up = False
        self._hard_won = False  # a pile that had to be shaken is not gathered again while the task accepts it

    @property
    def warning(self) -> str:
        if not self._gave_up:
            return ""
        return "the swarm will not pack tighter, so it goes on loose; look for stuck or dead robots"

    def thresholds(self, settings: Settings, count: int) -> tuple[float, float]:
        """The variances, m^2, above which gathering starts and below which it ends."""
        limit = variance_limit(settings, count)
        above = settings.gather.above * limit
        until = settings.gather.until * limit
        until = above - (above - until) * max(
            _LEAST_GAP, 1 - _RELAX_PER_JAM * max(0, self._jams - self._strict)
        )
        return max(above, limit * self._hard_won), until

    def wait(self, now: float, dt: float) -> None:
        """The robots are still turning towards the push, so this time does not count."""
        self._since += dt
        self._progress_at = now

    def update(self, now: float, swarm: Moments, goal: complex, settings: Settings) -> Push | None:
        """None when the swarm is tight enough to travel."""
        above, until = self.thresholds(settings, swarm.size)
        if not self._mode:
            if swarm.variance <= above:
                self._gave_up = False
            if swarm.variance <= above or self._gave_up:
                return None
            self._choose_corner(swarm, goal, settings)
            self._enter("gather", now)
        age = (now - self._since) / self._patience(settings)

        if self._mode == "release":
            if (share := self._release(now, age, swarm, settings)) > 0:
                return Push(
                    "release", self._corner, self._aim, share * max(_LEAST_RELEASE, self._strength(swarm))
                )
            if swarm.variance <= (above + until) / 2 or self._gave_up:
                self._relaxed = self._jams > self._strict
                self._mode = ""
                self._jams = 0
                return None
            self._aim = self._diagonal
            self._enter("gather", now)
        elif self._mode == "shake":
            if push := self._shake(now, swarm, settings):
                return push
            self._start_release(now, swarm, goal, settings)
        elif self._mode == "unjam":
            if age < (_SQUEEZE_TIME if self._jams % 2 else _TAP_TIME):
                return Push("unjam", self._corner, self._aim, 1.0 if self._jams % 2 else -1.0)
            self._aim = self._diagonal
            self._enter("gather", now)
        elif swarm.variance <= until:
            if self._as_published(settings):
                self._mode = ""
                self._jams = 0
                return None
            self._start_release(now, swarm, goal, settings)
        elif self._is_jammed(now, swarm, settings):
            self._break_jam(now, swarm, goal, settings)
        return Push("gather", self._corner, self._aim, self._strength(swarm))

    def _shake(self, now: float, swarm: Moments, settings: Settings) -> Push | None:
        """None once the pile is tight enough, or will not become so."""
        shaking = self._shaking
        self._jams += shaking.update(now, swarm.variance, self._patience(settings))
        self._gave_up = self._jams > settings.gather.attempts
        if self._gave_up or (shaking.pressed and swarm.variance <= self.thresholds(settings, swarm.size)[1]):
            return None
        aim = self._diagonal * cmath.rect(1, shaking.swing)
        return Push(
            "unjam", self._corner, aim, (-1 if shaking.pulling else 1) / min(1.0, settings.controller.pace)
        )

    def steer(self, state: State, goal: complex, settings: Settings) -> Push | None:
        return self.update(state.time, state.moments, goal, settings)

    def waypoint(self, state: State, goal: Pose, settings: Settings) -> Pose:
        """Where the mean should head for now."""
        return goal

    def way(self, start: complex, end: complex) -> float:
        """Along the floor, m."""
        return abs(end - start)

    def forget_giving_up(self) -> None:
        self._strict = 0
        self._relaxed = False
        self._gave_up = False

    def _patience(self, settings: Settings) -> float:
        return settings.gather.patience or self._usual_patience

    def _as_published(self, settings: Settings) -> bool:
        return (
            self._usual_style if settings.gather.style == "auto" else settings.gather.style
        ) == "published"

    def _enter(self, mode: str, now: float) -> None:
        self._mode = mode
        self._since = now
        self._progress_at = now
        self._closest = math.inf

    def _strength(self, swarm: Moments) -> float:
        if self._jams:
            return 1.0
        least = max(_LEAST_STRENGTH, math.sqrt(swarm.size / _DEEP_PILE))
        return min(1.0, max(least, (swarm.variance / self._first_variance) ** 0.5))

    def _choose_corner(self, swarm: Moments, goal: complex, settings: Settings) -> None:
        """The corner with the shortest whole way, and an aim that brings in the last robots together."""
        mean = swarm.position
        width, height = world_of(settings).size
        corners = [complex(x, y) for x in (0, width) for y in (0, height)]
        self._corner = min(corners, key=lambda corner: abs(corner - mean) + abs(corner - goal))
        if self._as_published(settings):
            self._corner = 0j
        right = 1 if self._corner.real else -1
        up = 1 if self._corner.imag else -1
        way = self._corner - mean + _LEAD * complex(right * math.sqrt(swarm.xx), up * math.sqrt(swarm.yy))
        self._diagonal = complex(right, up) / math.sqrt(2)
        self._first_variance = swarm.variance
        self._strict = min(self._strict + _GENTLE_JAMS * self._relaxed, settings.gather.attempts // 2)
        self._jams = _GENTLE_JAMS * self._hard_won
        self._hard_won = False
        self._aim = self._pressing(way)

    def _pressing(self, direction: complex) -> complex:
        """The unit vector along ``direction``, turned as far as is needed to press on both walls."""
        return self._diagonal * cmath.rect(1, clip(cmath.phase(direction / self._diagonal), _MOST_LEAN))

    def _start_release(self, now: float, swarm: Moments, goal: complex, settings: Settings) -> None:
        """While it settles, a small pile is pressed along the line on which it will leave, to save a turn."""
        if swarm.size < _DEEP_PILE:
            pile = (
                self._corner - _PILE_DEPTH * math.sqrt(swarm.size) * settings.robots.radius * self._diagonal
            )
            self._aim = self._pressing(pile - goal)
        self._stillness = _Stillness(now, swarm)
        self._fade_from = _SETTLE_TIME if swarm.size < _DEEP_PILE else _DEEP_SETTLE_TIME
        self._fade_time = _FADE_TIME * min(1.0, swarm.size / _DEEP_PILE)
        if self._mode == "shake":
            self._hard_won = True
            self._fade_from = _SETTLE_TIME
            self._fade_time *= _SHAKEN_FADE
        self._enter("release", now)

    def _release(self, now: float, age: float, swarm: Moments, settings: Settings) -> float:
        """The share of the push that is left: all until the pile is at rest, then fading."""
        if swarm.size < _DEEP_PILE and self._stillness.update(now, swarm, self._patience(settings), settings):
            self._fade_from = min(self._fade_from, age)
        return min(1.0, 1 - (age - self._fade_from) / self._fade_time)

    def _is_jammed(self, now: float, swarm: Moments, settings: Settings) -> bool:
        """Progress is a fall in the robots' root mean square distance from the corner."""
        distance = math.sqrt(abs(swarm.position - self._corner) ** 2 + swarm.variance)
        if distance < self._closest - _PROGRESS * settings.robots.radius:
            self._closest = distance
            self._progress_at = now
        return now - self._progress_at > self._patience(settings)

    def _break_jam(self, now: float, swarm: Moments, goal: complex, settings: Settings) -> None:
        """In turn: squeeze along the wall on which the pile lies, or tap it by pulling back."""
        self._jams += 1
        if self._jams > settings.gather.attempts:
            self._gave_up = True
            self._start_release(now, swarm, goal, settings)
            return
        if self._rams and self._jams > _GENTLE_JAMS:
            self._shaking.begin(now)
            self._aim = self._diagonal
            self._enter("shake", now)
            return
        if self._jams % 2:
            wall = complex(self._diagonal.real, 0) if swarm.xx > swarm.yy else complex(0, self._diagonal.imag)
            side = math.copysign(1, cmath.phase(wall / self._diagonal))
            self._aim = self._diagonal * cmath.rect(1, side * (math.pi / 4 + _LIFT))
        self._enter("unjam", now)
