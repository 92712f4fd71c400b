"""Find unmarked round robots, knowing only their radius.

The clearest circles that look alike are taken as examples. They teach a colour model and a round filter
that tell a robot's centre from everything near it, and that filter then finds the robots which touch,
lie in shadow or are dazzled. Nothing about any one kind of robot, table or lamp is built in.

Any busy picture has some circles. So what is learnt counts only if it finds things that are round, and that
make up much of the picture's detail.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera._colours import parse_colour, resembles, to_lab
from swarm_tracker.camera._evidence import are_robots, rims_at
from swarm_tracker.camera._rings import BINS, FEATURES, ROUND_AT, R, Rings, bins_of

_LEAST_CIRCLE = 0.2  # of the edges lying along a ring
_CLEAR = 0.3  # roundness below which nothing is an example
_RETRY = 15  # frames after which it learns again if the count has changed; learning takes ten frames' time
_CHANGED = 0.3  # of those that it found when it learnt
_NEAR_SAMPLES = 750  # places beside robots, to learn what is no robot
_RIDGE = 0.003
_ENOUGH = 0.55  # of the way from the filter's usual answer beside a robot to that on one
_SURE = 0.65  # the same, for an example
_TOP_SHARES = np.array([0.55, 0.45])  # of the examples' colour and edges, that every robot's top has
_TOP_NOISE = np.array([0.0, 0.05])


class _Model(NamedTuple):
    likeness: Array  # by colour bin: the chance of belonging to a robot's top
    faint: float
    kernel: Array
    threshold: float
    least_top: Array


class DiscDetector:
    """With ``thorough``, a picture without robots does not delay the next try."""

    def __init__(self, radius_px: float, colour: str = "", thorough: bool = False) -> None:
        if radius_px < 2.5:
            raise BadInput(
                "tracker.detector=discs needs tracker.radius_px, a robot's radius in the image, "
                "of at least 2.5; "
                "for smaller robots use tracker.detector=cloud"
            )
        self._scale = R / radius_px
        self._hint = parse_colour(colour)
        self._thorough = thorough
        self._model: _Model | None = None
        self._room: Array | None = None
        self._age = _RETRY
        self._expected = 1
        self._found = 0

    def detect(self, image: Array, inside: Array | None = None) -> Array:
        """[N, 2] centres, px. ``inside`` is a polygon, [K, 2], beyond which nothing is looked for."""
        rings, allowed = self._prepare(image, inside)
        if (model := self._model) is None:
            return np.empty((0, 2))
        rings.fill(model.likeness, model.faint)
        centres = _find(rings, model, allowed)
        self._found = len(centres)
        return (centres + 0.5) / self._scale - 0.5

    def occupancy(self, image: Array, inside: Array | None = None) -> Array | None:
        """Which pixels of a scaled copy of ``image`` look like robots; None if none is clear enough."""
        self._found = self._expected if self._model and self._age < 10 * _RETRY else 0  # it cannot count
        rings, _ = self._prepare(image, inside)
        if self._model is None:
            return None
        return cv2.blur(self._model.likeness[bins_of(rings.lab)], (5, 5)) > 0.5

    def _prepare(self, image: Array, inside: Array | None) -> tuple[Rings, Array]:
        """Learns, if it is time."""
        if min(image.shape[:2]) * self._scale < 2 * R:
            raise BadInput("tracker.radius_px is larger than the image allows; lower it")
        rings = Rings(to_lab(_scaled(image, self._scale)), self._room)
        self._room = rings.channels
        mask = np.full(rings.lab.shape[:2], inside is None, np.uint8)
        if inside is not None:
            cv2.fillPoly(mask, [np.rint(inside * self._scale).astype(np.int32)], 1)
        allowed = mask.view(bool)
        self._age += 1
        changed = abs(self._found - self._expected) > _CHANGED * self._expected
        if changed and (self._age > _RETRY or (self._thorough and not self._model)):
            self._age = 0
            model, count = _learn(rings, allowed, self._hint)
            self._model = model or self._model  # an arm over the table spoils the lesson, not the model
            self._expected = max(count or self._found, 1)
        return rings, allowed


def _scaled(image: Array, scale: float) -> Array:
    """Averaging over areas is quick only for whole factors."""
    size = round(image.shape[1] * scale), round(image.shape[0] * scale)
    while scale < 0.45:
        image = cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
        scale *= 2
    return cv2.resize(image, size, interpolation=cv2.INTER_LINEAR if scale < 1 else cv2.INTER_CUBIC)


def _whole(points: Array, allowed: Array) -> Array:
    return np.rint(points).astype(int).clip(0, np.array(allowed.shape[::-1]) - 1)


def _find(rings: Rings, model: _Model, allowed: Array) -> Array:
    centres = rings.peaks(model.kernel, model.threshold, model.least_top, allowed)
    return centres[(rings.tops(_whole(centres, allowed)) >= model.least_top).all(axis=1)]


def _learn(rings: Rings, allowed: Array, hint: Array | None) -> tuple[_Model | None, int]:
    """Also how many robots it finds."""
    faint = rings.faint()
    slopes = rings.slopes()
    rings.fill(np.ones(BINS**3, np.float32), faint)
    examples = _first_examples(rings, slopes, allowed, hint)
    if not len(examples):
        return None, 0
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
        model = _Model(likeness, faint, kernel, low + _ENOUGH * (high - low), least_top)
        surest = _find(rings, model._replace(threshold=low + _SURE * (high - low)), allowed)
        examples = surest if len(surest) else examples
    found = _find(rings, model, allowed)
    if not (len(found) and are_robots(found, slopes, likeness[bins], allowed, hint is not None)):
        return None, 0
    return model, len(found)


def _first_examples(rings: Rings, slopes: tuple[Array, Array], allowed: Array, hint: Array | None) -> Array:
    """The clear circles whose colour and rim most other clear circles share."""
    small, cap, body = ROUND_AT
    # A lamp's halo is round at every radius.
    points = np.vstack(
        [rings.peaks(ring - 0.3 * small, _LEAST_CIRCLE, np.zeros(2), allowed)[:300] for ring in (cap, body)]
    )
    if not len(points):
        return points
    rims = rims_at(points, slopes)
    y, x = np.mgrid[-3:4, -3:4].reshape(2, -1)
    tops = _whole(points[:, None] + np.column_stack([x, y])[np.hypot(x, y) < 0.6 * R], allowed)
    colours = np.median(rings.lab[tops[..., 1], tops[..., 0]], axis=1)
    weights = (rims.roundness - _CLEAR).clip(0) ** 2 * (1 if hint is None else resembles(colours, hint))
    if not weights.any():
        return points[:0]
    alike = np.linalg.norm((colours[:, None] - colours) * (0.4, 1, 1), axis=2) < 16
    alike &= (rims.slope @ rims.slope.T > 0) & (np.abs(rims.radius[:, None] - rims.radius) <= 1)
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
