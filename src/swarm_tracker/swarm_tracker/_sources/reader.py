"""From a message of any source to detections in the arena's frame."""

import cmath
from typing import Any

import numpy as np

from swarm_core._cdr import unpack_detections
from swarm_core._data import Detections, Frame, seconds
from swarm_core._schema import Settings
from swarm_tracker._camera import images
from swarm_tracker._camera.vision import calibrated_vision
from swarm_tracker._sources import catalogue
from swarm_tracker._sources.named import FrameTree, Merger, Roster, is_robot
from swarm_tracker._sources.poses import planar_of, unpack_pose_array


class Reader:
    """Messages are rclpy's or rosbags'. ``catalogue.RAW`` types come as bytes; an image may be a Frame."""

    def __init__(self, settings: Settings) -> None:
        self._tuning = settings.tracker
        self._roster, self._merger = Roster(), Merger()
        self._frames = FrameTree(settings.frame, settings.tracker.prefix)
        if settings.filmed:
            self.vision = calibrated_vision(settings)

    def read(self, topic: str, type_name: str, message: Any) -> list[Detections]:
        """The measurements that this message completes, with the source's own stamps."""
        if type_name in catalogue.IMAGES:
            is_frame = isinstance(message, Frame)
            self.frame = (
                message if is_frame else Frame(seconds(message.header.stamp), images.from_message(message))
            )
            return [self.vision.detect(self.frame)]
        return [self._into_arena(detections) for detections in self._convert(topic, type_name, message)]

    def _convert(self, topic: str, type_name: str, message: Any) -> list[Detections]:
        if type_name == catalogue.DETECTIONS:
            return [unpack_detections(message)]
        if type_name == catalogue.POSE_ARRAY:
            stamp, poses = unpack_pose_array(message)
            return [Detections(stamp, np.full(len(poses), -1, np.int32), *poses.T)]
        if type_name == catalogue.TF:
            sightings = self._frames.sightings(message)
            return [] if topic.endswith("tf_static") else self._merger.add(sightings)
        stamp = seconds(message.header.stamp)
        if type_name in catalogue.ONE_ROBOT:
            pose = getattr(message.pose, "pose", message.pose)
            return self._merger.add([(topic, stamp, planar_of([(pose.position, pose.orientation)])[0])])
        if type_name == catalogue.NAMED_POSES:
            bodies = [(body.name, body.pose) for body in message.poses]
        else:
            bodies = [(body.rigid_body_name, body.pose) for body in message.rigidbodies]
        bodies = [(name, pose) for name, pose in bodies if is_robot(name, self._tuning.prefix)]
        poses = planar_of((pose.position, pose.orientation) for _, pose in bodies)
        return [self._roster.detections(stamp, [name for name, _ in bodies], poses)]

    def _into_arena(self, seen: Detections) -> Detections:
        tuning = self._tuning
        if tuning.ignore_ids:
            keep = ~np.isin(seen.id, tuning.ignore_ids)
            seen.id, seen.x, seen.y, seen.yaw = seen.id[keep], seen.x[keep], seen.y[keep], seen.yaw[keep]
        if any(tuning.origin) or tuning.yaw_offset:
            x, y, turn = tuning.origin
            with np.errstate(invalid="ignore"):
                position = (seen.x - x + 1j * (seen.y - y)) * cmath.rect(1, -turn)
            seen.x, seen.y, seen.yaw = position.real, position.imag, seen.yaw - turn + tuning.yaw_offset
        return seen
