"""How a disc answers an impulse.

Its *mobility* W is the block of its inverse mass matrix for x, y and yaw: an impulse p changes their rates
by W p. A row of six holds the entries xx, xy, yy, x-yaw, y-yaw and yaw-yaw, in SI units. Where all discs are
alike and balanced there is no table, which compiles to quicker code, and impulses are per unit of mass.
"""

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

XX, XY, YY, X_YAW, Y_YAW, YAW_YAW = range(6)


def balanced(masses: Array, gyration: float) -> Array:
    """[6, N] for discs of these ``masses``, whose inertia over their mass is ``gyration``, m^2."""
    return np.outer([1, 0, 1, 0, 0, 1 / gyration], 1 / masses)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def response(
    table: Array | None, i: int, x: float, y: float, moment: float, gyration: float
) -> tuple[float, float, float]:
    """W p of disc ``i``, for p = (x, y, moment)."""
    if table is None:
        return x, y, moment / gyration
    return (
        table[i, XX] * x + table[i, XY] * y + table[i, X_YAW] * moment,
        table[i, XY] * x + table[i, YY] * y + table[i, Y_YAW] * moment,
        table[i, X_YAW] * x + table[i, Y_YAW] * y + table[i, YAW_YAW] * moment,
    )


@compiled(allocates=False, fastmath=True, error_model="numpy")
def impulse_for(table: Array, i: int, dx: float, dy: float) -> tuple[float, float]:
    """The impulse through the centre of disc ``i`` that changes its velocity by (dx, dy)."""
    xx, xy, yy = table[i, XX], table[i, XY], table[i, YY]
    scale = 1 / (xx * yy - xy * xy)
    return scale * (yy * dx - xy * dy), scale * (xx * dy - xy * dx)


@compiled(allocates=False, fastmath=True, error_model="numpy")
def momentum(
    table: Array | None, i: int, vx: float, vy: float, rate: float, gyration: float
) -> tuple[float, float, float]:
    """W^-1 v of disc ``i``."""
    if table is None:
        return vx, vy, gyration * rate
    x, y = impulse_for(table, i, vx, vy)
    lever_x, lever_y = impulse_for(table, i, table[i, X_YAW], table[i, Y_YAW])
    left = table[i, YAW_YAW] - lever_x * table[i, X_YAW] - lever_y * table[i, Y_YAW]
    moment = (rate - lever_x * vx - lever_y * vy) / left
    return x - lever_x * moment, y - lever_y * moment, moment


@compiled(allocates=False, fastmath=True)
def strike(velocity: Array, i: int, change: tuple[float, float, float], impulse: float) -> None:
    velocity[i, 0] += impulse * change[0]
    velocity[i, 1] += impulse * change[1]
    velocity[i, 2] += impulse * change[2]


@compiled(allocates=False, fastmath=True)
def dot(first: tuple[float, float, float], second: tuple[float, float, float]) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
