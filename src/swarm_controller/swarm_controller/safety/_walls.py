"""Which robots a wall may have held back, directly or through a pile."""

import math

import numpy as np

from swarm_controller.estimation._stragglers import pile_depth, wall_margin
from swarm_core.compilation import compiled
from swarm_core.data import Array, Tracks
from swarm_core.robots import RobotModel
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
    margin = wall_margin(settings) + 2 * math.sqrt(abs(sum(tracks.cloud[::2])))
    everyone = tracks.x + 1j * tracks.y.astype(float)
    touching = _touching(places[-1], everyone, 3 * radius)
    if not (world := world_of(settings)).plain:  # then any wall nearby may have held it, whichever way
        manned = world.clearance(everyone, tracks.objects).min() < margin
        gaps = world.clearance(places, tracks.objects).min(axis=0)
        return np.where(gaps < margin + pile * touching * manned, 0j, 1 + 1j)
    bounds = tuple(float(each) for axis in (tracks.x, tracks.y) for each in (axis.min(), axis.max()))
    depths = float(pile), 2 * radius * count
    return _free_in_a_box(
        places, pushes, touching, bounds, world.size, margin, radius, depths, robot.inertial
    )


@compiled()
def _touching(places: Array, everyone: Array, distance: float) -> Array:
    """Which of the ``places`` have another of ``everyone`` within that ``distance``."""
    touching = np.ones(len(places), np.bool_)
    for w in range(len(places) if len(everyone) <= _MOST_NEIGHBOURS else 0):
        near = 0
        for other in everyone:
            near += (other - places[w]).real ** 2 + (other - places[w]).imag ** 2 < distance**2
        touching[w] = near > 1
    return touching


@compiled(error_model="numpy")
def _free_in_a_box(
    places: Array,
    pushes: Array,
    touching: Array,
    bounds: tuple[float, ...],
    size: tuple[float, float],
    margin: float,
    radius: float,
    depths: tuple[float, float],
    slides: bool,
) -> Array:
    """``bounds`` are the swarm's least and greatest x and y.

    ``depths`` say how far from a wall a pile may hold a robot, and how far a row may, m.
    """
    free = np.zeros(places.shape[1], np.complex128)
    for w in range(len(free)):
        in_x, row_x, along_x, onto_x = _held(
            places, pushes, w, 1 + 0j, bounds[:2], size[0], margin, radius, depths, touching[w]
        )
        in_y, row_y, along_y, onto_y = _held(
            places, pushes, w, -1j, bounds[2:], size[1], margin, radius, depths, touching[w]
        )
        if not (in_x or in_y):
            free[w] = 1 + 1j
        elif slides and in_x and not row_y and along_y > _GRIP * onto_x:  # wheels and legs may not slide
            free[w] = 1j
        elif slides and in_y and not row_x and along_x > _GRIP * onto_y:
            free[w] = 1
    return free


@compiled(allocates=False, error_model="numpy")
def _held(
    places: Array,
    pushes: Array,
    w: int,
    turn: complex,
    bounds: tuple[float, float],
    side: float,
    margin: float,
    radius: float,
    depths: tuple[float, float],
    touching: bool,
) -> tuple[bool, bool, float, float]:
    """Whether either wall across an axis holds robot ``w``: through a pile, and through a row.

    ``turn`` brings that axis onto x. Also returns the sizes of the sum of the pushes along it, and of each.
    """
    strongest = total = sizes = forwards = backwards = 0.0
    for s in range(len(pushes)):
        push = pushes[s, w] * turn
        strongest = max(strongest, push.real**2 + push.imag**2)
        forwards, backwards = max(forwards, push.real), max(backwards, -push.real)
        total += push.real
        sizes += abs(push.real)
    first = least = most = (places[0, w] * turn).real
    for k in range(len(places)):
        least, most = min(least, (places[k, w] * turn).real), max(most, (places[k, w] * turn).real)
    by_pile = by_row = False
    for gap, swarm_gap, onto, way in (
        (side - most, side - bounds[1], forwards, most - first),
        (least, bounds[0], backwards, first - least),
    ):
        if onto > 0.1 * math.sqrt(strongest) or way > radius:  # the latter if it has bounced or been braked
            crowded = touching and swarm_gap < margin
            by_pile |= gap < margin + depths[0] * crowded
            by_row |= gap < margin + depths[1] * crowded
    return by_pile, by_row, abs(total), sizes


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
    if min(ways) <= 0.3 * robot.settings.robots.radius:
        return False
    moved = np.median(np.abs(places - places.mean(axis=0)).max(axis=0))
    return bool(np.count_nonzero(np.diff(np.signbit(along))) <= 2 and min(ways) > 3 * moved)
