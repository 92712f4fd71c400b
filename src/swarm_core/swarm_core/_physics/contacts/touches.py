"""Find where discs and objects touch walls of any shape, and each other. Places are x + iy.

A touch is a line that a point must not cross during the step. An edge lies wholly behind each line that it
gives, so nothing can tunnel, however thin the wall or fast the robot.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.world import cos_sin

TOUCH = np.dtype(
    [
        ("disc", np.int64),  # its index, or -1
        ("body", np.int64),  # the object's index
        ("sign", np.float64),  # 1 if the normal points into the object, -1 if out of it, 0 without it
        ("other", np.int64),  # the object that it points out of where two touch, or -1
        ("normal", np.complex128),  # into the disc; without one, into the object
        ("arm", np.complex128),  # from the object's centre of mass
        ("other_arm", np.complex128),
        ("gap", np.float64),
        ("push", np.float64),  # summed over the substeps
    ],
    align=True,
)
_CELLS = 64  # along the longer side, at the most


class Rim(NamedTuple):
    """Edges with the free side on their left, and which of them lie within ``range`` of each cell of a grid.

    ``edges`` is [E, 4]: the start, the unit direction, the length, and the direction of the edge before.
    ``bulges`` is [E, 2]: whether the solid juts out at the start and at the end. The last cell lists all.
    """

    edges: Array
    bulges: Array
    starts: Array
    members: Array
    origin: complex
    cell: float
    columns: int
    rows: int
    range: float


def rim_of(rings: list[Array], reach: float) -> Rim:
    """``rings`` are [K] corners. Looking further than ``reach``, m, is slow."""
    start = np.concatenate(rings)
    end = np.concatenate([np.roll(ring, -1) for ring in rings])
    before = np.concatenate([ring - np.roll(ring, 1) for ring in rings])
    after = np.concatenate([np.roll(ring, -2) - np.roll(ring, -1) for ring in rings])
    along = end - start
    edges = np.column_stack([start, along / np.abs(along), np.abs(along), before / np.abs(before)])
    bulges = np.column_stack([(along / before).imag < 0, (after / along).imag < 0])

    origin = complex(start.real.min(), start.imag.min()) - reach * (1 + 1j)
    size = np.array([np.ptp(start.real), np.ptp(start.imag)]) + 2 * reach
    cell = max(reach / 2, float(size.max()) / _CELLS)
    columns, rows = np.ceil(size / cell).astype(int).tolist()
    y, x = cell * (np.indices((rows, columns)).reshape(2, -1) + 0.5)
    lines = shapely.linestrings(np.stack([start, end], axis=1)[..., None].view(float))
    centres = shapely.points(origin.real + x, origin.imag + y)
    cells, members = shapely.STRtree(lines).query(centres, "dwithin", reach + 0.71 * cell)
    starts = np.append(np.searchsorted(cells, np.arange(rows * columns + 1)), len(cells) + len(edges))
    return Rim(
        edges, bulges, starts, np.append(members, np.arange(len(edges))), origin, cell, columns, rows, reach
    )


def joined(rims: list[Rim]) -> tuple[Array, ...]:
    """Rims of any sizes in a few arrays, from which ``_rim_at`` takes each out again."""
    parts = list(zip(*rims, strict=True))
    ends = np.cumsum([[0] * 3, *((len(rim.edges), len(rim.starts), len(rim.members)) for rim in rims)], 0)
    grids = np.array([(rim.origin.real, rim.origin.imag, *rim[5:]) for rim in rims], float)
    return *map(np.concatenate, parts[:4]), ends, grids


@compiled(allocates=False)
def _rim_at(rims: tuple, index: int) -> tuple:
    edges, bulges, starts, members, ends, grids = rims
    first, end = ends[index], ends[index + 1]
    x, y, cell, columns, rows, within = grids[index]
    return (
        edges[first[0] : end[0]],
        bulges[first[0] : end[0]],
        starts[first[1] : end[1]],
        members[first[2] : end[2]],
        complex(x, y),
        cell,
        int(columns),
        int(rows),
        within,
    )


@compiled(allocates=False, error_model="numpy")
def _touch_rim(
    touches: Array, count: int, rim: tuple, place: complex, radius: float, leeway: float, depth: float
) -> int:
    """Add the touches of a disc that may move by ``leeway``, and be ``depth`` behind an edge already.

    Returns the new count, also of those that did not fit. ``arm`` is the point of touch, in the rim's frame.
    """
    edges, bulges, starts, members, origin, cell, columns, rows, within = rim
    reach = radius + leeway
    index = columns * rows
    if reach <= within:
        column = (place.real - origin.real) * (1 / cell)
        row = (place.imag - origin.imag) * (1 / cell)
        if not (0 <= column < columns and 0 <= row < rows):
            return count
        index = int(row) * columns + int(column)
    for member in range(starts[index], starts[index + 1]):
        k = members[member]
        offset = place - edges[k, 0]
        local = offset * edges[k, 1].conjugate()
        past = local.real - min(max(local.real, 0.0), edges[k, 2].real)
        if past**2 + local.imag**2 > reach**2:
            continue
        distance = math.sqrt(past**2 + local.imag**2)
        if past != 0 and bulges[k, 1 if past > 0 else 0]:
            if past > 0 or (offset * edges[k, 3].conjugate()).real < 0:
                continue  # the neighbouring edge has it
            normal = offset / distance
        elif local.imag < -depth:
            continue
        elif past == 0 or local.imag > 0.99 * radius or distance < radius + depth:
            normal = 1j * edges[k, 1]
            distance = local.imag
        else:  # the edge's line runs on over free floor
            normal = complex(past, local.imag) * edges[k, 1] / distance
        if count < len(touches):
            touches[count].normal = normal
            touches[count].arm = place - distance * normal
            touches[count].gap = distance - radius
            touches[count].push = 0.0
            touches[count].disc = -1
            touches[count].body = 0
            touches[count].sign = 0.0
            touches[count].other = -1
        count += 1
    return count


@compiled(allocates=False, error_model="numpy")
def find_touches(
    position: Array, radius: float, leeway: float, rims: tuple, poses: Array, touches: Array
) -> int:
    """Of the [N, 2] discs and the objects at the [M, 3 or more] ``poses``. The walls' rim is the first.

    Those of discs with objects come first, and those of discs with walls last. Returns how many there are,
    also if they do not fit into ``touches``.
    """
    walls = _rim_at(rims, 0)
    count = 0
    for body in range(len(poses)):
        hull = _rim_at(rims, 1 + body)
        centre, turn = _frame(poses[body])
        for i in range(len(position)):
            first = count
            local = (complex(position[i, 0], position[i, 1]) - centre) * turn.conjugate()
            count = _touch_rim(touches, count, hull, local, radius, 2 * leeway, 0.0)
            for touch in touches[first:count]:
                touch.disc = i
                touch.body = body
                touch.sign = -1.0
                touch.normal *= turn
                touch.arm *= turn
    for body in range(-1, len(poses)):
        for other in range(-1, len(poses)):
            if body != other:
                count = _touch_corners(touches, count, rims, poses, body, other, radius, leeway)
    for i in range(len(position)):
        first = count
        place = complex(position[i, 0], position[i, 1])
        count = _touch_rim(touches, count, walls, place, radius, leeway, 0.0)
        for touch in touches[first:count]:
            touch.disc = i
    return count


@compiled(allocates=False)
def _frame(pose: Array) -> tuple[complex, complex]:
    return complex(pose[0], pose[1]), complex(*cos_sin(pose[2]))


@compiled(allocates=False, error_model="numpy")
def _touch_corners(
    touches: Array, count: int, rims: tuple, poses: Array, body: int, other: int, radius: float, leeway: float
) -> int:
    """Add the touches of ``body``'s corners with the edges of ``other``. The walls are the body -1."""
    edges, bulges = _rim_at(rims, 1 + body)[:2]
    rim = _rim_at(rims, 1 + other)
    centre, turn = _frame(poses[body]) if body >= 0 else (0j, 1 + 0j)
    other_centre, other_turn = _frame(poses[other]) if other >= 0 else (0j, 1 + 0j)
    skin = 0.01 * radius  # a corner is a disc of this radius
    for corner in range(len(edges)):
        if not bulges[corner, 0]:
            continue
        first = count
        arm = turn * edges[corner, 0]
        local = (centre + arm - other_centre) * other_turn.conjugate()
        count = _touch_rim(touches, count, rim, local, skin, leeway * (1 + (other >= 0)), 5 * skin)
        for touch in touches[first:count]:
            touch.sign = 1.0
            touch.normal *= other_turn
            touch.arm *= other_turn
            if body < 0:
                touch.body = other
                touch.normal = -touch.normal
            else:
                touch.body = body
                touch.other = other
                touch.other_arm = touch.arm
                touch.arm = arm
    return count
