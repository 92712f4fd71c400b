"""Sources that report poses in space, as motion capture does."""

from typing import Any

import numpy as np

from swarm_core.data import Array, Detections, seconds
from swarm_core.ros.cdr import unpack_header, unpack_pose_array
from swarm_core.world import matrices_of, rows_of, transformed
from swarm_core.world._shared import marks_of
from swarm_tracker.sources import _lost
from swarm_tracker.sources._named import Merger, Roster, Sightings, is_robot, object_named
from swarm_tracker.sources._plane import OneFrame, on_floor
from swarm_tracker.sources._source import Source


class _SpatialSource(Source):
    """Brings poses into one frame and onto the floor, and leaves out bodies that are lost or doubled."""

    exact = False
    """Whether its poses are free of noise, so that a body at rest repeats its pose."""
    _converts_units = True

    def __init__(self) -> None:
        self._scale = self.settings.tracker.scale
        self._marks = marks_of(self.settings)
        self._roster = Roster(self._marks)
        self._merger = Merger(self._marks)
        self._repeats = _lost.Repeats(self.settings)
        self._one_frame = OneFrame(self.settings, self.tree)

    def _stamp_of(self, header: Any) -> float:
        """0 if it is not to be believed."""
        return 0.0 if self.settings.tracker.stamps == "arrival" else seconds(header.stamp)

    def _poses_of(self, rows: Array) -> Array:
        poses = matrices_of(rows)
        poses[:, :3, 3] *= self._scale
        return poses

    def _in_own_frame(self, frame: str, poses: Array, stamp: float) -> Array:
        transform = self._one_frame.transform(frame, stamp)
        return poses if transform is None else transformed(transform, poses)

    def _all_robots(self, stamp: float, frame: str, ids: Array, rows: Array, mocap: bool) -> Detections:
        """``rows`` is [N, 7]: positions and xyzw quaternions."""
        seen = ~_lost.is_placeholder(rows, self.settings, mocap)
        return self._believable(
            Sightings(stamp, ids[seen], self._in_own_frame(frame, self._poses_of(rows[seen]), stamp))
        )

    def _is_wanted(self, name: str) -> bool:
        return is_robot(name, self.settings.tracker.prefix) or object_named(name, self._marks) is not None

    def _named(self, header: Any, bodies: list[tuple[str, Any]]) -> Detections:
        bodies = [(name, pose) for name, pose in bodies if self._is_wanted(name)]
        ids = self._roster.ids([name for name, _ in bodies])
        rows = rows_of((pose.position, pose.orientation) for _, pose in bodies)
        return self._all_robots(seconds(header.stamp), header.frame_id, ids, rows, mocap=True)

    def _believable(self, sightings: Sightings) -> Detections:
        robots = ~np.isin(sightings.id, self.settings.tracker.ignore_ids)
        seen = Detections(
            sightings.stamp, sightings.id[robots], *on_floor(sightings.poses[robots], self.settings).T
        )
        if not self.exact and self.settings.sensor.position_noise > 0 and (seen.id >= 0).any():
            seen = seen.only(~self._repeats.stuck(seen))
        return _lost.without_doubles(seen, self.settings)


class PoseArraySource(_SpatialSource):
    topic = "poses"
    types = ("geometry_msgs/msg/PoseArray",)
    raw = True

    def read(self, message: bytes, topic: str) -> Detections:
        stamp, frame = unpack_header(message, "PoseArray")
        rows = unpack_pose_array(message)
        return self._all_robots(stamp, frame, np.full(len(rows), -1, np.int32), rows, mocap=False)


class NamedPosesSource(_SpatialSource):
    topic = "poses"
    types = (
        "motion_capture_tracking_interfaces/msg/NamedPoseArray",
        "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2",
    )

    def read(self, message: Any, topic: str) -> Detections:
        return self._named(message.header, [(body.name, body.pose) for body in message.poses])


class RigidBodiesSource(_SpatialSource):
    topic = "rigid_bodies"
    types = ("mocap4r2_msgs/msg/RigidBodies",)

    def read(self, message: Any, topic: str) -> Detections:
        return self._named(
            message.header, [(body.rigid_body_name, body.pose) for body in message.rigidbodies]
        )


class TopicsSource(_SpatialSource):
    topic = "/vrpn_mocap/*/pose"
    types = (
        "geometry_msgs/msg/PoseStamped",
        "nav_msgs/msg/Odometry",
        "geometry_msgs/msg/PoseWithCovarianceStamped",
    )
    one_robot_each = True

    def __init__(self) -> None:
        super().__init__()
        self._topics: set[str] = set()

    def read(self, message: Any, topic: str) -> list[Detections]:
        body = getattr(message.pose, "pose", message.pose)
        frame = message.header.frame_id
        stamp = self._stamp_of(message.header)
        pose = None
        rows = rows_of([(body.position, body.orientation)])
        if not _lost.is_placeholder(rows, self.settings, mocap=False)[0]:
            if topic not in self._topics:
                self._one_frame.prefer_arena(frame)
            pose = self._in_own_frame(frame, self._poses_of(rows), stamp)[0]
            self._topics.add(topic)
        return list(map(self._believable, self._merger.add([(topic, stamp, pose)])))


class GazeboSource(TopicsSource):
    topic = "gazebo/*/pose"
    exact = True
