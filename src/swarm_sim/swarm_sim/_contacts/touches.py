"""Find where discs and the object touch walls of any shape, and each other. Places are x + iy.

A touch is a line that a point must not cross during the step. An edge lies wholly behind each line that it
gives, so nothing can tunnel, however thin the wall or fast the robot.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array

TOUCH = np.dtype(
    [
        ("disc", np.int64),  # its index, or -1
        ("sign", np.float64),  # 1 if the normal points into the object, -1 if out of it, 0 without it
        ("normal", np.complex128),  # into the disc; without one, into the object
        ("arm", np.complex128),  # from the object's centre of mass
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


@compiled(error_model="numpy")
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
        column = math.floor((place.real - origin.real) / cell)
        row = math.floor((place.imag - origin.imag) / cell)
        if not (0 <= column < columns and 0 <= row < rows):
            return count
        index = row * columns + column
    for member in range(starts[index], starts[index + 1]):
        k = members[member]
        offset = place - edges[k, 0]
        local = offset * edges[k, 1].conjugate()
        past = local.real - min(max(local.real, 0.0), edges[k, 2].real)
        distance = math.sqrt(past**2 + local.imag**2)
        if distance > reach:
            continue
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
        count += 1
    return count


@compiled(error_model="numpy")
def find_touches(
    position: Array, radius: float, leeway: float, walls: tuple, hull: tuple, pose: Array
) -> Array:
    """Of the [N, 2] discs, and of the object at ``pose`` if that is not empty. Those at walls come last."""
    touches = np.empty(4 * len(position) + 64, TOUCH)
    while True:
        count = 0
        if len(pose):
            count = _touch_object(touches, position, radius, leeway, walls, hull, pose)
        for i in range(len(position)):
            first = count
            count = _touch_rim(
                touches, count, walls, complex(position[i, 0], position[i, 1]), radius, leeway, 0.0
            )
            for k in range(first, min(count, len(touches))):
                touches[k].disc = i
                touches[k].sign = 0.0
        if count <= len(touches):
            return touches[:count]
        touches = np.empty(count, TOUCH)


@compiled(error_model="numpy")
def _touch_object(
    touches: Array, position: Array, radius: float, leeway: float, walls: tuple, hull: tuple, pose: Array
) -> int:
    """With the discs, then with the walls' corners, and then its own corners with the walls."""
    centre = complex(pose[0], pose[1])
    turn = complex(math.cos(pose[2]), math.sin(pose[2]))
    skin = 0.01 * radius  # a corner is a disc of this radius
    count = 0
    for i in range(len(position) + len(walls[0])):
        first = count
        is_disc = i < len(position)
        if is_disc:
            place = complex(position[i, 0], position[i, 1])
        elif walls[1][i - len(position), 0]:
            place = walls[0][i - len(position), 0]
        else:
            continue
        size = radius if is_disc else skin
        local = (place - centre) * turn.conjugate()
        count = _touch_rim(touches, count, hull, local, size, 2 * leeway, 0.0 if is_disc else 5 * skin)
        for k in range(first, min(count, len(touches))):
            touches[k].disc = i if is_disc else -1
            touches[k].sign = -1.0 if is_disc else 1.0
            touches[k].normal *= turn if is_disc else -turn
            touches[k].arm *= turn
    for corner in range(len(hull[0])):
        if hull[1][corner, 0]:
            first = count
            arm = turn * hull[0][corner, 0]
            count = _touch_rim(touches, count, walls, centre + arm, skin, leeway, 5 * skin)
            for k in range(first, min(count, len(touches))):
                touches[k].disc = -1
                touches[k].sign = 1.0
                touches[k].arm = arm
    return count
