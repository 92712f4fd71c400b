"""Where simulated robots start."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput
from swarm_core.robots import robot_of
from swarm_core.settings import Settings
from swarm_core.world._world import World, world_of

_DRAWS = 1000
_PARTINGS = 100
_TOUCHING = 0.01  # of a diameter, by which two robots may overlap at the start
_NUDGE = 0.9  # radii by which a given pose may be moved
_FEW = 300  # robots, of which all pairs are simply tried


def start_poses(settings: Settings) -> Array:
    """[N, 3] poses without overlap, drawn from the seed."""
    rng = np.random.default_rng([settings.seed, 1])
    count = settings.robots.count
    radius = settings.robots.radius
    world = world_of(settings)
    size = np.array(world.size)
    if settings.sim.poses:
        return given_poses(settings)[:count].copy()
    if not world.plain:
        positions = _in_world(count, world, object_starts(settings), settings.sim.start, rng)
    elif settings.sim.start:
        positions = _block(count, radius, size, np.array(settings.sim.start))
    elif count * math.pi * radius**2 < 0.3 * np.prod(size - 2 * radius):
        positions = _scatter(count, radius, lambda wanted: rng.uniform(radius, size - radius, (wanted, 2)))
    else:
        positions = _crowd(count, radius, size, rng)
    if settings.robots.headings == "random":
        yaw = rng.uniform(-math.pi, math.pi, count)
    else:
        common = rng.uniform(-math.pi, math.pi)
        fixed = robot_of(settings).start_yaw
        yaw = (common if fixed is None else fixed) + rng.uniform(-0.05, 0.05, count)
    return np.column_stack([positions, yaw])


def given_poses(settings: Settings) -> Array:
    """[N, 3] from ``sim.poses``. Measured robots overlap a little, so they are first moved apart."""
    return _parted(settings.sim.poses, world_of(settings), tuple(object_starts(settings)))


@lru_cache(maxsize=4)
def _parted(given: tuple[float, ...], world: World, objects: tuple[Pose, ...]) -> Array:
    from scipy.spatial import cKDTree  # it takes long to load

    poses = np.reshape(given, (-1, 3))
    free = world.reachable
    for body, pose in zip(world.objects, objects, strict=True):
        free = free.difference(shapely.Polygon(body.corners_at(pose)).buffer(world.radius))
    places = poses[:, :2].copy()
    for _ in range(_PARTINGS):
        pairs = cKDTree(places).query_pairs(2 * world.radius * (1 - _TOUCHING), output_type="ndarray")
        lines = np.diff(places[pairs], axis=1)[:, 0] + (world.sliver, 0)
        pushes = lines * (world.radius / np.hypot(*lines.T) - 0.5)[:, None]
        np.add.at(places, pairs.T.ravel(), 0.7 * np.vstack([-pushes, pushes]))
        outside = ~shapely.intersects_xy(free, *places.T)
        ways = shapely.shortest_line(free, shapely.points(places[outside]))
        places[outside] = shapely.get_coordinates(ways)[::2]
        if not len(pairs):
            break
    moved = np.hypot(*(places - poses[:, :2]).T)
    if moved.max() > _NUDGE * world.radius:
        x, y, _ = poses[moved.argmax()]
        raise BadInput(
            f"in sim.poses, the robot at ({x:g}, {y:g}) is in a wall, an object or another robot; check the "
            "units, robots.radius, and arena.size or arena.world"
        )
    return np.column_stack([places, poses[:, 2]])


def object_starts(settings: Settings) -> list[Pose]:
    """Of the world's objects. Those that are drawn leave room for a robot between them, and at walls."""
    world = world_of(settings)
    if given := settings.sim.object_poses:
        return [(given[k], given[k + 1], given[k + 2]) for k in range(0, len(given), 3)]
    if settings.sim.object_starts == "file":
        return [body.pose for body in world.objects]
    rng = np.random.default_rng([settings.seed, 12])
    free = world.reachable
    poses: list[Pose] = []
    for body in world.objects:
        for x, y, turn in rng.uniform(-0.25, 0.25, (_DRAWS, 3)).tolist():
            pose = (
                world.centre.real + x * world.size[0],
                world.centre.imag + y * world.size[1],
                2 * math.tau * turn,
            )
            if free.contains(hull := shapely.Polygon(body.corners_at(pose))):
                break
        else:
            raise BadInput(
                f"sim.object_starts=random finds no room for {body.name} in the middle of arena.world"
            )
        free = free.difference(hull.buffer(2 * world.radius))
        poses.append(pose)
    return poses


def _in_world(
    count: int, world: World, poses: list[Pose], centre: tuple[float, ...], rng: np.random.Generator
) -> Array:
    """Uniform over the floor that robots can reach, or on the free places of a grid nearest to ``centre``."""
    radius = world.radius
    free = world.reachable
    for body, pose in zip(world.objects, poses, strict=True):
        free = free.difference(shapely.Polygon(body.corners_at(pose)).buffer(1.01 * radius))
    low, high = np.reshape(world.floor.bounds, (2, 2))

    def on_floor(points: Array) -> Array:
        return points[shapely.contains_xy(free, *points.T)]

    if not centre and count * math.pi * radius**2 < 0.3 * free.area:
        return _scatter(count, radius, lambda wanted: on_floor(rng.uniform(low, high, (wanted, 2))))
    x, y = np.meshgrid(*map(np.arange, low + 1.01 * radius, high, np.array([2.04, 1.77]) * radius))
    x = x + 1.02 * radius * (np.arange(len(x))[:, None] % 2)
    cells = on_floor(np.column_stack([x.ravel(), y.ravel()]))
    if len(cells) < count:
        raise BadInput(f"robots.count is {count}, but only {len(cells)} find a place in arena.world")
    if centre and not shapely.contains_xy(world.reachable, *centre):
        raise BadInput(f"sim.start {list(centre)} is not on the floor of arena.world; move it further in")
    order = np.hypot(*(cells - centre).T).argsort() if centre else rng.permutation(len(cells))
    return cells[order[:count]]


def _scatter(count: int, radius: float, draw: Callable[[int], Array]) -> Array:
    positions = np.empty((0, 2))
    while len(positions) < count:
        positions = np.vstack([positions, draw(count - len(positions))])
        positions = np.delete(positions, _latecomers(positions, 2 * radius), axis=0)
    return positions


def _latecomers(positions: Array, distance: float) -> Array:
    """The rows that lie within ``distance`` of an earlier one."""
    if len(positions) <= _FEW:
        return np.triu(np.linalg.norm(positions[:, None] - positions, axis=2) <= distance, 1).nonzero()[1]
    from scipy.spatial import cKDTree  # it takes long to load

    return cKDTree(positions).query_pairs(distance, output_type="ndarray")[:, 1]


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
