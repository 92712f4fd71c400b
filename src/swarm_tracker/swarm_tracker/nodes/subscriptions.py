"""Keep the tracker subscribed to its source, whose topics may appear late and in either reliability."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from swarm_core.errors import BadInput
from swarm_core.plugins import plugin_class
from swarm_core.ros.node import SwarmNode
from swarm_core.ros.rivals import RivalWatch
from swarm_core.ros.tf import LATCHED
from swarm_core.ros.topics import matching_topics, message_class, topic_pattern
from swarm_core.settings import Settings
from swarm_core.world import TF_MESSAGE
from swarm_tracker.sources import our_sources

_LARGE_SWARM = 1000  # from here a message spans several datagrams, and best effort loses it


class Subscriptions:
    """``deliver`` gets the topic and the message. ``settings`` is for one of several cameras."""

    warning = ""

    def __init__(
        self, node: SwarmNode, deliver: Callable[[str, Any], None], settings: Settings | None = None
    ) -> None:
        self._node = node
        self._deliver = deliver
        source = plugin_class(node.settings, "source")
        self._source = source.channel(settings or node.settings)
        self._raw = source.raw
        self.pattern = topic_pattern(node, self._source.topic)
        self._open: dict[str, tuple[tuple[str, bool], Any]] = {}
        self._watches: dict[str, RivalWatch] = {}
        self.complaint = ""
        """Why nothing can arrive, if the graph tells."""
        usual = self._source.types[0]
        message_class(usual)
        self._static: set[str] = set()
        if "*" not in self.pattern:
            self._subscribe(self.pattern, usual, node.settings.simulated)

    def refresh(self) -> None:
        node = self._node
        settings = self._node.settings
        self.complaint = f"nothing publishes on topic {self.pattern}"
        for topic in matching_topics(node, self._source.topic):
            if TF_MESSAGE in self._source.types and topic.endswith("_static") and topic != self.pattern:
                continue  # it is heard together with its twin
            publishers = node.get_publishers_info_by_topic(topic)
            usable = [p for p in publishers if p.topic_type in self._source.types]
            if usable:
                self.complaint = ""
                large = settings.robots.count >= _LARGE_SWARM or usable[0].topic_type.endswith("Image")
                offered = all(p.qos_profile.reliability == ReliabilityPolicy.RELIABLE for p in usable)
                try:
                    self._subscribe(topic, usable[0].topic_type, offered and (large or settings.simulated))
                    self._watches[topic].publishers = len({_process_of(p) for p in usable})
                except BadInput as error:
                    self.complaint = str(error)
            elif publishers and self.complaint:
                self.complaint = _wrong_type(topic, publishers[0].topic_type, settings)

    def _subscribe(self, topic: str, type_name: str, reliable: bool) -> None:
        kind = message_class(type_name)
        if type_name == TF_MESSAGE and (static := f"{topic}_static") not in self._static:
            self._static.add(static)
            self._node.create_subscription(kind, static, lambda links: self._deliver(static, links), LATCHED)
        if topic in self._open:
            if self._open[topic][0] == (type_name, reliable):
                return
            self._node.destroy_subscription(self._open[topic][1])
        watch = RivalWatch()
        self._watches[topic] = watch
        shared = type_name == TF_MESSAGE  # many publishers, and each message holds only some robots

        def receive(message: Any, info: Any) -> None:
            if not shared:
                watch.see(info, time.monotonic())
            self._deliver(topic, message)

        qos = QoSProfile(
            depth=1000 if shared else 1,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        )
        subscription = self._node.create_subscription(kind, topic, receive, qos, raw=self._raw)
        self._open[topic] = (type_name, reliable), subscription

    def check_rivals(self) -> None:
        steady = time.monotonic()
        for topic, watch in self._watches.items():
            if watch.contested(steady):
                raise BadInput(
                    f"two sources publish on topic {topic}; end one, or give each swarm a namespace"
                )


def _process_of(publisher: Any) -> bytes:
    """The first 12 bytes of its id name its process. Gazebo's bridge has two publishers for each pose."""
    return bytes(publisher.endpoint_gid[:12])


def _wrong_type(topic: str, type_name: str, settings: Settings) -> str:
    fitting = [name for name, source in our_sources().items() if type_name in source.types]
    advice = f"; set tracker.source={fitting[0]}" if fitting else ""
    source = settings.tracker.source
    return f"topic {topic} carries {type_name}, which tracker.source={source} cannot read{advice}"
