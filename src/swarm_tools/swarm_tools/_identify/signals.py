"""Observations on an even grid of time. Places and pushes are x + iy."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import lfilter
from scipy.stats import median_abs_deviation

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.robots import RobotModel
from swarm_core.world import world_of
from swarm_tools._identify.observations import Observations

_WIDTH = 0.07  # of the model's response_window: the standard deviation of the smoothing
_STEPS = 10  # of the grid within that
_LEAST_POSES = 20
_LONGEST_GAP = 3.5  # usual periods between measurements


class Signals:
    """Arrays are [T, W], for W robots. ``usable`` leaves out gaps, and robots that a wall may be holding."""

    def __init__(self, seen: Observations, robot: RobotModel) -> None:
        self._robot = robot
        histories = [
            np.array(poses) - (seen.start, 0, 0, 0)
            for poses in seen.poses.values()
            if len(poses) >= _LEAST_POSES
        ]
        if not histories:
            raise BadInput("no robot was followed while a command on the topic broadcast drove it")
        histories = sorted(histories, key=len)[-32:]
        self.period = float(np.median(np.concatenate([np.diff(rows[:, 0]) for rows in histories])))
        self.dt = max(_WIDTH * robot.response_window, self.period) / _STEPS
        self.time = np.arange(0, max(rows[-1, 0] for rows in histories), self.dt)
        self.position_noise = _noise([rows[:, axis] for rows in histories for axis in (1, 2)])
        for rows in histories:
            known = np.isfinite(rows[:, 3])
            rows[known, 3] = np.unwrap(rows[known, 3])
        self.yaw_noise = _noise([rows[:, 3] for rows in histories])
        self.places = np.column_stack(
            [self._spline(rows[:, 0], rows[:, 1] + 1j * rows[:, 2]) for rows in histories]
        )
        self.yaws = np.column_stack([self._spline(rows[:, 0], rows[:, 3]) for rows in histories])
        unseen = np.column_stack([self._unseen(rows[:, 0]) for rows in histories])
        touching = (
            np.abs(self.places[:, :, None] - self.places[:, None, :]) < 2.2 * robot.settings.robots.radius
        )
        self.usable = ~(unseen | self._held(touching))
        apart = self.usable & (touching.sum(axis=2) == 1)
        if apart.sum() > self.usable.sum() / 2:  # in a packed swarm all touch, and seldom push each other
            self.usable = apart
        self._sent_at = np.array([time - seen.start for time, _ in seen.commands] + [self.time[-1] + 1e3])
        demands = [(*robot.nominal.demand(command), command.heading) for _, command in seen.commands]
        self._demands = np.array(demands, complex)
        self.knows_yaw = bool(np.isfinite(self.yaws).all())
        if not self.knows_yaw:
            if self._demands[:, 0].any() and not robot.nominal.interface.has_compass:
                raise BadInput("the robots' yaws are not measured; use tags or motion capture")
            held = (np.searchsorted(self._sent_at, self.time) - 1).clip(0)
            self.yaws = np.tile(self._demands[held, 3:].real, len(histories))

    def asked(self, lag: float, delay: float) -> tuple[Array, Array]:
        """The push and turn, after a dead time and a first-order lag, s."""
        areas = np.vstack(
            [np.zeros(3), np.cumsum(self._demands[:, :3] * np.diff(self._sent_at)[:, None], axis=0)]
        )
        edges = np.append(self.time, self.time[-1] + self.dt) - self.dt / 2 - delay
        means = np.array([np.diff(np.interp(edges, self._sent_at, area)) for area in areas.T]) / self.dt
        ratio = 2 * lag / self.dt  # the trapezoidal rule, which adds no delay of its own
        own, common, turn = lfilter([1, 1], [1 + ratio, 1 - ratio], means)[:, :, None]
        return own * np.exp(1j * self.yaws) + common, turn.real

    def smooth(self, values: Array, share: float = 1.0) -> Array:
        return gaussian_filter1d(values, share * _STEPS, axis=0, mode="nearest")

    def rate(self, values: Array) -> Array:
        return np.gradient(values, self.dt, axis=0)

    def widen(self, spoilt: Array) -> Array:
        """Wherever the filter reaches a spoilt moment, or either end."""
        return maximum_filter1d(spoilt, 5 * _STEPS, axis=0, mode="constant", cval=True)

    def _spline(self, stamps: Array, values: Array) -> Array:
        known = np.isfinite(values)
        if known.mean() < 0.9:
            return np.full(len(self.time), math.nan)
        return CubicSpline(stamps[known], values[known])(self.time.clip(stamps[known][0], stamps[known][-1]))

    def _unseen(self, stamps: Array) -> Array:
        gaps = np.diff(stamps, prepend=-math.inf, append=math.inf)
        return gaps[np.searchsorted(stamps, self.time)] > _LONGEST_GAP * self.period

    def _held(self, touching: Array) -> Array:
        """At a wall, or in a chain of robots that leads to one."""
        settings = self._robot.settings
        held: Any = world_of(settings).clearance(self.places) < 1.5 * settings.robots.radius
        for _ in range(6):
            held = (touching & held[:, None, :]).any(axis=2)
        return held


def _noise(series: list[Array]) -> float:
    """The standard deviation, from third differences, in which smooth motion all but vanishes."""
    steps = np.concatenate([np.diff(values, 3) for values in series])
    steps = steps[np.isfinite(steps)]
    return float(median_abs_deviation(steps, scale="normal")) / math.sqrt(20) if len(steps) else math.nan
