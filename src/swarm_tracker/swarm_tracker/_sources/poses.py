"""Planar poses from ROS geometry."""

import math
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from transforms3d.quaternions import qmult

from swarm_core._data import Array
from swarm_core._errors import BadInput


def planar(poses: Array) -> Array:
    """[N, 3] x, y and yaw from [N, 7] positions and xyzw quaternions. A NaN or zero quaternion gives NaN."""
    x, y, z, w = poses[:, 3:].T
    with np.errstate(all="ignore"):
        _, ahead_x, ahead_y, _ = qmult((-x, w, z, -y), (w, -x, -y, -z))  # the first factor is q times i
        known = np.isfinite(ahead_x + ahead_y) & (np.hypot(ahead_x, ahead_y) > 1e-6)
    return np.column_stack([poses[:, :2], np.where(known, np.arctan2(ahead_y, ahead_x), math.nan)])


def planar_of(pairs: Iterable[tuple[Any, Any]]) -> Array:
    """The same, from messages' (position, orientation) pairs."""
    return planar(np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in pairs], float).reshape(-1, 7))


def unpack_pose_array(serialized: bytes) -> tuple[float, Array]:
    """Stamp and [N, 3] poses of a CDR-encoded PoseArray, a hundred times faster than making its objects."""
    try:
        order = "<" if serialized[1] & 1 else ">"
        sec, nanosec, frame_length = struct.unpack_from(f"{order}iII", serialized, 4)
        at = 16 + frame_length + -frame_length % 4
        (count,) = struct.unpack_from(f"{order}I", serialized, at)
        at += 4 + at % 8 * (count > 0)  # doubles align to 8 bytes, counted from byte 4
        poses = np.frombuffer(serialized, f"{order}f8", 7 * count, at).reshape(count, 7)
    except (struct.error, ValueError, IndexError):
        raise BadInput("a PoseArray is cut short") from None
    return sec + 1e-9 * nanosec, planar(poses)
