"""Least-effort motion along one axis, for x'' = u - drag x'."""

import math

import numpy as np

from swarm_core.data import Array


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
