"""Whether round things in a picture are robots. Lengths are in pixels, with a robot's radius at ``R``."""

from typing import NamedTuple

import cv2
import numpy as np

from swarm_core.data import Array
from swarm_tracker.camera._rings import R

_RAYS = np.exp(2j * np.pi * np.arange(24) / 24)
_RADII = np.arange(3.5, 7.6, 0.5)
# These part the Kilobot photos from some thirty pictures of other things, with little to spare in grey.
_DETAIL_WEIGHT = 0.7
_CONVINCING = 1.07
_PERFECT = 0.8  # roundness
_MANY = 10
_ROUNDISH = 0.3
_PURE = 0.92
_SAME_PATTERN = 0.85  # correlation


class Rims(NamedTuple):
    """[N] each, and [N, 3] for the colour's slope."""

    roundness: Array
    """From 0 to 1: the share of a circle along which the colour changes outwards in one way."""
    radius: Array
    slope: Array


def rims_at(points: Array, slopes: tuple[Array, Array]) -> Rims:
    """The best circle about each of the [N, 2] points."""
    places = ((points @ (1, 1j))[:, None, None] + _RADII[:, None] * _RAYS).reshape(len(points), -1)
    x, y = places.real.astype(np.float32), places.imag.astype(np.float32)
    dx, dy = (cv2.remap(slope, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT) for slope in slopes)
    turned = (dx + 1j * dy).reshape(len(points), len(_RADII), len(_RAYS), 3) * _RAYS.conj()[:, None]
    usual = turned.real.mean(axis=2, keepdims=True)
    outward = (turned.real * usual).sum(axis=3) / (np.linalg.norm(usual, axis=3) + 1e-6)
    strength = np.linalg.norm(turned, axis=3)
    agreement = outward / (np.maximum(strength, strength.mean(axis=2, keepdims=True) / 2) + 1)
    shares = np.sign(agreement) * agreement**4
    roundness = shares.mean(axis=2) - np.abs((shares * _RAYS**4).mean(axis=2))  # a square agrees four times
    best = roundness.argmax(axis=1)
    return Rims(roundness.max(axis=1), _RADII[best], usual[np.arange(len(points)), best, 0])


def are_robots(
    points: Array, slopes: tuple[Array, Array], likeness: Array, allowed: Array, hinted: bool
) -> bool:
    """Glare makes robots less round, and clutter makes them less of the picture, but seldom both at once.

    ``likeness`` is [H, W], to the colour of what was found. ``hinted`` says that the user named that colour.
    """
    rims = rims_at(points, slopes)
    roundness = float(np.median(rims.roundness))
    share = explained(points, slopes, allowed)
    if np.median(rims.radius) >= _RADII[-1]:
        return False
    if roundness + _DETAIL_WEIGHT * share >= _CONVINCING or (roundness > _PERFECT and len(points) >= _MANY):
        return True
    if hinted:
        return purity(points, likeness, allowed) >= _PURE / 2
    return roundness >= _ROUNDISH and share >= 0.5 and purity(points, likeness, allowed) >= _PURE


def explained(points: Array, slopes: tuple[Array, Array], allowed: Array) -> float:
    """The share of the picture's corners and spots that lie at the robots. Walls and glare have few."""
    dx, dy = slopes
    xx, yy, xy = (
        cv2.GaussianBlur(cv2.transform(product, np.ones((1, 3))), (0, 0), R / 4)
        for product in (dx * dx, dy * dy, dx * dy)
    )
    cornered = np.sqrt(((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)).clip(0))
    near = discs_at(points, 2 * R, allowed.shape)
    detail = allowed & (cornered > 0.3 * np.quantile(cornered[near], 0.9))
    return float(near[detail].mean()) if detail.any() else 0.0


def purity(points: Array, likeness: Array, allowed: Array) -> float:
    """The share of the pixels with a robot's colour that lie on the robots. ``likeness`` is [H, W]."""
    like = allowed & (likeness > 0.5)
    return float(discs_at(points, 1.2 * R, allowed.shape)[like].mean()) if like.any() else 0.0


def unchanged(points: Array, lab: Array, empty: Array) -> Array:
    """[N]: whether the pattern of light about each point is that of the ``empty`` table, however bright."""
    side = (2 * round(R) + 3,) * 2
    now, before = (
        np.array([cv2.getRectSubPix(lightness, side, point).ravel() for point in points.tolist()], float)
        for lightness in (cv2.extractChannel(lab, 0), cv2.extractChannel(empty, 0))
    )
    now -= now.mean(axis=1, keepdims=True)
    before -= before.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(now, axis=1) * np.linalg.norm(before, axis=1)
    return (now * before).sum(axis=1) > _SAME_PATTERN * sizes


def discs_at(points: Array, radius: float, shape: tuple[int, ...]) -> Array:
    """Which pixels lie within ``radius`` of any of the [N, 2] points."""
    mask = np.zeros(shape, np.uint8)
    for x, y in np.rint(points).astype(int).tolist():
        cv2.circle(mask, (x, y), round(radius), 1, -1)
    return mask > 0
