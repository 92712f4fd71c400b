"""Coordinate frames, as TF links them. Transforms are homogeneous matrices, [4, 4]."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput

TF_MESSAGE = "tf2_msgs/msg/TFMessage"
_MAX_FRAMES = 100_000
_MAX_CHAIN = 100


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


class FrameTree:
    """The latest transform of each frame. Names come without a leading slash."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Array]] = {}

    def learn(self, message: Any) -> None:
        """Take in a TFMessage."""
        links = [link for link in message.transforms if link.child_frame_id]
        if len(self._links) + len(links) > 2 * _MAX_FRAMES:
            raise BadInput(f"TF has more frames than the limit, {_MAX_FRAMES:,}")
        poses = matrices_of(rows_of((link.transform.translation, link.transform.rotation) for link in links))
        for link, pose in zip(links, poses, strict=True):
            self._links[link.child_frame_id.lstrip("/")] = link.header.frame_id.lstrip("/"), pose

    def parent(self, frame: str) -> str | None:
        return self._links[frame][0] if frame in self._links else None

    def climb(self, frame: str, until: str | None = None) -> tuple[str, Array]:
        """The top of the frame's tree, or ``until`` if that comes first, and the frame's pose in it."""
        pose = None
        for _ in range(_MAX_CHAIN):  # bounded, in case the tree has a loop
            if frame == until or frame not in self._links:
                break
            frame, link = self._links[frame]
            pose = link if pose is None else transformed(link, pose)
        return frame, np.eye(4) if pose is None else pose

    def lookup(self, source: str, target: str) -> Array | None:
        """What takes poses in ``source`` to ``target``, if TF says."""
        top, up = self.climb(source)
        other_top, down = self.climb(target)
        if top != other_top or not np.isfinite(up + down).all():
            return None
        return transformed(np.linalg.inv(down), up)


def planar_pose(message: Any, transform: Array | None = None) -> Pose:
    """Of a PoseStamped, after a [4, 4] ``transform``. An orientation that was left out is no turn."""
    rows = rows_of([(message.pose.position, message.pose.orientation)])
    rows[0, 6] += not rows[0, 3:].any()
    poses = matrices_of(rows)
    x, y, yaw = planar(poses if transform is None else transformed(transform, poses))[0].tolist()
    return x, y, yaw
