"""Gathering in an empty rectangle: push the swarm into a corner, loosen it if it jams, and let it go."""

import cmath
import math

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.planning._records import Push
from swarm_controller.supervisor._records import Decision, Mode, Report
from swarm_core.data import clip
from swarm_core.robots import RobotModel
from swarm_core.settings import Settings
from swarm_core.world import Moments, world_of

_LEAD = 1.3  # standard deviations behind the mean that are aimed for, so that the last robots arrive together
_MOST_LEAN = 0.5  # rad from the diagonal; further, and one wall would let the pile slide
_LEAST_STRENGTH = 0.45  # the push eases to this as the last robots come in, which saves effort
_LEAST_RELEASE = 0.6  # of the full push; with less, a pile creeps apart before it has settled
_DEEP_PILE = 100  # robots; a pile of this size needs the full push, and springs apart if let go at once
_PILE_DEPTH = 1.5  # the middle of a pile of N lies about this times r √N from its corner
_PROGRESS = 0.25  # radii by which the robots' root mean square distance from the corner must fall
_FACING = 0.9  # the cosine from which robots face a push
_LIFT = math.radians(12)  # a push along a wall leans this far away from it, so that a row buckles
_GENTLE_STALLS = 4  # after so many, a pile of robots with inertia is shaken
_SWING = 0.4  # rad to alternate sides of the diagonal, which rolls up the rows along the walls
_PRESSED = 0.7  # share of a ramming after which the pile is dense enough to be judged

# Times are in units of gather.patience.
_SQUEEZE_TIME = 0.6  # long enough for a row along a wall to buckle
_TAP_TIME = 0.35  # long enough to open an arch, but not to scatter the pile
_RHYTHMS = (
    (0.8, 1.9),
    (0.27, 0.47),
)  # pull and push: long ones open arches, short ones make a smooth pile flow
_BOUT = 5.0  # for which one is tried
_SETTLE_TIME = 1.0  # the longest wait for a small pile to come to rest
_DEEP_SETTLE_TIME = 0.4  # a deep one never quite does, and has a long fade instead
_FADE_TIME = 0.6  # for a deep pile; a smaller one needs less in proportion
_SHAKEN_FADE = 3.0  # times as long, for a pile that has been rammed tight
_STILL_TIME = 0.13  # for which the two averages must agree
_QUICK_RATE = 30.0  # of the average that only smooths the noise
_SLOW_RATE = 10.0  # of the average that lags behind any real motion
_STILL_GAP = 0.025  # radii between the two averages that count as agreeing


def patience_of(robot: RobotModel) -> float:
    """No progress for this long is a jam, s."""
    return robot.settings.gather.patience or robot.patience


def fade_time(count: int) -> float:
    """In which a pile is let go, in units of ``gather.patience``."""
    return _FADE_TIME * min(1.0, count / _DEEP_PILE)


class _Stillness:
    """Says whether a pile has come to rest, from a quick and a slow average of its moments."""

    def __init__(self, swarm: Moments) -> None:
        self._still_for = 0.0
        self._quick = self._slow = np.array([swarm.x, swarm.y, math.sqrt(swarm.variance)])

    def update(self, dt: float, swarm: Moments, patience: float, settings: Settings) -> bool:
        shape = np.array([swarm.x, swarm.y, math.sqrt(swarm.variance)])
        self._quick = shape + (self._quick - shape) * math.exp(-_QUICK_RATE * dt / patience)
        self._slow = shape + (self._slow - shape) * math.exp(-_SLOW_RATE * dt / patience)
        moving = np.linalg.norm(self._quick - self._slow) > _STILL_GAP * settings.robots.radius
        self._still_for = 0.0 if moving else self._still_for + dt
        return self._still_for > max(_STILL_TIME * patience, 2 / settings.sensor.rate)


class _Shaking:
    """Pulls the pile back and rams it in, in bouts. Each is in the rhythm whose last bout packed best."""

    def __init__(self) -> None:
        self._least = [0.0] * len(_RHYTHMS)  # variances
        self._rhythm = 0
        self._swing = _SWING
        self._age = self._bout = 0.0
        self._low = math.inf

    def update(self, dt: float, variance: float) -> tuple[bool, bool, float]:
        """Whether to pull, whether the pile is pressed, and the angle from the diagonal, rad."""
        self._age += dt
        self._bout += dt
        self._low = min(self._low, variance)
        if self._age >= sum(_RHYTHMS[self._rhythm]):
            self._age, self._swing = 0.0, -self._swing
            if self._bout >= _BOUT:
                self._least[self._rhythm] = self._low
                self._rhythm = self._least.index(min(self._least))
                self._bout, self._low = 0.0, math.inf
        pull, push = _RHYTHMS[self._rhythm]
        return self._age < pull, self._age > pull + _PRESSED * push, self._swing


