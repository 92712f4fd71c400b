"""A picture of an arena, for Gymnasium's ``render``."""

import math

import numpy as np

from swarm_core.data import Array
from swarm_core.tasks import Task
from swarm_core.world import covariance_ellipse, moments

_PICTURE = 480  # px, of the arena's longer side
_BLUE = "#2f6fba"
_ORANGE = "#e07b14"
_GREEN = "#2b9348"


def picture_of(task: Task, robots: Array, objects: Array) -> Array:
    """[H, W, 3] RGB: the robots in blue, their spread in orange, the objects in brown, the goal in green."""
    from PIL import Image, ImageDraw  # it takes long to load

    world = task.world
    scale = 2 * _PICTURE / world.side  # twice the size, then smoothed
    width, height = (max(2, 2 * round(scale * side / 2)) for side in world.size)
    image = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(image)

    def pixels(points: Array) -> list[tuple[float, float]]:
        return [(u, height - v) for u, v in (scale * (points - (world.low.real, world.low.imag))).tolist()]

    def robot(x: float, y: float, yaw: float, radius: float, colour: str, nose: str) -> None:
        ((u, v),) = pixels(np.array([(x, y)]))
        r = max(scale * radius, 1.0)
        pen.ellipse((u - r, v - r, u + r, v + r), colour)
        pen.line((u, v, u + r * math.cos(yaw), v - r * math.sin(yaw)), nose, round(r / 5))

    for x, y, yaw in robots[:, :3].tolist():
        robot(x, y, yaw, world.radius, _BLUE, "white")
    swarm = moments(*robots[:, :3].T)
    pen.line(pixels(covariance_ellipse(*swarm[3:6]) + swarm[1:3]), _ORANGE, 3)
    for body, row in zip(world.objects, objects, strict=True):
        pen.polygon(pixels(body.corners_at(tuple(row[:3]))), "brown")
    if task.uses_goal:
        robot(*task.goal, 0.015 * world.side, _GREEN, "white")
    for ring in world.rings:
        pen.line(pixels(np.vstack([ring, ring[:1]])), "black", 8)
    return np.array(image.reduce(2))
