"""Learn the floor's slope and dry friction from how the mean really accelerates.

Over a window in the open, what is seen beyond the commands and the drag is

    surplus = pull - friction (direction of travel)

and a Kalman filter estimates the pull and the friction from that. A window counts for less the harder the
robots were pushed, since mass, gain and lag are uncertain too. A swarm that stands still under a push shows
only that the friction is at least that large. Places and accelerations are x + iy.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array, Tracks
from swarm_core.robots import RobotModel
from swarm_core.world import State, world_of

_WINDOW = 0.8  # s
_LEAST_SAMPLES = 4
_CREEP = 0.003  # m/s; a slower swarm counts as standing still
_MODEL_ERROR = 0.2  # how wrong the thrust and the drag may be, as a share of them
_CERTAINTY = 3.0  # standard deviations by which an estimate must stand out to be used

# Accelerations below are shares of the strongest push.
_PRIOR = np.array([0.04, 0.04, 0.1])  # standard deviations of the pull in x and y, and of the friction
_WANDER = np.array([0.0005, 0.0005, 0.002])  # of the same, in each window
_LEAST_PULL = 0.005
_SWAYING = 6.0  # times that, where parts that nothing measures also pull on the robots
_LEAST_FRICTION = 0.02
_MOST_FRICTION = 0.7  # robots that resist more do not respond


class FloorEstimate(NamedTuple):
    """The slope's ``pull`` and the dry ``friction``, m/s^2. Both are zero until the evidence is clear."""

    pull: complex = 0j
    friction: float = 0.0
    slides: bool = False
    """Whether the robots glide downhill unless they push."""


