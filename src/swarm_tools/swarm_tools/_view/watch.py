"""Listen to a graph for the live page. The large topics are heard only while a page is open."""

import io
import itertools
import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from PIL import Image
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Float64, String
from swarm_msgs.msg import Broadcast, Status, Tracks

from swarm_core.data import Array, Command, seconds
from swarm_core.errors import BadInput
from swarm_core.robots import RobotModel, robot_of
from swarm_core.ros._shared import LATCHED, Estimates, ObjectPoses, TaskOutlines
from swarm_core.ros.cdr import unpack_tracks
from swarm_core.ros.messages import read_broadcast
from swarm_core.ros.node import ANY_PUBLISHER, NEWEST
from swarm_core.scenarios import settings_in
from swarm_core.settings import Settings
from swarm_core.tasks._shared import Label
from swarm_tools._view.health import Health

MOST_ROBOTS = 10_000
"""That are drawn. A larger swarm is sampled evenly."""
_SAMPLE_PERIOD = 0.1  # s, of the plots
_SAMPLES = 600
_IMAGE_SIDE = 960  # px
_STALE = 1.0  # s, after which a distance is not shown
_LONGEST_REFUSAL = 20_000  # bytes


class Sample(NamedTuple):
    """One moment of the plots. ``number`` rises for ever, and ``time`` is on the graph's clock, s."""

    number: int
    time: float
    x: float
    y: float
    error: float
    variance: float
    gather_above: float
    gather_until: float
    effort: float


@dataclass
class _Newest:
    """The last message of a topic, and when it came on the steady clock."""

    message: Any = None
    came: float = -math.inf

    def keep(self, message: Any) -> None:
        self.message = message
        self.came = time.monotonic()

    @property
    def age(self) -> float:
        return time.monotonic() - self.came


class Watch:
    """Its callbacks and ``attend`` run in the node's thread. They only store, so another thread may read."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self.settings: Settings | None = None
        self.robot: RobotModel | None = None
        self.problem = ""
        """Why the graph's settings cannot be read."""
        self.status = _Newest()
        self.tracks = _Newest()
        self.broadcast = _Newest()
        self.image = _Newest()
        self._distance = _Newest()
        self.objects = ObjectPoses(node)
        self.task = Label()
        self.estimates = Estimates(node)
        self.outlines = TaskOutlines(node)
        self.samples: deque[Sample] = deque(maxlen=_SAMPLES)
        self._numbers = itertools.count(1)
        self.health = Health(node.get_namespace())
        self.run = 0
        """Counts the controllers that have followed the first. Nothing of an earlier one is kept."""
        self.revision = 0
        """Counts the changes of settings."""
        self.mode_began = -math.inf
        """On the steady clock."""
        self._controllers: set[bytes] = set()
        self._large: list[Any] = []
        node.create_subscription(String, "swarm_settings", self._on_settings, LATCHED)
        node.create_subscription(String, "task", self._on_task, LATCHED)
        node.create_subscription(Float64, "distance", self._distance.keep, NEWEST)
        node.create_subscription(Status, "status", self._on_status, NEWEST)
        node.create_subscription(DiagnosticArray, "/diagnostics", self.health.hear, 20)

    def attend(self, watched: bool) -> None:
        node = self._node
        if watched and not self._large:
            self._large = [
                node.create_subscription(Tracks, "tracks", self._on_tracks, NEWEST, raw=True),
                node.create_subscription(
                    Broadcast, "broadcast", self.broadcast.keep, ANY_PUBLISHER, raw=True
                ),
                node.create_subscription(ImageMessage, "image_annotated", self.image.keep, NEWEST),
            ]
        while self._large and not watched:
            node.destroy_subscription(self._large.pop())

    def poses(self) -> Array:
        """[N, 3] x, y and yaw, of at most ``MOST_ROBOTS``."""
        try:
            tracks = unpack_tracks(self.tracks.message or b"")
        except BadInput:  # none has come yet, or the controller's status names it
            return np.empty((0, 3))
        some = slice(None, None, max(1, math.ceil(len(tracks.x) / MOST_ROBOTS)))
        return np.column_stack([tracks.x[some], tracks.y[some], tracks.yaw[some]])

    def command(self) -> Command | None:
        if self.broadcast.age > 1:
            return None
        return read_broadcast(deserialize_message(self.broadcast.message, Broadcast))

    def jpeg(self) -> bytes:
        """The tracker's annotated image, made small."""
        message = self.image.message
        if message.encoding != "bgr8" or not 0 < len(message.data) == 3 * message.width * message.height:
            return b""
        image = Image.frombuffer("RGB", (message.width, message.height), message.data, "raw", "BGR", 0, 1)
        stream = io.BytesIO()
        image.reduce(math.ceil(max(image.size) / _IMAGE_SIDE)).save(stream, "JPEG", quality=80)
        return stream.getvalue()

    def _on_tracks(self, serialized: bytes) -> None:
        """The tracker's refusals are no poses. They are short, so a long message need not be read."""
        with suppress(BadInput):
            if len(serialized) > _LONGEST_REFUSAL or not unpack_tracks(serialized).problem:
                self.tracks.keep(serialized)

    def _notice_new_controller(self) -> None:
        """By its publisher's identity. DDS goes on listing a killed one, so only a newcomer counts."""
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name("swarm_settings"))
        present = {bytes(publisher.endpoint_gid) for publisher in publishers}
        if self._controllers and present - self._controllers:
            self.settings = None
            for newest in (self.status, self.tracks, self.broadcast, self.image):
                newest.came = -math.inf
            self.status.message = self.tracks.message = None
            self.samples.clear()
            self.estimates.values = {}
            self.health.forget()
            self.run += 1
        self._controllers = present or self._controllers

    def _on_settings(self, message: String) -> None:
        self._notice_new_controller()
        self.revision += 1
        try:
            settings = settings_in(message.data, Path("topic swarm_settings"))
        except BadInput as error:
            self.problem = str(error)
        else:
            self.robot = robot_of(settings)
            self.objects.follow(settings)
            self.settings = settings
            self.problem = ""

    def _on_task(self, message: String) -> None:
        self.task = Label.parse(message.data)

    def _on_status(self, status: Status) -> None:
        if self.status.message is None or status.mode != self.status.message.mode:
            self.mode_began = time.monotonic()
        self.status.keep(status)
        now = seconds(status.header.stamp)
        if self.samples and now < self.samples[-1].time:
            self.samples.clear()
        if not self.samples or now - self.samples[-1].time >= _SAMPLE_PERIOD - 0.01:
            x, y, _ = status.mean.tolist()
            error = self._distance.message.data if self._distance.age < _STALE else math.nan
            thresholds = status.gather_above, status.gather_until
            self.samples.append(
                Sample(next(self._numbers), now, x, y, error, status.variance, *thresholds, status.effort)
            )
