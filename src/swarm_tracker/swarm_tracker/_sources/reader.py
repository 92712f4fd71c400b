"""From a message of any source to detections in the arena's frame."""

import cmath
from typing import Any

import numpy as np

from swarm_core._cdr import unpack_detections, unpack_header, unpack_pose_array
from swarm_core._data import Array, Detections, Frame, seconds
from swarm_core._errors import BadInput, brief
from swarm_core._frames import FrameTree, matrices_of, rows_of, transformed
from swarm_core._schema import Settings
from swarm_tracker._sources import catalogue, lost
from swarm_tracker._sources.named import Merger, Roster, Sightings, is_robot
from swarm_tracker._sources.plane import OneFrame, on_floor


class Reader:
    """Messages are rclpy's or rosbags'. ``catalogue.RAW`` types come as bytes; an image may be a Frame."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._tuning = settings, settings.tracker
        self._roster, self._merger, self._repeats = Roster(), Merger(), lost.Repeats(settings)
        self.tree = FrameTree()
        """Give it what TF says, unless TF is the source."""
        self._one_frame, self._topics = OneFrame(settings, self.tree), set[str]()
        if settings.filmed:
            from swarm_tracker._camera.vision import calibrated_vision  # OpenCV takes long to load

            self.vision, self._camera = calibrated_vision(settings), ""

    def read(self, topic: str, type_name: str, message: Any) -> list[Detections]:
        """The measurements that this message completes, with the source's own stamps."""
        if type_name in catalogue.IMAGES:
            self.frame = message if isinstance(message, Frame) else self._image(message)
            return [self.vision.detect(self.frame)]
        if type_name == catalogue.DETECTIONS:
            return [self._into_arena(self._detections(message))]
        if type_name == catalogue.TF:
            measurements = self._transforms(topic, message)
        elif type_name in catalogue.ONE_ROBOT:
            measurements = self._one_robot(topic, message)
        else:
            measurements = [self._all_robots(type_name, message)]
        return [self._into_arena(self._believable(sightings)) for sightings in measurements]

    def _image(self, message: Any) -> Frame:
        from swarm_tracker._camera.images import from_message

        camera = message.header.frame_id.lstrip("/")
        self._camera = self._camera or camera
        if camera not in ("", self._camera) and self._tuning.frames == "check":
            raise BadInput(
                f"the images' frame changed from {brief(self._camera)} to {brief(camera)}, "
                "but the calibration is for one camera"
            )
        return Frame(seconds(message.header.stamp), from_message(message))

    def _detections(self, serialized: bytes) -> Detections:
        seen, frame = unpack_detections(serialized), unpack_header(serialized, "Detections")[1]
        if (transform := self._one_frame.transform(frame)) is None:
            return seen
        if abs(transform[2, 2]) < 0.999:
            raise BadInput(f"Detections have no height, so their frame {brief(frame)} must be level")
        turn, shift = transform[:2, :2], transform[:2, 3:]
        with np.errstate(invalid="ignore"):
            seen.x, seen.y = turn @ [seen.x, seen.y] + shift
            seen.yaw = np.arctan2(*(turn @ [np.cos(seen.yaw), np.sin(seen.yaw)])[::-1])
        if seen.cloud:
            xx, xy, yy = seen.cloud
            seen.cloud = tuple((turn @ [[xx, xy], [xy, yy]] @ turn.T).flat[[0, 1, 3]].tolist())
        return seen

    def _all_robots(self, type_name: str, message: Any) -> Sightings:
        if type_name == catalogue.POSE_ARRAY:
            (stamp, frame), rows = unpack_header(message, "PoseArray"), unpack_pose_array(message)
            ids = np.full(len(rows), -1, np.int32)
        else:
            stamp, frame = seconds(message.header.stamp), message.header.frame_id
            if type_name in catalogue.NAMED_POSES:
                bodies = [(body.name, body.pose) for body in message.poses]
            else:
                bodies = [(body.rigid_body_name, body.pose) for body in message.rigidbodies]
            bodies = [(name, pose) for name, pose in bodies if is_robot(name, self._tuning.prefix)]
            ids = self._roster.ids([name for name, _ in bodies])
            rows = rows_of((pose.position, pose.orientation) for _, pose in bodies)
        seen = ~lost.is_placeholder(rows, self._settings, mocap=type_name != catalogue.POSE_ARRAY)
        return Sightings(stamp, ids[seen], self._in_own_frame(frame, matrices_of(rows[seen])))

    def _one_robot(self, topic: str, message: Any) -> list[Sightings]:
        body, frame, pose = getattr(message.pose, "pose", message.pose), message.header.frame_id, None
        rows = rows_of([(body.position, body.orientation)])
        if not lost.is_placeholder(rows, self._settings, mocap=False)[0]:
            if topic not in self._topics:
                self._one_frame.prefer_arena(frame)
            pose = self._in_own_frame(frame, matrices_of(rows))[0]
            self._topics.add(topic)
        return self._merger.add([(topic, seconds(message.header.stamp), pose)])

    def _transforms(self, topic: str, message: Any) -> list[Sightings]:
        if message.transforms and not any(link.child_frame_id for link in message.transforms):
            raise BadInput(
                "the transforms have no names, as Gazebo's dynamic_pose/info gives them; "
                "put a PosePublisher on each model, as tracker.source=gazebo does"
            )
        self.tree.learn(message)
        if topic.endswith("tf_static"):
            return []
        robots = [
            link for link in message.transforms if self._is_robot_frame(link.child_frame_id.lstrip("/"))
        ]
        return self._merger.add(
            [
                (link.child_frame_id.lstrip("/"), seconds(link.header.stamp), self._pose_of(link))
                for link in robots
            ]
        )

    def _pose_of(self, link: Any) -> Array | None:
        """None for a lost body. Until it moves, a robot is at the origin of its odometry, and is not lost."""
        top, pose = self.tree.climb(link.child_frame_id.lstrip("/"), until=self._settings.frame)
        rows = rows_of([(link.transform.translation, link.transform.rotation)])
        could_be_odometry = link.header.frame_id.lstrip("/") != top and np.abs(rows[0, 3:]).max() > 0
        if not could_be_odometry and lost.is_placeholder(rows, self._settings, mocap=False)[0]:
            return None
        self._one_frame.adopt(top)
        return self._in_own_frame(top, pose)

    def _is_robot_frame(self, frame: str) -> bool:
        """A frame below another robot's frame is a part, not a robot."""
        parent, prefix = self.tree.parent(frame), self._tuning.prefix
        if parent is None or not is_robot(frame, prefix):
            return False
        return (
            parent == self._settings.frame or self.tree.parent(parent) is None or not is_robot(parent, prefix)
        )

    def _in_own_frame(self, frame: str, poses: Array) -> Array:
        transform = self._one_frame.transform(frame)
        return poses if transform is None else transformed(transform, poses)

    def _believable(self, sightings: Sightings) -> Detections:
        robots = ~np.isin(sightings.id, self._tuning.ignore_ids)
        seen = Detections(
            sightings.stamp, sightings.id[robots], *on_floor(sightings.poses[robots], self._settings).T
        )
        if (seen.id >= 0).any():
            seen = _only(seen, ~self._repeats.stuck(seen))
        return _only(seen, ~lost.doubles(seen, self._settings.robots.radius))

    def _into_arena(self, seen: Detections) -> Detections:
        tuning = self._tuning
        if tuning.ignore_ids:
            seen = _only(seen, ~np.isin(seen.id, tuning.ignore_ids))
        if any(tuning.origin) or tuning.yaw_offset:
            x, y, turn = tuning.origin
            with np.errstate(all="ignore"):
                position = (seen.x - x + 1j * (seen.y - y)) * cmath.rect(1, -turn)
            seen.x, seen.y, seen.yaw = position.real, position.imag, seen.yaw - turn + tuning.yaw_offset
        return seen


def _only(seen: Detections, keep: Array) -> Detections:
    return Detections(seen.stamp, seen.id[keep], seen.x[keep], seen.y[keep], seen.yaw[keep], seen.cloud)
