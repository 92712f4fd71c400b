"""Least-effort motion along one axis, for x'' = u - drag x'."""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.robots import RobotModel

_NEWTON_STEPS = 20
_DURATIONS = 24  # that are tried
_MAX_TURN_PACE = 18.0  # rad/s^2; faster turns outrun ordinary cameras


def turn_pace(robot: RobotModel, share: float) -> float:
    """The angular acceleration that turns aim for, at a ``share`` of the strongest, rad/s^2."""
    return min(min(1.0, share) * robot.nominal.strongest[1], _MAX_TURN_PACE)


class Profile:
    """From ``position`` and ``velocity`` at time ``start`` to rest at ``target``.

    It minimises the integral of u^2 + pace^2, so ``pace`` (in the units of u) is the price of time. From
    rest it is also the peak input. The optimal u is a constant plus a multiple of exp(drag t).
    """

    def __init__(
        self, start: float, position: float, velocity: float, target: float, drag: float, pace: float
    ) -> None:
        self._start = start
        self.target = target
        self._drag, self._duration, *self._weights = _cheapest(
            *map(float, (position - target, velocity, drag, pace))
        )
        self.end = start + self._duration

    def at(self, now: float) -> tuple[float, float, float]:
        """Position, velocity and input."""
        if now >= self.end:
            return self.target, 0.0, 0.0
        t = max(0.0, now - self._start)
        c = self._drag
        offset, slope, grow, fade = self._weights
        grow = grow * math.exp(c * (t - self._duration))
        fade = fade * math.exp(-c * t)
        return (
            self.target + offset + slope * t + grow + fade,
            slope + c * (grow - fade),
            c * slope + 2 * c * c * grow,
        )


@compiled(allocates=False, error_model="numpy")
def _cheapest(position: float, velocity: float, drag: float, pace: float) -> tuple[float, ...]:
    """To rest at 0.

    Returns the drag c, the duration T, and the weights of 1, t, exp(c (t - T)), exp(-c t).
    """
    distance = abs(position)
    guess = math.sqrt(6 * distance / pace) + (distance * drag + 2 * abs(velocity)) / pace + 1e-3
    c = max(drag, 0.01 / guess)  # below this the exponentials are too alike, and drag changes nothing
    least = math.inf
    best = c, guess, 0.0, 0.0, 0.0, 0.0
    for k in range(_DURATIONS):
        duration = 0.3 * guess * 5 ** (k / (_DURATIONS - 1))
        lost = -math.expm1(-c * duration)
        left = 1 - lost
        both = -velocity / (c * lost)  # grow + fade, from the two velocities
        # From the two positions:  position = -slope duration + (fade - grow) lost,  with slope as below.
        grow = (both * (lost - c * duration * left) - position) / (2 * lost - c * duration * (1 + left))
        fade = both - grow
        slope = c * (fade * left - grow)
        steady, final = c * slope, 2 * c * c * grow
        effort = steady**2 * duration + 2 * steady * final * lost / c + final**2 * (1 - left**2) / (2 * c)
        if effort + pace**2 * duration < least:
            least = effort + pace**2 * duration
            best = c, duration, -slope * duration - grow - fade * left, slope, grow, fade
    return best


class Stay:
    """A profile that is at its ``target`` already."""

    end = -math.inf

    def __init__(self, target: float) -> None:
        self.target = target

    def at(self, now: float) -> tuple[float, float, float]:
        return self.target, 0.0, 0.0


class Sprint:
    """As ``Profile``, for a ``pace`` beyond the ``limit`` of the input.

    The optimal input is then such a curve, clipped. Where the speed is zero the curve is at
    ±(pace² + limit²) / (2 limit). Newton's method finds its start and the duration; ``solved`` says if it
    did.
    """

    def __init__(
        self, start: float, position: float, velocity: float, drag: float, pace: float, limit: float
    ) -> None:
        self._drag = max(drag, 0.01)
        self._limit = limit
        self._from = position, velocity
        self._last = math.copysign((pace**2 + limit**2) / (2 * limit), position)
        guess = np.array(
            [-self._last, 2 * math.sqrt(abs(position) / limit) + abs(position) * drag / limit + 0.01]
        )
        self.solved = False
        for _ in range(_NEWTON_STEPS):
            self._course = self._follow(*guess)
            miss = self._course[1:3, -1]
            if np.abs(miss).max() < 1e-5:
                self.solved = True
                break
            slopes = [(self._follow(*(guess + step))[1:3, -1] - miss) / 1e-6 for step in 1e-6 * np.eye(2)]
            change = np.linalg.lstsq(np.transpose(slopes), miss, rcond=None)[0]
            guess = guess - change.clip(-np.abs(guess) / 2, np.abs(guess) / 2)
        self._start = start
        self.end = start + float(self._course[0, -1])

    def at(self, now: float) -> tuple[float, float, float]:
        """Position, velocity and input. The target is 0."""
        times, *rows = self._course
        position, velocity, push = (
            float(np.interp(now - self._start, times, row, right=0.0)) for row in rows
        )
        return position, velocity, push

    def _follow(self, first: float, duration: float) -> Array:
        """[4, K]: time, position, velocity and input."""
        times = np.linspace(0, duration, 200)
        grow = np.exp(self._drag * (times - duration))
        push = (first + (self._last - first) * (grow - grow[0]) / (1 - grow[0])).clip(
            -self._limit, self._limit
        )

        def integral(values: Array) -> Array:
            return (np.cumsum(values) - (values + values[0]) / 2) * times[1]

        velocity = (self._from[1] * grow[0] + integral(push * grow)) / grow
        return np.array([times, self._from[0] + integral(velocity), velocity, push])
