"""Which robots a wall may have held back, directly or through a pile."""

import math

import numpy as np

from swarm_controller.estimation._stragglers import pile_depth, wall_margin
from swarm_core.data import Array, Tracks
from swarm_core.robots import RobotModel
from swarm_core.settings import Settings
from swarm_core.world import world_of

_MOST_NEIGHBOURS = 2000  # robots; in a larger swarm each is taken to touch another
_GRIP = 0.8  # the highest coefficient of friction between a hovercraft and a wall


def free_directions(places: Array, pushes: Array, tracks: Tracks, robot: RobotModel) -> Array:
    """For W robots: 1 + 1j in the open, 1 or 1j if only free to slide in x or in y, and otherwise 0.

    ``places`` is [K, W] over a window, ``pushes`` is [S, W] over the same, and ``tracks`` ends it.
    """
    settings = robot.settings
    radius = settings.robots.radius
    count = len(tracks.id)
    pile = pile_depth(settings, count)
    row = 2 * radius * count
    touching = np.ones(places.shape[1], bool)
    if count <= _MOST_NEIGHBOURS:
        touching = (np.abs(np.subtract.outer(places[-1], tracks.x + 1j * tracks.y)) < 3 * radius).sum(
            axis=1
        ) > 1

    if not (world := world_of(settings)).plain:  # then any wall nearby may have held it, whichever way
        margin = wall_margin(settings) + 2 * math.sqrt(abs(sum(tracks.cloud[::2])))
        manned = world.clearance(tracks.x + 1j * tracks.y, tracks.objects).min() < margin
        gaps = world.clearance(places, tracks.objects).min(axis=0)
        return np.where(gaps < margin + pile * touching * manned, 0j, 1 + 1j)

    def held(axis: complex, depth: float) -> Array:
        return _held(axis, depth * touching, places, pushes, tracks, settings)

    in_x = held(1, pile)
    in_y = held(1j, pile)
    push = pushes.mean(axis=0)
    free = np.where(in_x | in_y, 0j, 1 + 1j)
    if robot.inertial:  # wheels and legs may not slide at all
        free[in_y & ~held(1, row) & (np.abs(push.real) > _GRIP * np.abs(pushes.imag).mean(axis=0))] = 1
        free[in_x & ~held(1j, row) & (np.abs(push.imag) > _GRIP * np.abs(pushes.real).mean(axis=0))] = 1j
    return free


def _held(
    axis: complex, depth: Array, places: Array, pushes: Array, tracks: Tracks, settings: Settings
) -> Array:
    """By either wall across ``axis``. ``depth`` is how far from the wall a pile may hold each robot, m."""
    radius = settings.robots.radius
    size = world_of(settings).size
    margin = wall_margin(settings)
    if tracks.cloud:
        margin += 2 * math.sqrt(abs(tracks.cloud[0] + tracks.cloud[2]))
    everyone = tracks.x if axis == 1 else tracks.y
    held = np.zeros(places.shape[1], bool)
    for sign, wall in ((1, size[axis != 1]), (-1, 0)):
        distance = wall - sign * (places / axis).real
        manned = wall - (sign * everyone).max() < margin
        near = distance.min(axis=0) < margin + depth * manned
        pushed = (sign * pushes / axis).real.max(axis=0) > 0.1 * np.abs(pushes).max(axis=0)
        arrived = distance[0] - distance.min(axis=0) > radius  # then it has bounced or been braked
        held |= near & (pushed | arrived)
    return held


def ignore_a_pull(places: Array, pushes: Array, duration: float, robot: RobotModel, absorbed: float) -> bool:
    """Whether the robots stood still although the push reversed. No corner holds against both ways.

    Only the push beyond what the floor ``absorbed`` counts, m/s^2.
    """
    push = pushes.mean(axis=1)
    if not (robot.inertial and push.any()):
        return False
    along = (push * np.exp(-1j * np.angle(push[np.abs(push).argmax()]))).real
    along = np.copysign((np.abs(along) - absorbed).clip(0), along)
    ways = [
        abs(along[side].sum()) * side.sum() * (duration / len(along)) ** 2 / 2
        for side in (along > 0, along < 0)
    ]
    moved = np.median(np.abs(places - places.mean(axis=0)).max(axis=0))
    return bool(
        np.count_nonzero(np.diff(np.signbit(along))) <= 2
        and min(ways) > max(3 * moved, 0.3 * robot.settings.robots.radius)
    )
