"""Fit the robots' model to their motion.

With inertia:     v' = gain e^(i offset) push - drag v - friction v / |v| + pull
Without inertia:  v  = gain e^(i offset) push,   yaw' = turn_gain turn

The push and the turn are those that the commands ask for, after a dead time and a first-order lag. Poses are
too noisy to differentiate, so the model is integrated over short stretches, each from its own best start, and
compared with the poses. A stretch that fits badly, as after a collision, counts for little.
"""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.robots import RobotModel
from swarm_tools._identify.signals import Signals

_STRETCH = 1.2  # of the model's response_window
_OVERLAP = 4  # stretches that share each moment
_LEAST_STRETCHES = 30
_LEAST_EXPLAINED = 0.5  # of the motion within stretches
_SLOW = 0.03  # m/s; friction has no clear direction on a slower robot, unless it is being pushed hard
_HARD = 0.25  # of the strongest push
_OUTLIER = 1.6  # times the median stretch's miss, at which a stretch counts half

# The first guess and the bounds of each quantity.
_COMMON = {
    "gain": (1, 0.01, 100),
    "offset": (0, -4, 4),
    "lag": (0.05, 0.001, 2),
    "dead_time": (0.02, -0.1, 2),
}
_INERTIAL = {"drag": (0.5, 0, 50), "friction": (0.01, 0, 10), "pull_x": (0, -2, 2), "pull_y": (0, -2, 2)}


class Estimate(NamedTuple):
    value: float
    error: float
    """One standard error."""


class Fit(NamedTuple):
    """``seen`` and ``model`` are [T, W] accelerations, or velocities without inertia; NaN where unused."""

    estimates: dict[str, Estimate]
    time: Array
    seen: Array
    model: Array


