"""Where simulated robots start."""

import math

import numpy as np
from scipy.spatial import cKDTree

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.robots import robot_of
from swarm_core.settings import Settings


def start_poses(settings: Settings) -> Array:
    """[N, 3] poses without overlap, drawn from the seed."""
    rng = np.random.default_rng([settings.seed, 1])
    count = settings.robots.count
    radius = settings.robots.radius
    size = np.array(settings.arena.size)
    if settings.sim.start:
        positions = _block(count, radius, size, np.array(settings.sim.start))
    elif count * math.pi * radius**2 < 0.3 * np.prod(size - 2 * radius):
        positions = _scatter(count, radius, size, rng)
    else:
        positions = _crowd(count, radius, size, rng)
    if settings.robots.headings == "random":
        yaw = rng.uniform(-math.pi, math.pi, count)
    else:
        common = rng.uniform(-math.pi, math.pi)
        fixed = robot_of(settings).start_yaw
        yaw = (common if fixed is None else fixed) + rng.uniform(-0.05, 0.05, count)
    return np.column_stack([positions, yaw])


def _scatter(count: int, radius: float, size: Array, rng: np.random.Generator) -> Array:
    positions = np.empty((0, 2))
    while len(positions) < count:
        positions = np.vstack([positions, rng.uniform(radius, size - radius, (count - len(positions), 2))])
        clashes = cKDTree(positions).query_pairs(2 * radius, output_type="ndarray")
        positions = np.delete(positions, clashes[:, 1], axis=0)
    return positions


def _crowd(count: int, radius: float, size: Array, rng: np.random.Generator) -> Array:
    """Random cells of a grid, for arenas too full for darts to find the gaps."""
    shape = (size / (2.02 * radius)).astype(int)
    cells = np.column_stack(np.unravel_index(rng.choice(shape.prod(), count, replace=False), shape))
    return (cells + 0.5) * size / shape + rng.uniform(-0.01, 0.01, (count, 2)) * radius


def _block(count: int, radius: float, size: Array, centre: Array) -> Array:
    cells = np.column_stack(np.divmod(np.arange(count), math.ceil(math.sqrt(count))))
    positions = centre + 2.1 * radius * (cells - cells.mean(axis=0))
    if (positions < radius).any() or (positions > size - radius).any():
        raise BadInput(
            f"sim.start {centre.tolist()} puts robots outside arena.size {size.tolist()}; move it further in"
        )
    return positions
