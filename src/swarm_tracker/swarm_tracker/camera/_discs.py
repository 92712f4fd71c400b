"""Find unmarked round robots, knowing only their radius.

The clearest circles that look alike are taken as examples. They teach a colour model and a round filter
that tell a robot's centre from everything near it, and that filter then finds the robots which touch,
lie in shadow or are dazzled. Nothing about any one kind of robot, table or lamp is built in.
"""

import math

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from swarm_core.camera import rgb_of
from swarm_core.data import Array
from swarm_core.errors import BadInput

_R = 6.0  # px; images are scaled so that a robot has this radius
_RINGS = ((0, 0.35), (0.35, 0.6), (0.6, 0.85), (0.85, 1.1), (1.1, 1.5))  # in radii
_REACH = math.ceil(1.5 * _R)
_SPACING = 1.45 * _R  # closer detections are one robot
_CLEAR = 0.33  # circle score below which nothing is an example
_RELEARN = 15  # frames
_BINS = 32

_Y, _X = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]
_RING = np.array(
    [
        (np.hypot(_X, _Y) - low * _R + 0.5 + (low == 0)).clip(0, 1)
        * (high * _R - np.hypot(_X, _Y) + 0.5).clip(0, 1)
        for low, high in _RINGS
    ],
    np.float32,
)
_RING /= _RING.sum(axis=(1, 2), keepdims=True)
_TWICE = 2 * np.arctan2(_Y, _X)
# Channels are colour likeness, lightness, and the two parts of the edges' doubled direction. A feature is
# the mean of one of the first two over a ring, or how well the edges in a ring lie along it.
_FEATURES = np.zeros((13, 4, *_X.shape), np.float32)
_FEATURES[:5, 0] = _RING
_FEATURES[5:10, 1] = _RING
_FEATURES[10:, 2] = _RING[1:4] * np.cos(_TWICE)
_FEATURES[10:, 3] = _RING[1:4] * np.sin(_TWICE)


def parse_colour(text: str, key: str = "tracker.colour") -> Array | None:
    """The colour in OpenCV's 8-bit Lab, or None for no hint."""
    if not text:
        return None
    rgb = rgb_of(key, text)
    return cv2.cvtColor(np.array([[rgb]], np.uint8), cv2.COLOR_RGB2Lab)[0, 0].astype(float)


def to_lab(image: Array) -> Array:
    return cv2.cvtColor(
        image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR), cv2.COLOR_BGR2Lab
    )


def resembles(lab: Array, hint: Array) -> Array:
    """Whether colours [..., 3] have the hint's hue, or, for a grey hint, its lightness."""
    hue = complex(*(hint[1:] - 128))
    chroma = (lab[..., 1] - 128.0) + 1j * (lab[..., 2] - 128.0)
    if abs(hue) < 10:
        return np.abs(lab[..., 0] - hint[0]) < 80
    return (np.abs(chroma) > 12) & (np.abs(np.angle(chroma / hue)) < 0.6)