class _Stretches:
    """Equal spans of usable moments. ``order`` is how often the model must be integrated to give a pose."""

    def __init__(self, signals: Signals, usable: Array, duration: float, order: int) -> None:
        length = math.ceil(max(duration, 5 * signals.period) / signals.dt)
        starts = []
        for robot, column in enumerate(usable.T):
            edges = np.flatnonzero(np.diff(column, prepend=False, append=False)).reshape(-1, 2)
            starts += [
                (start, robot)
                for first, end in edges
                for start in range(first, end - length + 1, length // _OVERLAP)
            ]
        if len(starts) < _LEAST_STRETCHES:
            raise BadInput("the robots moved too little in the open; start them away from the walls")
        first, robots = np.transpose(starts)
        self._index = first[:, None] + np.arange(length), robots[:, None]
        samples = np.arange(0, length, max(1, round(signals.period / signals.dt)))
        free_motion = np.vander(samples / length, order)
        self._free_removed = (np.eye(len(samples)) - free_motion @ np.linalg.pinv(free_motion)) @ np.eye(
            length
        )[samples]
        integral = signals.dt * (np.tri(length) - np.eye(length) / 2)
        self._integrated = self._free_removed @ np.linalg.matrix_power(integral, order)

    def seen(self, poses: Array) -> Array:
        return poses[self._index] @ self._free_removed.T

    def modelled(self, rates: Array) -> Array:
        return rates[self._index] @ self._integrated.T

    def shortfalls(self, poses: Array, rates: Array, driven: Array) -> Array:
        """[W]: by which each robot's ``driven`` part of ``rates`` should be multiplied; 1 if unknown."""
        part = self.modelled(driven)
        surplus = ((self.seen(poses) - self.modelled(rates)) * part.conj()).real.sum(axis=1)
        sizes = (np.abs(part) ** 2).sum(axis=1)
        robots = self._index[1].ravel()
        count = poses.shape[1]
        return 1 + np.bincount(robots, surplus, count) / (
            np.bincount(robots, sizes, count) + sizes.mean() / 4
        )


def fit(signals: Signals, robot: RobotModel) -> Fit:
    velocity = signals.rate(signals.places)
    smooth = signals.smooth(velocity, 0.6)
    direction = smooth / np.abs(smooth).clip(1e-6)
    usable = signals.usable
    if robot.inertial:
        hard = np.abs(signals.asked(0.05, 0.02)[0]) > _HARD * robot.body.max_force / robot.body.mass
        usable = usable & ((np.abs(smooth) > _SLOW) | hard)

    strengths = np.ones(usable.shape[1])  # each robot's own, about the common gain

    def model(gain: float, offset: float, lag: float, dead_time: float, *floor: float) -> Array:
        driven = cmath.rect(gain, offset) * strengths * signals.asked(lag, dead_time)[0]
        if not floor:
            return driven
        drag, friction, pull_x, pull_y = floor
        return driven - drag * velocity - friction * direction + complex(pull_x, pull_y)

    stretches = _Stretches(signals, usable, _STRETCH * robot.response_window, 2 if robot.inertial else 1)
    unknowns = {**_COMMON, **(_INERTIAL if robot.inertial else {})}
    estimates = _solve(model, unknowns, signals.places, stretches)
    for _ in range(3 * robot.inertial):
        # Smoothing blurs the moment at which friction turns round. The model restores what it took away.
        values = [estimate.value for estimate in estimates.values()]
        strengths *= stretches.shortfalls(signals.places, model(*values), model(*values[:4]))
        strengths /= strengths.mean()
        gained = signals.dt * np.cumsum(model(*values), axis=0)
        sharp = gained + signals.smooth(velocity - gained, 3.0)
        direction[:] = sharp / np.abs(sharp).clip(1e-6)
        unknowns = {name: (estimates[name].value, *unknowns[name][1:]) for name in unknowns}
        estimates = _solve(model, unknowns, signals.places, stretches)
    fitted = signals.smooth(model(*(estimate.value for estimate in estimates.values())))
    if not (robot.inertial or robot.nominal.holonomic):
        turn = signals.asked(estimates["lag"].value, estimates["dead_time"].value)[1] + 0 * signals.yaws
        estimates |= _solve(lambda gain: gain * turn, {"turn_gain": (1, -100, 100)}, signals.yaws, stretches)
    seen = signals.smooth(signals.rate(velocity) if robot.inertial else velocity)
    curves = np.where(signals.widen(~usable), complex(math.nan, math.nan), [seen, fitted])
    return Fit(estimates, signals.time - signals.time[0], *curves)


def _solve(
    model: Callable[..., Array],
    unknowns: Mapping[str, tuple[float, ...]],
    poses: Array,
    stretches: _Stretches,
) -> dict[str, Estimate]:
    seen = stretches.seen(poses)
    weights = np.ones((len(seen), 1))

    def misses(values: Array) -> Array:
        return stretches.modelled(model(*values)) - seen

    def weighed(values: Array) -> Array:
        return (weights * misses(values)).astype(complex).ravel().view(float)

    values, low, high = np.array(list(unknowns.values()), float).T
    for _ in range(3):
        result = least_squares(weighed, values, bounds=(low, high), x_scale="jac", max_nfev=12)
        values = result.x
        sizes = np.linalg.norm(misses(values), axis=1, keepdims=True) + 1e-12
        weights = 1 / (1 + (sizes / (_OUTLIER * np.median(sizes))) ** 4)
    if not np.linalg.norm(weighed(values)) < (1 - _LEAST_EXPLAINED) * np.linalg.norm(weights * seen):
        raise BadInput(
            "the robots' motion does not follow the commands; check the driver, and run swarm doctor"
        )
    # Misses within a stretch go together, so the errors come from how whole stretches disagree.
    scores = (result.jac * result.fun[:, None]).reshape(len(seen), -1, len(values)).sum(axis=1)
    inverse = np.linalg.inv(result.jac.T @ result.jac + np.diag(1e-12 / (high - low) ** 2))
    errors = math.sqrt(_OVERLAP) * np.linalg.norm(scores @ inverse, axis=0)
    return {
        name: Estimate(*pair) for name, *pair in zip(unknowns, values.tolist(), errors.tolist(), strict=True)
    }
