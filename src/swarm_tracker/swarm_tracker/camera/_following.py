"""Look for each robot only where it should be, which is several times quicker than searching the picture."""

import numpy as np
from scipy.spatial import cKDTree

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_tracker.camera._colours import to_lab
from swarm_tracker.camera._learning import Model
from swarm_tracker.camera._rings import TILE, R, Tiles, are_apart

_AROUND = np.array([(0, 0), (3, 0), (-3, 0), (0, 3), (0, -3), (3, 3), (-3, 3), (3, -3), (-3, -3)])  # px
_LENIENCE = 0.1  # of the filter's span, so that a faint robot does not flicker
_MOST_LOST = 0.03
_MOST_STRAYS = 0.3  # of the robots; for more, the whole picture is as quick


class Follower:
    """Places are [N, 2] pixels of the picture as it would be, scaled by ``scale``."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._tiles = Tiles()
        self._places = np.empty((0, 2))
        self._motions = np.empty((0, 2))

    def restart(self, places: Array) -> None:
        """From a search of the whole picture."""
        motions = np.zeros_like(places)
        if len(places) and len(self._places):
            gaps, rows = cKDTree(self._places + self._motions).query(places)
            motions = (places - self._places[rows]) * (gaps < R)[:, None]
        self._places = places
        self._motions = motions

    def follow(self, image: Array, model: Model) -> Array | None:
        """None unless nearly every robot is found again."""
        if not len(self._places):
            return None
        expected = self._places + self._motions
        places = self._look(image, model, expected)
        strays = np.flatnonzero(np.isnan(places[:, 0]))
        if len(strays) > _MOST_STRAYS * len(places):
            return None
        if len(strays):
            tries = (expected[strays, None] + _AROUND).reshape(-1, 2)
            found = self._look(image, model, tries).reshape(len(strays), -1, 2)
            places[strays] = found[np.arange(len(strays)), np.isfinite(found[..., 0]).argmax(axis=1)]
        kept = np.isfinite(places[:, 0])
        if (~kept).mean() > _MOST_LOST or not are_apart(places[kept]):
            return None
        self._motions = (places - self._places)[kept]
        self._places = places[kept]
        return self._places

    def _look(self, image: Array, model: Model, expected: Array) -> Array:
        middles = np.rint(expected)
        tiles = _cut(
            np.require(image, requirements=("C", "W")).reshape(*image.shape[:2], -1), middles, self._scale
        )
        self._tiles.fill(to_lab(tiles), model.likeness, model.faint)
        return middles + self._tiles.peaks(
            model.kernel, model.threshold - _LENIENCE * model.span, model.least_top
        )


@compiled()
def _cut(image: Array, middles: Array, scale: float) -> Array:
    """A row of scaled tiles, in colour.

    Each pixel is the mean of four, a quarter of its width from its middle.
    """
    height, width, depth = image.shape
    values = image.reshape(-1)
    tiles = np.empty((TILE, len(middles) * TILE, 3), np.uint8)
    out = tiles.reshape(-1)
    coloured = int(depth == 3)
    lines = np.empty((2, 2, TILE), np.uint64)  # where the two columns and the two rows of each pixel begin
    for tile in range(len(middles)):
        for k in range(TILE):
            for side in range(2):
                step = k - TILE // 2 + 0.25 + side / 2
                lines[0, side, k] = depth * min(max(int((middles[tile, 0] + step) / scale), 0), width - 1)
                lines[1, side, k] = (
                    depth * width * min(max(int((middles[tile, 1] + step) / scale), 0), height - 1)
                )
        for y in range(TILE):
            upper = lines[1, 0, y]
            lower = lines[1, 1, y]
            for x in range(TILE):
                at = np.uint64(3 * ((y * len(middles) + tile) * TILE + x))
                for colour in range(3):
                    left = lines[0, 0, x] + np.uint64(colour * coloured)
                    right = lines[0, 1, x] + np.uint64(colour * coloured)
                    total = (
                        values[upper + left]
                        + values[upper + right]
                        + values[lower + left]
                        + values[lower + right]
                    )
                    out[at + np.uint64(colour)] = (total + np.uint64(2)) >> np.uint64(2)
    return tiles