class DiscDetector:
    def __init__(self, radius_px: float, colour: str = "") -> None:
        if radius_px < 2.5:
            raise BadInput(
                "tracker.detector=discs needs tracker.radius_px, a robot's radius in the image, "
                "of at least 2.5; "
                "for smaller robots use tracker.detector=cloud"
            )
        self._scale = _R / radius_px
        self._hint = parse_colour(colour)
        self._likeness: Array | None = None  # by colour bin: the chance of belonging to a robot's top
        self._least_fill = 0.0
        self._kernels = np.empty(0)
        self._threshold = 0.0
        self._age = _RELEARN

    def detect(self, image: Array, inside: Array | None = None) -> Array:
        """[N, 2] centres, px. ``inside`` is a polygon, [K, 2], beyond which nothing is looked for."""
        lab, allowed = self._prepare(image, inside)
        channels = _channels(lab)
        if self._age >= _RELEARN:
            self._learn(lab, channels, allowed)
        if self._likeness is None:
            return np.empty((0, 2))
        self._age += 1
        channels[0] = self._likeness[_bins(lab)]
        score = _filter(channels, self._kernels)
        allowed &= _filled(channels) > self._least_fill
        return (_refine(score, _peaks(score, self._threshold, allowed)) + 0.5) / self._scale - 0.5

    def occupancy(self, image: Array, inside: Array | None = None) -> Array | None:
        """Which pixels of a scaled copy of ``image`` look like robots; None if none is clear enough."""
        lab, allowed = self._prepare(image, inside)
        if self._age >= _RELEARN:
            self._learn(lab, _channels(lab), allowed)
        self._age += 1
        return None if self._likeness is None else cv2.blur(self._likeness[_bins(lab)], (5, 5)) > 0.5

    def _prepare(self, image: Array, inside: Array | None) -> tuple[Array, Array]:
        if min(image.shape[:2]) * self._scale < 2 * _R:
            raise BadInput("tracker.radius_px is larger than the image allows; lower it")
        method = cv2.INTER_AREA if self._scale < 1 else cv2.INTER_CUBIC
        lab = to_lab(cv2.resize(image, None, fx=self._scale, fy=self._scale, interpolation=method))
        allowed = np.full(lab.shape[:2], inside is None, np.uint8)
        if inside is not None:
            cv2.fillPoly(allowed, [np.rint(inside * self._scale).astype(np.int32)], 1)
        return lab, allowed > 0

    def _learn(self, lab: Array, channels: Array, allowed: Array) -> None:
        self._likeness = None
        bins = _bins(lab)
        examples = self._first_examples(lab, channels, allowed)
        rng = np.random.default_rng(0)
        for _ in range(3 if len(examples) else 0):
            self._likeness = _colour_model(bins, examples)
            self._age = 0
            channels[0] = self._likeness[bins]
            turn = rng.uniform(0, math.tau, 1500)
            away = rng.uniform(0.7, 3, 1500)[:, None] * _R * np.column_stack([np.cos(turn), np.sin(turn)])
            others = np.rint(examples[rng.integers(len(examples), size=1500)] + away).astype(int)
            others = np.vstack([others, rng.integers(0, bins.shape[::-1], (500, 2))]).clip(
                0, np.array(bins.shape[::-1]) - 1
            )
            others = others[cKDTree(examples).query(others)[0] > 0.6 * _R]
            robot = _describe(channels, examples)
            rest = _describe(channels, others)
            # Fisher's discriminant.
            spread = np.cov(rest.T) + np.cov(robot.T, bias=True) + 0.003 * np.eye(len(_FEATURES))
            weights = np.linalg.solve(spread, robot.mean(axis=0) - rest.mean(axis=0))
            filled = _filled(channels)
            self._least_fill = 0.55 * float(np.median(filled[examples[:, 1], examples[:, 0]]))
            high = float(np.median(robot @ weights))
            low = float(np.median(rest @ weights))
            self._kernels = np.tensordot(weights, _FEATURES, 1).astype(np.float32)
            self._threshold = low + 0.55 * (high - low)
            found = _peaks(
                _filter(channels, self._kernels),
                low + 0.65 * (high - low),
                allowed & (filled > self._least_fill),
            )
            examples = found if len(found) else examples

    def _first_examples(self, lab: Array, channels: Array, allowed: Array) -> Array:
        """The clear circles whose colour most other clear circles share."""
        small, cap, body = (_filter(channels[2:], kernels) for kernels in _FEATURES[10:, 2:])
        circle = np.maximum(cap, body) - 0.4 * small.clip(0)  # a lamp's halo is round at every radius
        points = _peaks(circle, _CLEAR, allowed)[:300]
        x, y = points.T
        colours = np.median(
            _patches(lab.transpose(2, 0, 1), points)[:, :, np.hypot(_X, _Y) < 0.65 * _R], axis=2
        )
        weights = (circle[y, x] - _CLEAR) ** 2 * (1 if self._hint is None else resembles(colours, self._hint))
        if not weights.any():
            return points[:0]
        alike = np.linalg.norm((colours[:, None] - colours) * (0.4, 1, 1), axis=2) < 16
        group = alike[np.argmax(alike @ weights)] & (weights > 0)
        return points[group & (circle[y, x] > 0.7 * circle[y, x][group].max())]


