"""Least-effort motion along one axis, for x'' = u - drag x'."""

import math

import numpy as np

from swarm_core.data import Array
from swarm_core.robots import RobotModel

_NEWTON_STEPS = 20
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
        distance = abs(target - position)
        guess = math.sqrt(6 * distance / pace) + (distance * drag + 2 * abs(velocity)) / pace + 1e-3
        durations = guess * np.geomspace(0.3, 1.5, 24)
        # Below this the exponentials are too alike to tell apart, and drag changes nothing.
        self._drag = max(drag, 0.01 / guess)
        c = self._drag
        ends = np.stack([np.zeros_like(durations), durations], axis=1)
        grow = np.exp(c * (ends - durations[:, None]))
        fade = np.exp(-c * ends)
        one = np.ones_like(ends)
        rows = np.concatenate(
            [np.stack([one, ends, grow, fade], -1), np.stack([0 * one, one, c * grow, -c * fade], -1)], axis=1
        )
        wanted = np.tile([[position - target], [0.0], [velocity], [0.0]], (len(durations), 1, 1))
        weights: Array = np.linalg.solve(rows, wanted)[..., 0]
        steady = c * weights[:, 1]
        final = 2 * c * c * weights[:, 2]
        effort = (
            steady**2 * durations
            - 2 * steady * final * np.expm1(-c * durations) / c
            - final**2 * np.expm1(-2 * c * durations) / (2 * c)
        )
        best = int(np.argmin(effort + pace**2 * durations))
        self._duration = float(durations[best])
        self._weights = weights[best].tolist()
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
