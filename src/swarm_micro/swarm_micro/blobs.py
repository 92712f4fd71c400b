"""The detector ``blobs``: dark or bright beads under uneven light, among dirt and cells."""

import math

import cv2
import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.plugins import setting
from swarm_tracker.detector import Detector, Marks

__all__ = ["Blobs"]

_COARSE = 64  # px along the longer side of the picture in which the light is found
_WINDOW = 15  # of those, that its median is taken over
_REFRESH = 15  # frames between two looks at the light
_DIMMEST = 32.0  # grey level; on a darker ground, contrast is measured against this
_LEAST_CONTRAST = 0.12
_TYPICAL = 0.95  # of the most that any bead stands out
_CERTAINTY = 8.0  # deviations of the noise by which a bead must stand out
_RIM, _CORE = 0.5, 0.75  # shares of a bead's contrast
_CONVEX = 0.9  # share of its hull that a single bead fills
_SOLID = 0.15, 0.5  # shares that must be core: of a convex blob, and of a ragged one, which may be dirt
_MOST_BLOBS = 5000
_MOST_IN_A_CLUMP = 1000
_TRAVEL = 3.0  # radii that a bead must have gone, before what has never moved counts as dirt
_STIRRED = 0.25  # and the share of the first beads that must have left their places


class Blobs(Detector):
    """If a bead's radius in the picture is known, a clump is split by its area. Otherwise it counts as one.

    What has stayed in its place since the first frame, while others have travelled, is left out as dirt.
    """

    shade = setting("auto", "Of the beads against the ground.", choices=("auto", "dark", "bright"))
    contrast = setting(
        0.0,
        "By which share of the ground a bead's middle differs. 0 means the most that is seen.",
        low=0,
        high=10,
    )

    def __init__(self) -> None:
        self._frames = 0
        self._sign = {"auto": 0, "dark": -1, "bright": 1}[self.shade]
        self._contrast = self.contrast
        self._last = np.empty((0, 2))
        self._first = self._fixed = self._specks = (
            self._last
        )  # beads at first; those still there; other blobs
        self._stirred = False

    def detect(self, pixels: Array) -> Marks:
        grey = (
            pixels if pixels.ndim == 2 else cv2.max(*_brightest_two(pixels))
        )  # a coloured object is no bead
        if self._frames % _REFRESH == 0 or not self._contrast:
            self._look_at_light(grey)
        self._frames += 1
        if not self._contrast:
            return Marks(np.empty((0, 2)))
        mask = cv2.compare(grey, self._rim, cv2.CMP_GT if self._sign > 0 else cv2.CMP_LT)
        contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        beads = [self._beads_in(grey, contour) for contour in contours[:_MOST_BLOBS]]
        self._last = np.concatenate([np.empty((0, 2)), *beads])
        if not len(self._first):
            dirt = (contour for contour, found in zip(contours, beads, strict=False) if not len(found))
            self._specks = np.array([_middle(mask, contour) for contour in dirt]).reshape(-1, 2)
        return Marks(self._without_dirt(self._last, mask))

    def _look_at_light(self, grey: Array) -> None:
        height, width = grey.shape
        coarse = np.maximum(np.rint(np.array([width, height]) * _COARSE / max(grey.shape)), 1).astype(int)
        ground = cv2.medianBlur(cv2.resize(grey, coarse.tolist(), interpolation=cv2.INTER_AREA), _WINDOW)
        self._ground = ground = cv2.resize(cv2.blur(ground, (3, 3)), (width, height))
        if not (self.contrast and self._sign) and (self._frames == 0 or not self._contrast):
            self._look_at_beads(grey, ground)
        levels = np.arange(256)
        rim = levels + self._sign * _RIM * self._contrast * np.maximum(levels, _DIMMEST)
        self._rim = cv2.LUT(ground, np.rint(rim).clip(0, 255).astype(np.uint8))

    def _look_at_beads(self, grey: Array, ground: Array) -> None:
        """Beads are what stands out most, beyond a single pixel."""
        difference = cv2.subtract(cv2.medianBlur(grey, 3), ground, dtype=cv2.CV_32F)
        sign = self._sign or (1 if difference.max() > -difference.min() else -1)
        shares = sign * difference / np.maximum(ground, _DIMMEST)
        noise = 1.5 * np.median(np.abs(np.diff(shares[::8, ::8])))
        if (strongest := float(shares.max())) > max(_LEAST_CONTRAST, _CERTAINTY * noise):
            self._sign, self._contrast = sign, self.contrast or _TYPICAL * strongest
            self.finding = f"{'bright' if sign > 0 else 'dark'} blobs"

    def _beads_in(self, grey: Array, contour: Array) -> Array:
        """[K, 2] centres, px."""
        left, top, width, height = np.add(cv2.boundingRect(contour), (-1, -1, 2, 2)).tolist()
        own = cv2.drawContours(np.zeros((height, width), np.uint8), [contour], 0, 1, -1, offset=(-left, -top))
        points, size = _weighed(
            grey, self._ground, cv2.dilate(own, None), left, top, self._sign * self._contrast
        )
        area = math.pi * self.radius_px**2
        core = np.count_nonzero(points[:, 2] >= _CORE)
        ragged = cv2.contourArea(contour) < _CONVEX * cv2.contourArea(cv2.convexHull(contour))
        if core < max(2, _SOLID[ragged] * len(points), 0.1 * area):
            return np.empty((0, 2))
        count = min(max(1, round(size / area)), _MOST_IN_A_CLUMP) if area else 1
        return np.asarray(_split(points, count, self._last, 2 * self.radius_px))

    def _without_dirt(self, centres: Array, mask: Array) -> Array:
        if not len(self._first):
            self._first = self._fixed = centres
        radius = self.radius_px or math.sqrt(cv2.countNonZero(mask) / max(len(centres), 1) / math.pi)
        self._fixed, self._specks = (
            places[
                (mask[tuple(np.rint(places).astype(int).T[::-1])] > 0)
                | (_gaps(places, centres) < 0.5 * radius)
            ]
            for places in (self._fixed, self._specks)
        )
        if not self._stirred and len(self._fixed) <= (1 - _STIRRED) * len(self._first):
            self._stirred = _gaps(centres, self._first).max(initial=0) > _TRAVEL * radius
        dirt = np.vstack([self._specks, self._fixed]) if self._stirred else self._specks
        if not (len(dirt) and len(centres)):
            return centres
        apart = np.linalg.norm(dirt[:, None] - centres, axis=2)
        return np.delete(centres, apart.argmin(axis=1)[apart.min(axis=1) < radius], axis=0)


