"""What is known from the start to stand in a goal's way. It warns, since a swarm may get there anyway."""

import math
from functools import lru_cache

import numpy as np

from swarm_core.robots import RobotModel
from swarm_core.world import World

_CELL = 2 * math.sqrt(3)  # the floor that each of many packed discs takes, in square radii
_NODES = 60  # along each side of the grid that is searched


def too_weak(count: int, robot: RobotModel, world: World) -> str:
    """For ``count`` robots that should push the world's object."""
    force = count * robot.body.max_force
    if not world.object or force > world.object.floor_friction:
        return ""
    return (
        f"the robots together push with at most {force:.2g} N, and the object's floor_friction is "
        f"{world.object.floor_friction:.2g} N; use more robots, or a lighter object"
    )


@lru_cache(maxsize=8)
def no_room(goal: complex, count: int, tolerance: float, world: World) -> str:
    """Pack ``count`` robots on the floor nearest to the goal, and see where their mean is."""
    area = count * _CELL * world.radius**2
    ticks, spacing = np.linspace(-1.5 * math.sqrt(area), 1.5 * math.sqrt(area), _NODES, retstep=True)
    offsets = np.add.outer(ticks, 1j * ticks).ravel()
    offsets = offsets[world.clearance(goal + offsets) > 0]
    taken = offsets[np.argsort(np.abs(offsets))[: round(area / spacing**2)]]
    if not len(taken) or abs(taken.mean()) <= tolerance + spacing / 2:
        return ""
    return (
        "the goal is too near a wall: packed round it, the robots have their mean further off than "
        "task.position_tolerance; choose a goal further in"
    )
