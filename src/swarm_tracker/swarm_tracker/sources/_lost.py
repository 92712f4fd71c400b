"""What trackers send for a body that they have lost or confused. Such a robot is unseen."""

import cmath

import numpy as np
import shapely

from swarm_core.data import Array, Detections
from swarm_core.settings import Settings
from swarm_core.world import world_of

_SAME_PLACE = 0.2  # radii; two robots cannot be this close
_SAME_YAW = 0.1  # rad, beside the noise
_LIVELY = 30  # measurements in a row that differ, which show that a body's pose has noise


def is_placeholder(rows: Array, settings: Settings, mocap: bool) -> Array:
    """Which of [N, 7] positions and quaternions stand for a lost body.

    Vicon's bridge sends seven zeros, and others send the origin with the identity. A simulated robot can be
    exactly at the origin, but only if that lies within the arena, and its quaternion is then valid.
    """
    at_origin = np.count_nonzero(rows[:, :3], axis=1) == 0
    x, y, turn = settings.tracker.origin
    origin = -complex(x, y) * cmath.rect(1, -turn)
    if mocap or not shapely.contains_xy(world_of(settings).floor, origin.real, origin.imag):
        return at_origin
    return at_origin & ~(np.abs(rows[:, 3:]).max(axis=1) > 0)


def without_doubles(seen: Detections, settings: Settings) -> Detections:
    """The first of the detections at each place, as when two bodies are fitted to the same markers.

    Where one body is listed twice with two yaws, its yaw is unknown.
    """
    first, again = _doubles(seen, settings.robots.radius)
    if not len(again):
        return seen
    with np.errstate(invalid="ignore"):
        apart = np.abs(np.angle(np.exp(1j * (seen.yaw[first] - seen.yaw[again]))))
    differ = (seen.id[first] == seen.id[again]) & (apart > _SAME_YAW + 4 * settings.sensor.yaw_noise)
    seen.yaw[first[differ]] = np.nan
    return seen.only(~np.isin(np.arange(len(seen.x)), again))


def _doubles(seen: Detections, radius: float) -> tuple[Array, Array]:
    """The rows of pairs: a detection, and a later one at its place."""
    from scipy.spatial import cKDTree  # it takes long to load, and a simulation does not need it

    points = np.column_stack([seen.x, seen.y])
    near = np.flatnonzero((np.abs(points) < 1e6).all(axis=1))
    # One for each tiny cell first: a tree is slow on points that coincide.
    cells = np.floor(points[near] / (0.5 * _SAME_PLACE * radius)) @ (1, 1j)
    _, firsts, cell = np.unique(cells, return_index=True, return_inverse=True)
    distinct = np.sort(near[firsts])
    pairs = distinct[cKDTree(points[distinct]).query_pairs(_SAME_PLACE * radius, output_type="ndarray")]
    first, again = np.vstack([np.column_stack([near[firsts[cell]], near]), pairs]).T
    return first[first != again], again[first != again]


class Repeats:
    """Notices a named body whose last pose is sent again and again, as OptiTrack does for a lost one."""

    def __init__(self, settings: Settings) -> None:
        self._patience = max(5, round(0.5 * settings.sensor.rate))  # measurements
        self._bodies: dict[int, tuple[bytes, int, int]] = {}  # the pose, changes in a row, repeats since

    def stuck(self, seen: Detections) -> Array:
        """Which had noise and have lost it, while most of the others have not."""
        bodies = {}
        stuck = []
        lively = 0
        for body, row in zip(seen.id.tolist(), np.column_stack([seen.x, seen.y, seen.yaw]), strict=True):
            pose = row.tobytes()
            last, changes, repeats = self._bodies.get(body, (b"", 0, 0))
            changes, repeats = (changes, repeats + 1) if pose == last else (1 if repeats else changes + 1, 0)
            bodies[body] = pose, changes, repeats
            stuck.append(body >= 0 and changes >= _LIVELY and repeats >= self._patience)
            lively += changes >= _LIVELY and not repeats
        self._bodies = bodies
        return np.array(stuck, bool) & (2 * lively >= len(stuck))
