"""Poses in space. Transforms are homogeneous matrices, [4, 4]."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from swarm_core.data import Array, Pose

TF_MESSAGE = "tf2_msgs/msg/TFMessage"


def matrices_of(rows: Array) -> Array:
    """[N, 4, 4] poses from [N, 7] positions and xyzw quaternions. A zero quaternion gives NaN axes."""
    poses = np.zeros((len(rows), 4, 4))
    with np.errstate(all="ignore"):
        x, y, z, w = rows[:, 3:].T * (math.sqrt(2) / np.linalg.norm(rows[:, 3:], axis=1))
        axes = [
            [1 - y * y - z * z, x * y - z * w, x * z + y * w],
            [x * y + z * w, 1 - x * x - z * z, y * z - x * w],
            [x * z - y * w, y * z + x * w, 1 - x * x - y * y],
        ]
    poses[:, :3, :3] = np.transpose(axes, (2, 0, 1))
    poses[:, :3, 3] = rows[:, :3]
    poses[:, 3, 3] = 1
    return poses


def rows_of(pairs: Iterable[tuple[Any, Any]]) -> Array:
    """[N, 7] from messages' (position, orientation) pairs."""
    return np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in pairs], float).reshape(-1, 7)


def planar(poses: Array) -> Array:
    """[N, 3] x, y and yaw of [N, 4, 4] poses. The yaw is that of the x axis, or NaN if it has none."""
    ahead_x = poses[:, 0, 0]
    ahead_y = poses[:, 1, 0]
    yaw = np.where(np.hypot(ahead_x, ahead_y) > 1e-6, np.arctan2(ahead_y, ahead_x), math.nan)
    return np.column_stack([poses[:, :2, 3], yaw])


def transformed(transform: Array, poses: Array) -> Array:
    """``poses`` in another frame. A position survives unknown axes, which stay unknown."""
    with np.errstate(all="ignore"):
        return transform @ poses


def planar_pose(message: Any, transform: Array | None = None) -> Pose:
    """Of a PoseStamped, after a [4, 4] ``transform``. An orientation that was left out is no turn."""
    rows = rows_of([(message.pose.position, message.pose.orientation)])
    rows[0, 6] += not rows[0, 3:].any()
    poses = matrices_of(rows)
    x, y, yaw = planar(poses if transform is None else transformed(transform, poses))[0].tolist()
    return x, y, yaw
