"""Find a known tag again, from corners that are nearly right.

It is far quicker than OpenCV's search; see the row ``tags_vs_opencv`` of ``swarm bench``.
"""

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

_PROBES = 5  # across each side
_STEPS = 9  # along each probe
_REACH = 0.6  # cells by which a side may be off, in each of two rounds
_LEAST_CONTRAST = 20.0  # levels between white and black cells
_CLEAR = 0.1  # of that contrast, by which each cell must be on its own side of the middle


@compiled(error_model="numpy")
def refine_quads(grey: Array, quads: Array, patterns: Array) -> Array:
    """Move ``quads``, [N, 4] corners as x + iy, onto the tags' edges. Returns which then show their pattern.

    ``patterns`` is [N, K, K], true where a cell is white, with the black border. Corners go clockwise from
    its top left.
    """
    good = np.zeros(len(quads), np.bool_)
    cells = patterns.shape[1]
    places = np.empty(4, np.complex128)
    ways = np.empty(4, np.complex128)
    slopes = np.empty(_STEPS)
    levels = np.empty((cells, cells))
    for tag in range(len(quads)):
        quad = quads[tag]
        for _ in range(2):
            for side in range(4):
                places[side], ways[side] = _fit_side(grey, quad[side], quad[(side + 1) % 4], cells, slopes)
            for side in range(4):  # where it crosses the side before
                before = ways[side - 1].conjugate()
                share = ((places[side - 1] - places[side]) * before).imag / (ways[side] * before).imag
                quad[side] = places[side] + share * ways[side]
        good[tag] = _shows(grey, quad, patterns[tag], levels)
    return good


@compiled(inline="always")
def _level(grey: Array, place: complex) -> float:
    """Between pixels; NaN outside the picture."""
    if not (0 <= place.real < grey.shape[1] - 1 and 0 <= place.imag < grey.shape[0] - 1):
        return np.nan
    x = np.uint32(place.real)
    y = np.uint32(place.imag)
    right = place.real - x
    upper = (1 - right) * grey[y, x] + right * grey[y, x + 1]
    lower = (1 - right) * grey[y + 1, x] + right * grey[y + 1, x + 1]
    return upper + (place.imag - y) * (lower - upper)


@compiled(allocates=False, error_model="numpy")
def _fit_side(
    grey: Array, start: complex, end: complex, cells: int, slopes: Array
) -> tuple[complex, complex]:
    """The middle and the direction of the edge near this side at which it gets brighter outwards."""
    along = end - start
    step = along * (-2j * _REACH / (cells * _STEPS))
    mean = 0.0
    tilt = 0.0
    spread = 0.0
    for probe in range(_PROBES):
        offset = 0.7 * (probe / (_PROBES - 1) - 0.5)
        inner = start + (0.5 + offset) * along - _STEPS / 2 * step
        last = _level(grey, inner)
        for k in range(_STEPS):
            level = _level(grey, inner + (k + 1) * step)
            slopes[k] = max(level - last, 0.0) ** 2
            last = level
        moment = 0.0
        total = 0.0
        for k in range(_STEPS):
            moment += (k - (_STEPS - 1) / 2) * slopes[k]
            total += slopes[k]
        mean += moment / total / _PROBES
        tilt += offset * moment / total
        spread += offset * offset
    return start + along * 0.5 + mean * step, along + tilt / spread * step


@compiled(allocates=False, error_model="numpy")
def _shows(grey: Array, quad: Array, pattern: Array, levels: Array) -> bool:
    cells = len(pattern)
    white = 0.0
    black = 0.0
    whites = 0
    for row in range(cells):
        left = quad[0] + (row + 0.5) / cells * (quad[3] - quad[0])
        right = quad[1] + (row + 0.5) / cells * (quad[2] - quad[1])
        for column in range(cells):
            levels[row, column] = _level(grey, left + (column + 0.5) / cells * (right - left))
            white += levels[row, column] * pattern[row, column]
            black += levels[row, column] * (1 - pattern[row, column])
            whites += pattern[row, column]
    white /= whites
    black /= cells * cells - whites
    clear = white - black > _LEAST_CONTRAST
    for row in range(cells):
        for column in range(cells):
            above = (levels[row, column] - (white + black) / 2) / (white - black)
            clear &= (above if pattern[row, column] else -above) > _CLEAR
    return clear
