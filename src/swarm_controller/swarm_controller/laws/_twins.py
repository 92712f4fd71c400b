"""Use a wall to part two robots that spin at the same rate.

Thrust moves such twins alike, each turned by its own heading, so the difference of their errors in their
own frames never changes. It does change while a wall holds one twin back and the other moves on.
"""

import math

import numpy as np

from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_core.world import world_of

_ALIKE = 0.11  # rates closer than this share of controller.ensemble_gain cannot be parted by thrust
_WAIT = 4.5  # before the first detour, in units of 1 / ensemble_gain
_LONGEST = 4.0  # of each detour, in the same units
_PLACES = 20  # that are tried along the longer side


class Detour:
    def __init__(self) -> None:
        self._due = math.nan
        self._plan: tuple[int, int, complex, complex] | None = None  # held twin, free twin, target, normal

    def offsets(
        self, now: float, error: Array, heading: Array, rate: Array, goal: complex, settings: Settings
    ) -> Array | None:
        """Each robot's target less the goal, or None without a detour. Arrays are [N]; places are x + iy."""
        gain = settings.controller.ensemble_gain
        radius = settings.robots.radius
        if math.isnan(self._due):
            self._due = now + _WAIT / gain
            self._time = now
            self._rate = rate.copy()
        self._rate += min(1.0, (now - self._time) * gain) * (
            rate - self._rate
        )  # slower than the law's estimate
        self._time = now
        if self._plan:
            held, free, _, normal = self._plan
            if (_surplus(error, heading, held, free) / normal).real < radius or now > self._due:
                self._plan = None
                self._due = now
        if not self._plan and now >= self._due:
            self._plan = _choose(error, heading, self._rate, goal, settings)
            self._due = now + (_LONGEST if self._plan else 0.2) / gain
        if not self._plan:
            return None
        held, free, target, _ = self._plan
        offsets = np.zeros(len(error), complex)
        offsets[[held, free]] = target * heading[[held, free]] * heading[held].conjugate()
        return offsets


def _surplus(error: Array, heading: Array, held: int, free: int) -> complex:
    """Where the held twin would be, from the goal, if the free one were at the goal."""
    return complex(error[held] - error[free] * heading[held] * heading[free].conjugate())


def _choose(
    error: Array, heading: Array, rate: Array, goal: complex, settings: Settings
) -> tuple[int, int, complex, complex] | None:
    """The place on a wall that takes away most of a surplus, and leaves the free twin room."""
    world = world_of(settings)
    radius = world.radius
    places, inward = world.along_walls(world.side / _PLACES, radius)
    targets = places - goal
    normals = -inward
    order = np.argsort(rate)
    best = 3 * radius
    plan = None
    for at in np.flatnonzero(np.diff(rate[order]) < _ALIKE * settings.controller.ensemble_gain)[:8]:
        for held, free in (order[at : at + 2], order[at : at + 2][::-1]):
            image = goal + targets * heading[free] * heading[held].conjugate()
            room = world.clearance(image)
            gains = (_surplus(error, heading, held, free) / normals).real - (3 * radius - room).clip(0)
            if gains.max() > best:
                best = gains.max()
                k = gains.argmax()
                plan = (
                    int(held),
                    int(free),
                    complex(targets[k] + 2 * radius * normals[k]),
                    complex(normals[k]),
                )
    return plan