class FloorFilter:
    def __init__(self, robot: RobotModel) -> None:
        self._settings = robot.settings
        self._drag = max(robot.nominal.drag, 0.01)
        self._most = robot.nominal.strongest[0]
        handling = robot.nominal.handling
        self._least_pull = (
            _LEAST_PULL * self._most * (_SWAYING if handling and handling.mechanism.n > 3 else 1)
        )
        self._estimate = np.zeros(3)
        self._covariance = np.diag((self._most * _PRIOR) ** 2)
        self._has_stuck = False
        self._has_glided = False
        self._pushes: list[tuple[float, complex]] = []
        self._places: list[tuple[float, complex]] = []
        self._walls: set[complex] = set()
        self._count = 0
        self.estimate = FloorEstimate()

    def forget_window(self) -> None:
        """The robots are pressed against a wall, which would pass for friction."""
        self._pushes.clear()
        self._places.clear()

    def learn(self, state: State, push: complex) -> None:
        """``push`` is what the mean is told from ``state.time`` on, m/s^2."""
        self._pushes.append((state.time, push))
        if state.stamp < self._pushes[0][0] or (self._places and state.stamp <= self._places[-1][0]):
            return
        if not self._places or state.count != self._count:
            self._begin(state)
            return
        self._places.append((state.stamp, state.moments.position))
        if state.stamp - self._places[0][0] >= _WINDOW and len(self._places) >= _LEAST_SAMPLES:
            self._judge(self._walls | self._walls_near(state.tracks))
            self._begin(state)

    def _begin(self, state: State) -> None:
        held = sum(time <= state.stamp for time, _ in self._pushes)
        del self._pushes[: held - 1]
        self._places = [(state.stamp, state.moments.position)]
        self._walls = self._walls_near(state.tracks)
        self._count = state.count

    def _walls_near(self, tracks: Tracks) -> set[complex]:
        """The inward normal of each wall that a robot may be touching."""
        margin = 2 * self._settings.robots.radius + 2 * math.sqrt(abs(sum(tracks.cloud[::2])))
        return world_of(self._settings).walls_near(tracks.x + 1j * tracks.y, margin, tracks.objects)

    def _judge(self, walls: set[complex]) -> None:
        settings = self._settings
        drag = self._drag
        start = self._places[0][0]
        times = np.array([time for time, _ in self._places]) - start
        places = np.array([place for _, place in self._places])

        def glide(time: Array) -> Array:
            return -np.expm1(-drag * time.clip(0)) / drag

        # Fit a start, a velocity and a steady acceleration. The kernel weighs the pushes as that fit does.
        fit = np.linalg.pinv(
            np.column_stack([np.ones_like(times), glide(times), (times - glide(times)) / drag])
        )
        _, first_velocity, seen = fit @ places
        moments = np.linspace(0, times[-1], 42)[1:-1]
        kernel = fit[2] @ glide(np.subtract.outer(times, moments))
        kernel /= kernel.sum()
        held = np.searchsorted([time for time, _ in self._pushes], start + moments, "right") - 1
        pushes = np.array([push for _, push in self._pushes])[held]
        push = complex(kernel @ pushes)
        velocities = first_velocity * np.exp(-drag * moments) + seen * glide(moments)
        speeds = np.abs(velocities)

        blur = settings.sensor.position_noise / math.sqrt(self._count)
        noise = blur * float(np.linalg.norm(fit[2])) + self._least_pull / 2
        creep = max(_CREEP * settings.shrinkage, 3 * blur * float(np.linalg.norm(fit[1])))
        if any((push / normal).real <= 0 or (velocities / normal).real.min() < -creep for normal in walls):
            return
        self._covariance += np.diag((self._most * _WANDER) ** 2)
        if speeds.max() < creep:
            self._stood_still(push, noise)
        else:
            swing = abs(pushes[-1] - pushes[0])
            model_error = _MODEL_ERROR * float(abs(push) + swing / 2 + drag * speeds.mean())
            if speeds.min() < creep:  # friction at rest can point anywhere
                model_error += (self._estimate[2] + math.sqrt(self._covariance[2, 2])) / 2
            direction = complex(kernel @ (velocities / speeds.clip(creep)))
            self._update(seen - push, direction, math.hypot(noise, model_error))
        pull, friction = self._significant()
        unaided = (seen / pull).real > 0.5 and (push / pull).real < 0.25 if pull else False
        self._has_glided = bool(pull) and bool(self._has_glided or unaided)
        self.estimate = FloorEstimate(pull, friction, self._has_glided and abs(pull) > friction)

    def _stood_still(self, push: complex, noise: float) -> None:
        load = push + self.estimate.pull
        if abs(load) > max(self.estimate.friction, _LEAST_FRICTION * self._most, _CERTAINTY * noise):
            self._has_stuck = True
            self._covariance[2, 2] += abs(load) ** 2
            self._update(-push, load / abs(load), noise)
            self._estimate[2] = max(self._estimate[2], abs(load))
            self._covariance[2, 2] += (abs(load) / 2) ** 2  # it may be larger still

    def _update(self, surplus: complex, direction: complex, noise: float) -> None:
        self._measure([1, 0, -direction.real], surplus.real, noise)
        self._measure([0, 1, -direction.imag], surplus.imag, noise)
        if self._estimate[2] < 0:  # friction never drives
            self._measure([0, 0, 1], 0.0, noise / 4)

    def _measure(self, row: list[float], value: float, noise: float) -> None:
        spread = self._covariance @ row
        gain = spread / (spread @ row + noise**2)
        self._estimate += gain * (value - self._estimate @ row)
        self._covariance -= np.outer(gain, spread)

    def _significant(self) -> tuple[complex, float]:
        x, y, friction = self._estimate.tolist()
        xx, yy, ff = np.diag(self._covariance).tolist()
        leeway = 0.5 if self.estimate.pull else 1.0  # hysteresis
        sloped = math.hypot(x, y) > leeway * max(_CERTAINTY * math.sqrt(max(xx, yy)), self._least_pull)
        rough = self._has_stuck or friction > max(_CERTAINTY * math.sqrt(ff), _LEAST_FRICTION * self._most)
        return complex(x, y) * sloped, min(max(friction, 0.0), _MOST_FRICTION * self._most) * rough
