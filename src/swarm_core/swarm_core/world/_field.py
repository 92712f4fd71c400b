"""The distance to a rim, on a grid. Looking it up costs the same however many corners the rim has."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array


class Field(NamedTuple):
    """``values[row, column]`` holds at the place ``origin + cell (column + i row)``, m."""

    values: Array
    origin: complex
    cell: float

    @property
    def places(self) -> Array:
        """Of all values, as x + iy."""
        rows, columns = np.indices(self.values.shape)
        return np.asarray(self.origin + self.cell * (columns + 1j * rows))

    def at(self, places: Array) -> tuple[Array, Array]:
        """The values and their slopes, as x + iy, at ``places`` of any shape. NaN gives NaN."""
        values, slopes = _sample_all(tuple(self), np.ascontiguousarray(places, complex).ravel())
        return values.reshape(np.shape(places)), slopes.reshape(np.shape(places))


def distance_field(area: Any, cell: float, margin: float) -> Field:
    """Positive within the polygon ``area``, and negative outside. The grid reaches ``margin`` beyond it."""
    left, bottom, right, top = area.bounds
    shape = [math.ceil((side + 2 * margin) / cell) + 2 for side in (top - bottom, right - left)]
    from scipy.spatial import cKDTree  # it takes long to load, and a plain arena has no field

    field = Field(np.empty(shape, np.float32), complex(left - margin, bottom - margin), cell)
    places = field.places.ravel()
    rim = shapely.get_coordinates(shapely.segmentize(area.boundary, cell / 3))
    distances, _ = cKDTree(rim, 64).query(np.column_stack([places.real, places.imag]))
    inside = shapely.contains_xy(area, places.real, places.imag)
    field.values.ravel()[:] = np.where(inside, distances, -distances)
    return field


@compiled(inline="always")
def sample(field: tuple[Array, complex, float], place: complex) -> tuple[float, complex]:
    """The value and its slope at a finite place, interpolated. Beyond the grid, those at its edge."""
    values, origin, cell = field
    u = min(max((place.real - origin.real) * (1 / cell), 0.0), values.shape[1] - 1.001)
    v = min(max((place.imag - origin.imag) * (1 / cell), 0.0), values.shape[0] - 1.001)
    column = np.uint64(u)
    row = np.uint64(v)
    one = np.uint64(1)
    u -= column
    v -= row
    low_rise = values[row, column + one] - values[row, column]
    high_rise = values[row + one, column + one] - values[row + one, column]
    low = values[row, column] + u * low_rise
    high = values[row + one, column] + u * high_rise
    across = low_rise + v * (high_rise - low_rise)
    return low + v * (high - low), complex(across * (1 / cell), (high - low) * (1 / cell))


@compiled()
def _sample_all(field: tuple[Array, complex, float], places: Array) -> tuple[Array, Array]:
    values = np.full(len(places), np.nan)
    slopes = np.zeros(len(places), np.complex128)
    for i in range(len(places)):
        if math.isfinite(places[i].real + places[i].imag):
            values[i], slopes[i] = sample(field, places[i])
    return values, slopes
