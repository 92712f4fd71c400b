"""A smooth path through points, with a timetable. Places are x + iy."""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array

_SAMPLES = 16  # between two points, at the least
_FEWEST_SAMPLES = 512


class Motion(NamedTuple):
    """At each of K times. ``tangent`` is an unwrapped angle, rad."""

    place: Array
    velocity: Array
    acceleration: Array
    tangent: Array


class Course:
    """A cubic spline through the [P] ``points``, at a constant ``speed``, m/s. It is closed if they are.

    Whoever steers calls ``begin``, ``advance`` and ``pause``. No robot can take up a speed at once, so the
    ``motion`` to follow has a ramp of ``ramp`` seconds about each end of the timetable.
    """

    def __init__(self, points: Array, speed: float, ramp: float) -> None:
        from scipy.interpolate import CubicSpline  # it takes long to load

        chords = np.append(0, np.cumsum(np.abs(np.diff(points))))
        closed = len(points) > 3 and points[0] == points[-1]
        spline = CubicSpline(chords, points, bc_type="periodic" if closed else "natural")
        at = np.linspace(0, chords[-1], max(_FEWEST_SAMPLES, _SAMPLES * len(points)))
        self.places: Array = spline(at)
        self._arcs = np.append(0, np.cumsum(np.abs(np.diff(self.places)) + 1e-300))
        self._tangents = np.unwrap(np.angle(spline(at, 1)))
        self._curvatures = np.gradient(self._tangents) / np.gradient(self._arcs)
        self.length = float(self._arcs[-1])
        self.speed = speed
        self._ramp = ramp
        self._start = 0.0  # the arc length at which the timetable begins
        self._began = math.nan
        self.arc = 0.0
        """Where the mean was last due, m."""
        self.over = False

    @property
    def running(self) -> bool:
        return math.isfinite(self._began) and not self.over

    @property
    def pose(self) -> tuple[complex, float]:
        """The place at ``arc``, and the tangent there."""
        return complex(self._along(self.arc, self.places)), float(self._along(self.arc, self._tangents))

    def begin(self, now: float) -> None:
        """From ``arc``, at rest."""
        self._start = self.arc
        self._began = now + self._ramp / 2

    def advance(self, now: float) -> None:
        self.arc = min(self.length, self._start + self.speed * max(0.0, now - self._began))
        self.over = now >= self._ends + self._ramp / 2

    def pause(self) -> None:
        self._began = math.nan

    def due(self, time: float) -> complex | None:
        """Where the mean should be. None outside the timetable."""
        if not self._began <= time <= self._ends:
            return None
        return complex(self._along(self._start + self.speed * (time - self._began), self.places))

    def motion(self, times: Array) -> Motion:
        phases = np.subtract.outer(times, (self._began, self._ends)) / self._ramp + 0.5
        ramps = phases.clip(0, 1)
        parts = (ramps * (phases - ramps / 2) * self._ramp, ramps, (ramps == phases) / self._ramp)
        way, speed, push = (self.speed * (part[..., 0] - part[..., 1]) for part in parts)
        place, tangent, curvature = (
            self._along(self._start + way, each) for each in (self.places, self._tangents, self._curvatures)
        )
        direction = np.exp(1j * tangent)
        return Motion(place, speed * direction, (push + 1j * curvature * speed**2) * direction, tangent)

    @property
    def _ends(self) -> float:
        return self._began + (self.length - self._start) / self.speed

    def _along(self, arcs: Array | float, values: Array) -> Array:
        return np.asarray(np.interp(arcs, self._arcs, values))