def _channels(lab: Array) -> Array:
    """[4, H, W]; the first is left for the colour likeness."""
    smooth = cv2.GaussianBlur(lab.astype(np.float32), (0, 0), 0.6)
    dx, dy = (cv2.Sobel(smooth, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (cv2.transform(product, np.ones((1, 3))) for product in (dx * dx, dy * dy, dx * dy))
    faint = max(
        4.0, 0.05 * float(np.percentile((xx + yy)[::3, ::3], 99.9))
    )  # squared; weaker edges count less
    strength = xx + yy + faint
    return np.stack([xx, smooth[..., 0] / 255, (xx - yy) / strength, 2 * xy / strength])


def _bins(lab: Array) -> Array:
    coarse = (lab >> 3).astype(np.int32)
    chroma = ((lab[..., 1:].astype(np.int32) - 64) >> 2).clip(0, _BINS - 1)
    return (coarse[..., 0] * _BINS + chroma[..., 0]) * _BINS + chroma[..., 1]


def _colour_model(bins: Array, examples: Array) -> Array:
    top, near = (np.zeros(bins.shape, np.uint8) for _ in range(2))
    for x, y in examples.tolist():
        cv2.circle(top, (x, y), round(0.65 * _R), 1, -1)
        cv2.circle(near, (x, y), round(2 * _R), 1, -1)

    def density(values: Array) -> Array:
        counts = np.bincount(values.ravel(), minlength=_BINS**3).reshape((_BINS,) * 3) / max(values.size, 1)
        return gaussian_filter(counts, (1.5, 0.8, 0.8), mode="nearest").ravel()

    robot = density(bins[top > 0])
    rest = density(bins[near > top]) + density(bins)
    return (robot / (robot + rest + 1e-5)).astype(np.float32)


def _filled(channels: Array) -> Array:
    """How much of a robot-sized patch has a robot's colours. A round gap between robots has not."""
    return cv2.blur(channels[0], (round(1.2 * _R),) * 2)


def _filter(channels: Array, kernels: Array) -> Array:
    return np.sum([cv2.filter2D(c, -1, k) for c, k in zip(channels, kernels, strict=True)], axis=0)


def _patches(channels: Array, points: Array) -> Array:
    """[N, channels, side, side] about ``points``, mirrored at the image's edges as the filters are."""
    padded = np.pad(channels, ((0, 0), (_REACH, _REACH), (_REACH, _REACH)), "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _X.shape, axis=(1, 2))
    return windows[:, points[:, 1], points[:, 0]].transpose(1, 0, 2, 3)


def _describe(channels: Array, points: Array) -> Array:
    return np.tensordot(_patches(channels, points), _FEATURES, ((1, 2, 3), (1, 2, 3)))


def _peaks(score: Array, threshold: float, allowed: Array) -> Array:
    """[N, 2] whole pixels, best first, no two of them closer than robots can be."""
    y, x = np.nonzero((score > threshold) & (score >= cv2.dilate(score, np.ones((3, 3), np.uint8))) & allowed)
    points = np.column_stack([x, y])[np.argsort(-score[y, x])]
    keep = np.ones(len(points), bool)
    for better, worse in sorted(cKDTree(points).query_pairs(_SPACING)):
        keep[worse] &= not keep[better]
    return points[keep]


def _refine(score: Array, points: Array) -> Array:
    """Move each peak to the top of a parabola through its neighbours."""
    padded = np.pad(score, 1, "reflect")
    x, y = points.T + 1
    before = np.array([padded[y, x - 1], padded[y - 1, x]])
    after = np.array([padded[y, x + 1], padded[y + 1, x]])
    return points + ((after - before) / (2 * (2 * padded[y, x] - before - after)).clip(1e-9)).T