def _brightest_two(pixels: Array) -> tuple[Array, Array]:
    blue, green, red = cv2.split(pixels)
    return cv2.max(blue, green), red


def _middle(mask: Array, contour: Array) -> Array:
    """[2]: the pixel of a blob that is furthest from its rim."""
    left, top, width, height = cv2.boundingRect(contour)
    depths = cv2.distanceTransform(np.pad(mask[top : top + height, left : left + width], 1), cv2.DIST_L2, 3)
    return np.add(cv2.minMaxLoc(depths)[3], (left - 1.0, top - 1.0))


def _gaps(places: Array, others: Array) -> Array:
    """From each place to the nearest of the others."""
    return np.abs(np.subtract.outer(places @ (1, 1j), others @ (1, 1j))).min(axis=1, initial=math.inf)


@compiled(error_model="numpy")
def _weighed(
    grey: Array, ground: Array, own: Array, left: int, top: int, contrast: float
) -> tuple[Array, float]:
    """[P, 3] for the pixels of a blob: x, y, and the share of a bead's signed ``contrast`` that each has.

    Also the sum of those shares, with the faint rim, which is its area however blurred it is.
    """
    points = np.empty((own.size, 3))
    count, size = 0, 0.0
    for row in range(max(top, 0), min(top + own.shape[0], grey.shape[0])):
        for column in range(max(left, 0), min(left + own.shape[1], grey.shape[1])):
            level = np.float64(ground[row, column])
            share = (
                own[row - top, column - left]
                * (grey[row, column] - level)
                / (max(level, _DIMMEST) * contrast)
            )
            size += min(max(share, 0.0), 1.0)
            if share >= 0.9 * _RIM:
                points[count, 0], points[count, 1], points[count, 2] = column, row, min(share, 1.0)
                count += 1
    return points[:count], size


@compiled(error_model="numpy")
def _split(points: Array, count: int, earlier: Array, reach: float) -> Array:
    """[count, 2] by Lloyd's k-means. It starts from the ``earlier`` centres, so beads keep their places."""
    centres = np.zeros((count, 2))
    gaps = np.full(len(points), np.inf)  # squared, to the nearest centre
    owners = np.zeros(len(points), np.int64)
    known = 0
    for e in range(len(earlier) * (count > 1)):
        nearest = np.inf
        for p in range(0, len(points), 3):
            nearest = min(nearest, (points[p, 0] - earlier[e, 0]) ** 2 + (points[p, 1] - earlier[e, 1]) ** 2)
        if nearest < reach**2 and known < count:
            centres[known, 0], centres[known, 1] = earlier[e, 0], earlier[e, 1]
            known += 1
    sums = np.zeros((count, 3))
    for _ in range(6 if count > 1 else 1):
        gaps[:] = np.inf
        for k in range(count):
            if k >= known:  # it has no pixels, so it takes the one that is served worst
                worst = gaps.argmax()
                centres[k, 0], centres[k, 1] = points[worst, 0], points[worst, 1]
            for p in range(len(points)):
                gap = (points[p, 0] - centres[k, 0]) ** 2 + (points[p, 1] - centres[k, 1]) ** 2
                if gap < gaps[p]:
                    gaps[p], owners[p] = gap, k
        sums[:] = 0
        for p in range(len(points)):
            for axis in range(3):
                sums[owners[p], axis] += points[p, 2] * (points[p, axis] if axis < 2 else 1.0)
        known = 0
        for k in range(count):
            if sums[k, 2]:
                centres[known, 0], centres[known, 1] = sums[k, 0] / sums[k, 2], sums[k, 1] / sums[k, 2]
                known += 1
    return centres[:known]
