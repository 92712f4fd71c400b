"""An object's poses from a topic, in any frame that TF links to the arena's."""

import time
from typing import Any

from geometry_msgs.msg import PoseStamped

from swarm_controller.estimation._objects import ObjectFilter
from swarm_core.data import seconds
from swarm_core.ros.node import ANY_PUBLISHER, SwarmNode
from swarm_core.ros.rivals import RivalWatch
from swarm_core.ros.tf import TfListener
from swarm_core.world import planar_pose, world_of
from swarm_core.world._shared import object_topics


def object_inputs(node: SwarmNode, filters: list[ObjectFilter]) -> "list[ObjectInput]":
    """One for each topic of the world's objects."""
    if not filters:
        idle = "a pose on topic object_pose is ignored, since arena.world has no object"
        node.create_subscription(
            PoseStamped, "object_pose", lambda _: node.get_logger().warning(idle, once=True), ANY_PUBLISHER
        )
    tf = TfListener(node)
    topics = object_topics(world_of(node.settings))
    return [ObjectInput(node, topic, filters[index], tf) for topic, index in topics.items()]


class ObjectInput:
    def __init__(self, node: SwarmNode, topic: str, watch: ObjectFilter, tf: TfListener) -> None:
        self._node = node
        self._watch = watch
        self._tf = tf
        self.topic = topic
        self.rivals = RivalWatch()
        node.create_subscription(PoseStamped, topic, self._on_pose, ANY_PUBLISHER)

    def _on_pose(self, message: PoseStamped, info: Any) -> None:
        settings = self._node.settings
        self.rivals.see(info, steady := time.monotonic())
        frame = message.header.frame_id.lstrip("/") or settings.frame
        stamp = seconds(message.header.stamp)
        transform = self._tf.lookup(frame, settings.frame, stamp)
        if self.rivals.contested(steady):
            self._watch.problem = f"two sources publish on topic {self.topic}; end one"
        elif transform is None:
            self._watch.problem = (
                f"the frame of {self.topic} is {self._tf.unlinked(frame, settings.frame, stamp)}; "
                "publish it in that frame"
            )
        else:
            stamp = stamp or self._node.now() - settings.sensor.delay
            self._watch.observe(stamp, planar_pose(message, transform))
