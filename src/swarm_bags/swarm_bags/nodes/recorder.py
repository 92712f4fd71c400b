"""The ``recorder`` node. Its one argument is the new bag's folder."""

import sqlite3
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_msgs.msg import String

from swarm_bags._writer import BagWriter
from swarm_core.errors import BadInput
from swarm_core.plugins import plugin_class
from swarm_core.ros.node import ERROR, OK, SwarmNode
from swarm_core.ros.topics import message_class, topic_pattern
from swarm_core.scenarios import scenario_text
from swarm_core.settings import camera_settings
from swarm_core.world import TF_MESSAGE
from swarm_tracker.sources import republishes

_CHECKPOINT = 0.5  # s
_EAGER_SCAN = 0.1  # s between looks for new topics, until the recording has begun
_SCAN = 1.0  # s, from then on
_MAX_TRACKS = 1000  # robots; beyond that, tracks would take most of the bag, and a replay makes them again
_ALWAYS = (
    "status",
    "broadcast",
    "cmd_wrench",
    "goal_pose",
    "object_pose",
    "task",
    "task_description",
    "estimates",
)
_TF = ("/tf", "/tf_static")


class RecorderNode(SwarmNode):
    roles = ("source",)

    def __init__(self) -> None:
        super().__init__("recorder")
        if len(self.arguments) != 1:
            raise BadInput("give the new bag's folder as the one argument")
        settings = self.settings
        source = plugin_class(self.settings, "source").channel(self.settings)
        topics = [
            *_ALWAYS,
            "object_pose/*",
            *["tracks"] * (settings.robots.count <= _MAX_TRACKS),
            *["detections"] * republishes(settings),
        ]
        if source.types and (not settings.filmed or settings.record.images):
            topics += [own.tracker.topic or source.topic for own in camera_settings(settings)]
            topics += [f"{source.topic}_static"] * (TF_MESSAGE in source.types)
        topics += ["yaw_from_motion"] * settings.tracker.yaw_from_motion
        if not (settings.simulated or settings.filmed):
            topics += _TF  # a replay may need it to bring the poses into one frame
        self._patterns = [topic_pattern(self, topic) for topic in topics]
        self._source = source.topic and topic_pattern(self, source.topic)
        self._bag: BagWriter | None = BagWriter(Path(self.arguments[0]), settings.record.storage)
        self._settings_topic = self._bag.add_topic(
            self.resolve_topic_name("swarm_settings"), String, latched=True
        )
        self._scenario = scenario_text(settings)
        self._unwritten = [self._scenario]
        last = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(String, "swarm_settings", self._on_settings, last)
        self._recorded: set[str] = set()
        self._scan_due = 0.0
        self._checkpoint_due = 0.0
        self._awaited = {"status", "broadcast", "poses"}

    def poll(self, steady: float) -> float:
        if self._bag and steady >= self._scan_due:
            self._scan_due = steady + (_EAGER_SCAN if self._awaited else _SCAN)
            self._scan(self._bag)
        if self._bag and steady >= self._checkpoint_due:
            self._checkpoint_due = steady + _CHECKPOINT
            self._attempt(self._bag.checkpoint)
        return min(self._scan_due, self._checkpoint_due) if self._bag else steady + 1.0

    def halt(self, reason: str) -> None:
        if self._bag:
            self._attempt(self._bag.close)
            self._bag = None

    def _attempt(self, action: Any, *arguments: Any) -> None:
        try:
            action(*arguments)
        except (OSError, sqlite3.Error) as error:
            self._bag = None
            cause = getattr(error, "strerror", error)
            self.report(
                ERROR,
                f"recording to {self.arguments[0]} has stopped: {cause}; what was written is kept",
                urgent=True,
            )

    def _scan(self, bag: BagWriter) -> None:
        for topic, _ in self.get_topic_names_and_types():
            if topic in self._recorded or not any(fnmatchcase(topic, pattern) for pattern in self._patterns):
                continue
            if publishers := self.get_publishers_info_by_topic(topic):
                self._recorded.add(topic)
                try:
                    self._attempt(self._subscribe, bag, topic, publishers)
                except BadInput as error:
                    self.get_logger().warning(f"{topic} is not recorded: {error}")

    def _subscribe(self, bag: BagWriter, topic: str, publishers: list[Any]) -> None:
        kind = message_class(publishers[0].topic_type)
        offers = [p.qos_profile for p in publishers]
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        connection = bag.add_topic(topic, kind, reliable, latched)
        qos = QoSProfile(
            depth=100,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        name = topic.rpartition("/")[2]
        name = "object_pose" if "/object_pose/" in topic else name
        role = name if name in (*_ALWAYS, "tracks") or (topic in _TF and topic != self._source) else "poses"

        def receive(serialized: bytes) -> None:
            if self._awaited == {role}:
                self.report(OK, "recording")  # the controller waits for this
            self._awaited.discard(role)
            self._write(connection, serialized)

        self.create_subscription(kind, topic, receive, qos, raw=True)

    def _on_settings(self, message: String) -> None:
        """The controller announces each live change."""
        if self._bag and message.data != self._scenario:
            self._scenario = message.data
            self._unwritten.append(message.data)

    def _write(self, connection: Any, serialized: bytes) -> None:
        now = round(1e9 * self.now())  # under use_sim_time there is no time until /clock has come
        while self._bag and now and self._unwritten:
            text = String(data=self._unwritten.pop(0))
            self._attempt(self._bag.write, self._settings_topic, now, serialize_message(text))
        if self._bag and now:
            self._attempt(self._bag.write, connection, now, serialized)
