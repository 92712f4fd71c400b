"""The objects' poses on their topics. Objects go by their index."""

from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import PoseStamped

from swarm_core.data import Pose
from swarm_core.ros.messages import to_pose_stamped
from swarm_core.ros.object_pose import LastObjectPose
from swarm_core.ros.tf import TfListener
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._objects import object_topics


class ObjectPublisher:
    """For the objects of these ``indices``."""

    def __init__(self, node: Any, indices: Any, qos: Any) -> None:
        self._frame = node.settings.frame
        self._publishers = [
            (index, node.create_publisher(PoseStamped, topic, qos))
            for topic, index in object_topics(world_of(node.settings)).items()
            if index in indices
        ]

    def publish(self, poses: Mapping[int, Pose], stamp: float) -> None:
        for index, publisher in self._publishers:
            if index in poses:
                publisher.publish(to_pose_stamped(poses[index], stamp, self._frame))


class ObjectPoses:
    """The newest, for those who are no controller. Call ``follow`` whenever the settings become known."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._tf = TfListener(node)
        self._frame: str | None = None
        self._listeners: dict[str, LastObjectPose] = {}
        self._topics: dict[str, int] = {}

    def follow(self, settings: Settings) -> None:
        self._frame = settings.frame
        topics = object_topics(world_of(settings))
        for topic in topics.keys() - self._listeners.keys():
            self._listeners[topic] = LastObjectPose(self._node, lambda: self._frame, topic, self._tf)
        self._topics = topics

    @property
    def stamped(self) -> dict[int, tuple[float, Pose]]:
        """Those that have come lately, each after its stamp, s."""
        seen = ((index, self._listeners[topic]) for topic, index in self._topics.items())
        return {index: (last.stamp, pose) for index, last in seen if (pose := last.pose)}

    @property
    def poses(self) -> dict[int, Pose]:
        return {index: pose for index, (_, pose) in self.stamped.items()}
