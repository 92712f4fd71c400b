"""A mask, or a photo of the empty channel or table, as a world. Light is floor."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.world._areas import Use
from swarm_core.world._layout import Layout
from swarm_core.world._nav2 import decoded, layout_of_pixels

_MASK = 0.9  # share of the pixels at the two commonest levels, from which a picture is a mask
_SAMPLES = 20_000  # pixels that the light is fitted to
_ROUNDS = 6
_GRAIN = 400  # a photo is smoothed over this part of its longer side
_SPECK = 100  # and dirt up to this part across is floor
_LEAST_CONTRAST = 5.0  # between floor and walls, in deviations of either


def layout_of_picture(
    picture: bytes, path: Path, pixel: float, use: Use, notices: list[str], dark_floor: bool = False
) -> Layout:
    """``picture`` is the file at ``path``, and ``pixel`` a pixel's side, m. It adds to ``notices``."""
    if not pixel >= 1e-8:
        raise BadInput("a picture needs arena.pixel, the side of one pixel, from 1e-8 to 10 m")
    grey, opaque = decoded(picture, path)
    counts = np.bincount(grey.ravel().astype(int), minlength=256)
    commonest = np.argsort(-counts)[:2]
    least = 1
    if (counts > 0).sum() <= 2 or (counts[:32].sum() + counts[224:].sum()) >= _MASK * grey.size:
        light = grey > (commonest.mean() if (counts > 0).sum() == 2 else 127)
    else:
        light = _light_parts(grey)
        least = max(1, round((max(grey.shape) / _SPECK) ** 2))
        notices.append("it is taken for a photo; swarm world shows which parts are floor")
    free = (light != dark_floor) & opaque
    if not free.any():
        raise BadInput("it has no free pixel; the floor must be light, or see swarm world --dark-floor")
    return layout_of_pixels(free[::-1], 0j, complex(pixel), use, notices, {"minimal_group_size": least})


def _light_parts(grey: Array) -> Array:
    """[H, W], under uneven light: its logarithm is a quadratic, which is fitted beside the two shades."""
    levels = np.log(ndimage.gaussian_filter(grey.astype(np.float32), max(grey.shape) / _GRAIN) + 8)
    y, x = (np.linspace(-1, 1, side, dtype=np.float32) for side in grey.shape)
    terms = [x, y[:, None], x**2, y[:, None] ** 2, x * y[:, None]]
    some = np.random.default_rng(0).integers(grey.size, size=_SAMPLES)
    columns = np.column_stack([np.broadcast_to(term, grey.shape).flat[some] for term in terms])
    sample = levels.flat[some]

    # Steps between neighbours are small within a shade, so the small ones tell the light's slope.
    step = max(1, max(grey.shape) // 50)
    later = np.where(some % 2, some + step, some + step * grey.shape[1]) % grey.size
    rises = np.column_stack([np.broadcast_to(term, grey.shape).flat[later] for term in terms]) - columns
    weights = np.zeros(len(terms))
    for _ in range(_ROUNDS):
        misses = np.abs(levels.flat[later] - sample - rises @ weights)
        small = misses <= np.quantile(misses, 0.7)
        weights = np.linalg.lstsq(rises[small], (levels.flat[later] - sample)[small], rcond=None)[0]
    for _ in range(_ROUNDS):
        light = (even := sample - columns @ weights) > _otsu(even)
        fit = np.linalg.lstsq(np.column_stack([columns, light, ~light]), sample, rcond=None)[0]
        weights = fit[:-2]
    even = sample - columns @ weights
    if not fit[-2] - fit[-1] > _LEAST_CONTRAST * 1.5 * np.median(np.abs(even - np.where(light, *fit[-2:]))):
        raise BadInput("its floor cannot be told from its walls; paint the floor white and the rest black")
    return np.asarray(levels - sum(map(np.multiply, weights, terms)) > fit[-2:].mean())


def _otsu(values: Array) -> float:
    """The threshold that leaves the most variance between the two sides."""
    ordered = np.sort(values)
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean(), dtype=float)[:-1]
    return float(ordered[(sums**2 / (below * (len(ordered) - below))).argmax()])
