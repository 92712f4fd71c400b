"""Learn what robots look like in one picture, which is scaled so that they have the radius ``R``.

A few examples teach a colour model and a round filter that tell a robot's centre from everything near it.
That filter then finds the robots which touch, lie in shadow or are dazzled. The examples are the clearest
circles that look alike, or look like those that a user has clicked. Nothing about any one robot, table or
lamp is built in.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from swarm_core.data import Array
from swarm_tracker.camera._colours import resembles
from swarm_tracker.camera._evidence import rims_at
from swarm_tracker.camera._rings import BINS, FEATURES, ROUND_AT, R, Rings, bins_of

_LEAST_CIRCLE = 0.2  # of the edges lying along a ring
_CLEAR = 0.3  # roundness below which nothing is an example
_NEAR_SAMPLES = 750  # places beside robots, to learn what is no robot
_RIDGE = 0.003
_ENOUGH = 0.55  # of the way from the filter's usual answer beside a robot to that on one
_ENOUGH_IN_GREY = 0.62  # where no colour rules out a round gap between robots
_SURER = 0.1  # more of that way, for an example
_SLACK = 0.3  # the same, between a peak and the pixel beside it
# Robots in the taught light reach 0.9 of the way, at distances up to 0.8. Other pictures fail one or both.
_FAMILIAR = 0.85
_STRANGE = 0.9
_NONE = np.empty((0, 2))
_TOP_SHARES = np.array([0.55, 0.45])  # of the examples' colour and edges, that every robot's top has
_TOP_NOISE = np.array([0.0, 0.05])


class Model(NamedTuple):
    likeness: Array  # by colour bin: the chance of belonging to a robot's top
    faint: float
    kernel: Array
    threshold: float
    least_top: Array
    weights: Array  # of the features, which make up the kernel
    typical: Array  # features of a robot
    span: float  # from the usual answer beside a robot to that on one


def _whole(points: Array, allowed: Array) -> Array:
    return np.rint(points).astype(int).clip(0, np.array(allowed.shape[::-1]) - 1)


def find(rings: Rings, model: Model, allowed: Array) -> Array:
    """[N, 2] centres. ``rings`` must have been filled for this model."""
    centres = rings.peaks(model.kernel, model.threshold, model.least_top, allowed, _SLACK * model.span)
    return centres[(rings.tops(_whole(centres, allowed)) >= model.least_top).all(axis=1)]


def are_familiar(rings: Rings, model: Model, points: Array, allowed: Array) -> bool:
    """Whether most of the [N, 2] points, which the filter has passed, are as its examples in all respects."""
    features = rings.describe(_whole(points, allowed)) - model.typical
    answer = 1 + np.median(features @ model.weights) / model.span
    return bool(answer >= _FAMILIAR and np.median(np.linalg.norm(features, axis=1)) <= _STRANGE)


def learn(rings: Rings, allowed: Array, examples: Array) -> Model:
    """From [N, 2] centres of robots, which need not be all. It leaves ``rings`` filled for the model."""
    faint = rings.faint
    enough = _ENOUGH if np.ptp(rings.lab[..., 1:]) else _ENOUGH_IN_GREY
    bins = bins_of(rings.lab)
    rng = np.random.default_rng(0)
    for _ in range(3):
        points = _whole(examples, allowed)
        likeness = _colour_model(bins, points)
        rings.fill(likeness, faint, everywhere=True)
        away = rng.uniform(0.7, 3, _NEAR_SAMPLES) * R * np.exp(1j * rng.uniform(0, math.tau, _NEAR_SAMPLES))
        others = points[rng.integers(len(points), size=_NEAR_SAMPLES)] + np.column_stack(
            [away.real, away.imag]
        )
        others = _whole(
            np.vstack([others, rng.integers(0, bins.shape[::-1], (_NEAR_SAMPLES // 3, 2))]), allowed
        )
        robot = rings.describe(points)
        rest = rings.describe(others[cKDTree(points).query(others)[0] > 0.6 * R])
        # Fisher's discriminant.
        spread = np.cov(rest.T) + np.cov(robot.T, bias=True) + _RIDGE * np.eye(len(FEATURES))
        weights = np.linalg.solve(spread, robot.mean(axis=0) - rest.mean(axis=0))
        high = float(np.median(robot @ weights))
        low = float(np.median(rest @ weights))
        kernel = np.tensordot(weights, FEATURES, 1)
        least_top = np.median(rings.tops(points), axis=0) * _TOP_SHARES - _TOP_NOISE
        model = Model(
            likeness,
            faint,
            kernel,
            low + enough * (high - low),
            least_top,
            weights,
            np.median(robot, axis=0),
            high - low,
        )
        surest = find(rings, model._replace(threshold=low + (enough + _SURER) * (high - low)), allowed)
        examples = surest if len(surest) else examples
    return model


def centred(clicks: Array, rings: Rings) -> Array:
    """The roundest place within half a radius of each of the [N, 2] clicks."""
    steps = np.mgrid[-3:4, -3:4].reshape(2, -1).T
    places = clicks[:, None] + steps[np.hypot(*steps.T) < 0.55 * R]
    roundness = rims_at(places.reshape(-1, 2), rings.slopes).roundness.reshape(len(clicks), -1)
    return places[np.arange(len(clicks)), roundness.argmax(axis=1)]


def first_examples(rings: Rings, allowed: Array, hint: Array | None, clicks: Array = _NONE) -> Array:
    """The clear circles whose colour and rim are those of ``clicks``, or else of most other clear circles."""
    rings.fill(np.ones(BINS**3, np.float32), rings.faint)
    small, cap, body = ROUND_AT
    # A lamp's halo is round at every radius.
    circles = [rings.peaks(ring - 0.3 * small, _LEAST_CIRCLE, np.zeros(2), allowed) for ring in (cap, body)]
    points = np.vstack([clicks, *(found[:300] for found in circles)])
    if not len(points):
        return points
    rims = rims_at(points, rings.slopes)
    y, x = np.mgrid[-3:4, -3:4].reshape(2, -1)
    tops = _whole(points[:, None] + np.column_stack([x, y])[np.hypot(x, y) < 0.6 * R], allowed)
    colours = np.median(rings.lab[tops[..., 1], tops[..., 0]], axis=1)
    weights = (rims.roundness - _CLEAR).clip(0) ** 2 * (1 if hint is None else resembles(colours, hint))
    if not weights.any():
        return clicks
    alike = np.linalg.norm((colours[:, None] - colours) * (0.4, 1, 1), axis=2) < 16
    alike &= (rims.slope @ rims.slope.T > 0) & (np.abs(rims.radius[:, None] - rims.radius) <= 1)
    if count := len(clicks):
        like_them = alike[:count].any(axis=0) & (rims.roundness >= 0.8 * np.median(rims.roundness[:count]))
        return points[like_them | (np.arange(len(points)) < count)]
    group = alike[np.argmax(alike @ weights)] & (weights > 0)
    return points[group & (rims.roundness >= 0.7 * np.quantile(rims.roundness[group], 0.9))]


def _colour_model(bins: Array, examples: Array) -> Array:
    top, near = (np.zeros(bins.shape, np.uint8) for _ in range(2))
    for x, y in examples.tolist():
        cv2.circle(top, (x, y), round(0.65 * R), 1, -1)
        cv2.circle(near, (x, y), round(2 * R), 1, -1)

    def density(values: Array) -> Array:
        counts = np.bincount(values.ravel(), minlength=BINS**3).reshape((BINS,) * 3) / max(values.size, 1)
        return gaussian_filter(counts, (1.5, 0.8, 0.8), mode="nearest").ravel()

    robot = density(bins[top > 0])
    rest = density(bins[near > top]) + density(bins)
    return (robot / (robot + rest + 1e-5)).astype(np.float32)
