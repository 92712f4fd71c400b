"""Any outline as a row of boxes, which every physics engine takes."""

import cmath
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from swarm_core.data import Array

_THINNEST = 0.002  # m


class Plank(NamedTuple):
    """A box seen from above: its centre, the direction of its length, and its sides."""

    x: float
    y: float
    yaw: float
    length: float
    thickness: float


def planks(rings: list[Array], thickness: float, solid: Any) -> Iterator[Plank]:
    """One on the right of each edge of the [K] corners, x + iy; thinner where it would leave ``solid``."""
    room = solid.buffer(_THINNEST / 2)
    shapely.prepare(room)
    for ring in rings:
        for start, end in zip(ring.tolist(), np.roll(ring, -1).tolist(), strict=True):
            behind = -1j * (end - start) / abs(end - start) * thickness
            while abs(behind) > _THINNEST and not room.contains(
                _polygon(start, end, end + behind, start + behind)
            ):
                behind /= 2
            centre = (start + end + behind) / 2
            yield Plank(centre.real, centre.imag, cmath.phase(end - start), abs(end - start), abs(behind))


def _polygon(*corners: complex) -> shapely.Polygon:
    return shapely.Polygon([(corner.real, corner.imag) for corner in corners])