class CornerGathering:
    """``style`` is what ``gather.style=auto`` means. Places are x + iy."""

    def __init__(self, robot: RobotModel, style: str) -> None:
        self._robot = robot
        self._usual_style = style
        self._phase = -1, Mode.MOVE, 0  # the episode, the mode and the stalls
        self._age = 0.0  # of the phase, in units of gather.patience
        self._turning = False
        self._shaking = _Shaking()

    def plan(self, estimate: Estimate, decision: Decision) -> tuple[Push | None, Report]:
        swarm = estimate.state.moments
        mode = decision.mode
        patience = patience_of(self._robot)
        self._age += decision.dt / patience * (not self._turning)
        if (phase := (decision.episode, mode, decision.stalls)) != self._phase:
            self._enter(swarm, decision)
            self._phase = phase
        distance = math.sqrt(abs(swarm.position - self._corner) ** 2 + swarm.variance)
        step = _PROGRESS * self._robot.settings.robots.radius
        direction = self._direction
        if mode is Mode.GATHER:
            strength = self._strength(swarm, decision.stalls)
            report = Report(distance, step, patience, swarm.variance)
        elif mode is Mode.RELEASE:
            if self._as_published:
                return None, Report(variance=0.0, done=True)
            share = self._release(swarm, decision.dt, patience)
            strength = max(share, 0.0) * max(_LEAST_RELEASE, self._strength(swarm, decision.stalls))
            report = Report(variance=swarm.variance, done=share <= 0)
        elif self._shakes:
            pulling, pressed, swing = self._shaking.update(decision.dt / patience, swarm.variance)
            direction *= cmath.rect(1, swing)
            strength = (-1 if pulling else 1) / min(1.0, self._robot.settings.controller.pace)
            report = Report(distance, step, _BOUT * patience, swarm.variance) if pressed else Report()
        else:
            squeezes = decision.stalls % 2
            strength = 1.0 if squeezes else -1.0
            report = Report(done=self._age >= (_SQUEEZE_TIME if squeezes else _TAP_TIME))
        self._turning = not self._shakes and self._must_turn(estimate, direction)
        return Push(mode, self._corner, direction, strength), report._replace(paused=self._turning)

    @property
    def _as_published(self) -> bool:
        style = self._robot.settings.gather.style
        return (self._usual_style if style == "auto" else style) == "published"

    def _must_turn(self, estimate: Estimate, direction: complex) -> bool:
        yaw = estimate.state.moments.yaw
        yaw = yaw if math.isfinite(yaw) else estimate.mean.yaw
        nominal = self._robot.nominal
        facing = math.cos(cmath.phase(direction / nominal.ahead) - yaw)
        return self._robot.has_yaw and not nominal.holonomic and abs(facing) < _FACING

    def _enter(self, swarm: Moments, decision: Decision) -> None:
        goal = complex(*decision.task.goal[:2])
        self._age = 0.0
        if decision.episode != self._phase[0]:
            self._choose_corner(swarm, goal)
        elif decision.mode is Mode.RELEASE:
            self._begin_release(swarm, goal)
        else:
            self._direction = self._diagonal
        self._shakes = (
            decision.mode is Mode.UNJAM and self._robot.inertial and decision.stalls > _GENTLE_STALLS
        )
        if decision.mode is Mode.UNJAM and decision.stalls % 2 and not self._shakes:
            wall = complex(self._diagonal.real, 0) if swarm.xx > swarm.yy else complex(0, self._diagonal.imag)
            side = math.copysign(1, cmath.phase(wall / self._diagonal))
            self._direction *= cmath.rect(1, side * (math.pi / 4 + _LIFT))

    def _strength(self, swarm: Moments, stalls: int) -> float:
        least = 1.0 if stalls else max(_LEAST_STRENGTH, math.sqrt(swarm.size / _DEEP_PILE))
        return min(1.0, max(least, (swarm.variance / self._first_variance) ** 0.5))

    def _choose_corner(self, swarm: Moments, goal: complex) -> None:
        """The one with the shortest whole way, and a direction that brings in the last robots together."""
        mean = swarm.position
        width, height = world_of(self._robot.settings).size
        corners = [0j] if self._as_published else [complex(x, y) for x in (0, width) for y in (0, height)]
        self._corner = min(corners, key=lambda corner: abs(corner - mean) + abs(corner - goal))
        right = 1 if self._corner.real else -1
        up = 1 if self._corner.imag else -1
        way = self._corner - mean + _LEAD * complex(right * math.sqrt(swarm.xx), up * math.sqrt(swarm.yy))
        self._diagonal = complex(right, up) / math.sqrt(2)
        self._first_variance = swarm.variance
        self._direction = self._pressing(way)

    def _pressing(self, direction: complex) -> complex:
        """The unit vector along ``direction``, turned as far as is needed to press on both walls."""
        return self._diagonal * cmath.rect(1, clip(cmath.phase(direction / self._diagonal), _MOST_LEAN))

    def _begin_release(self, swarm: Moments, goal: complex) -> None:
        """While it settles, a small pile is pressed along the line on which it will leave, to save a turn."""
        small = swarm.size < _DEEP_PILE
        if small:
            depth = _PILE_DEPTH * math.sqrt(swarm.size) * self._robot.settings.robots.radius
            self._direction = self._pressing(self._corner - depth * self._diagonal - goal)
        self._stillness = _Stillness(swarm) if small else None
        self._fade_from = _SETTLE_TIME if small or self._shakes else _DEEP_SETTLE_TIME
        self._fade_time = fade_time(swarm.size) * (_SHAKEN_FADE if self._shakes else 1.0)

    def _release(self, swarm: Moments, dt: float, patience: float) -> float:
        """The share of the push that is left: all until the pile is at rest, then fading."""
        if self._stillness and self._stillness.update(dt, swarm, patience, self._robot.settings):
            self._fade_from = min(self._fade_from, self._age)
        return min(1.0, 1 - (self._age - self._fade_from) / self._fade_time)
