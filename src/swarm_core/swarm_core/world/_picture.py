"""From a grid of free pixels to a floor. Grids are [H, W] with y up, and lengths are in pixels."""

from collections.abc import Iterable

import numpy as np
import shapely
from scipy import ndimage

from swarm_core.data import Array
from swarm_core.world._layout import MOST_CORNERS, MOST_OBSTACLES, rings_of

MOST_STEPS = 200_000
"""Corners of the floor's rims, before they are smoothed."""
_SMOOTHING = 0.95  # enough to turn a staircase into a slope
_SPECK = 6  # pixels; smoothing would take away much of an island this small
_LEAST_PLAN = 0.02  # of the paper round it; a smaller closed shape is a hollow obstacle
_DIAGONALS = np.ones((3, 3), bool)


class Areas:
    """The connected free areas, numbered from 1. Those under ``least`` pixels have no room for the swarm."""

    def __init__(self, free: Array, least: float) -> None:
        self.labels, _ = ndimage.label(free)
        self.sizes = np.bincount(self.labels.ravel())
        self.sizes[0] = 0
        self.roomy = self.sizes >= max(least, 1)

    def at(self, place: complex) -> int:
        """The number of the roomy area there, or 0."""
        height, width = self.labels.shape
        if not (0 <= place.real < width and 0 <= place.imag < height):
            return 0
        label = int(self.labels[int(place.imag), int(place.real)])
        return label if self.roomy[label] else 0

    def likeliest(self) -> int:
        """The largest, unless that is the paper on which a plan is drawn: then the largest in the plan.

        Paper reaches all four sides of the picture, and a plan is over half of all that is drawn on it.
        """
        largest = int(self.sizes.argmax())
        paper = self.labels == largest
        if paper.all() or not all(side.any() for side in (paper[0], paper[-1], paper[:, 0], paper[:, -1])):
            return largest
        drawings, _ = ndimage.label(~paper, _DIAGONALS)
        sizes = np.bincount(drawings.ravel())[1:]
        within = np.bincount(self.labels[drawings == 1 + sizes.argmax()], minlength=len(self.sizes))
        room = int((within * self.roomy).argmax())
        is_plan = 2 * sizes.max() > sizes.sum() and within[room] >= _LEAST_PLAN * self.sizes[largest]
        return room if is_plan and self.roomy[room] else largest

    def middle_of(self, label: int) -> complex:
        """A place in that area: the middle of its longest row of pixels."""
        starts, ends, rows = _runs(self.labels == label)
        best = int((ends - starts).argmax())
        return complex((starts[best] + ends[best]) / 2, rows[best] + 0.5)


class Islands:
    """The groups of other pixels that a ``floor`` surrounds."""

    def __init__(self, floor: Array) -> None:
        self._floor = floor
        labels, count = ndimage.label(np.pad(~floor, 1, constant_values=True), _DIAGONALS)
        self._labels = labels[1:-1, 1:-1]
        self._sizes = np.bincount(labels.ravel())
        self._sizes[:2] = floor.size + 1  # the floor, and what lies round it
        self.count: int = count - 1

    def rings(self, least: int) -> list[Array] | None:
        """The floor's rims without islands of under ``least`` pixels; None if that is beyond the limits."""
        kept = self._sizes >= least
        if kept.sum() - 2 > MOST_OBSTACLES:
            return None
        rings = _traced(self._floor | ~kept[self._labels])
        fits = rings and len(rings) <= MOST_OBSTACLES + 1 and sum(map(len, rings)) <= MOST_CORNERS
        return rings if fits else None


def _runs(mask: Array) -> tuple[Array, Array, Array]:
    """The first column, the one after the last, and the row of each run of true pixels."""
    rows, columns = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return columns[::2], columns[1::2], rows[::2]


def _level_edges(floor: Array) -> Iterable[Array]:
    """[K, 2, 2] ends of the straight pieces of rim along x: those below the floor, and those above."""
    steps = np.diff(floor.view(np.int8), axis=0, prepend=np.int8(0), append=np.int8(0))
    for sign in (1, -1):
        starts, ends, rows = _runs(steps == sign)
        yield np.stack([starts, rows, ends, rows], axis=1).reshape(-1, 2, 2)


def _traced(floor: Array) -> list[Array]:
    """The outer rim of one connected area, then those of its islands. Empty if it is too ragged."""
    edges = np.concatenate([*_level_edges(floor), *(edges[..., ::-1] for edges in _level_edges(floor.T))])
    if len(edges) > MOST_STEPS:
        return []
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges.astype(float))))
    row, column = np.unravel_index(floor.argmax(), floor.shape)
    (area,) = faces[shapely.contains_xy(faces, column + 0.5, row + 0.5)]
    shapes = shapely.polygons(shapely.get_rings(area))
    smooth = shapely.simplify(shapes, np.where(shapely.area(shapes) > _SPECK, _SMOOTHING, 0))
    return [rings_of(shape)[0] for shape in np.where(shapely.is_valid(smooth), smooth, shapes)]
