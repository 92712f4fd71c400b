"""The ``markers`` node. It is a process of its own, at low priority, so drawing never delays control."""

import math
import time
from collections import deque
from contextlib import suppress

from std_msgs.msg import String
from swarm_msgs.msg import Status, Tracks
from visualization_msgs.msg import MarkerArray

from swarm_controller.nodes._painter import Painter
from swarm_core.errors import BadInput
from swarm_core.ros._shared import LATCHED, ObjectPoses, TaskOutlines
from swarm_core.ros.cdr import unpack_tracks
from swarm_core.ros.node import NEWEST, OK, SwarmNode
from swarm_core.tasks._shared import Label
from swarm_core.world import world_of

_PERIOD = 0.1  # s, at the least
_DUTY = 0.05  # share of one core that drawing may take
_SILENCE = 1.0  # s without a status before the picture says so


class MarkerNode(SwarmNode):
    def __init__(self) -> None:
        super().__init__("markers")
        self._painter = Painter(self.settings)
        self._markers = self.create_publisher(MarkerArray, "markers", NEWEST)
        self._subscription = None  # to the tracks, which are large: only while someone looks
        self.create_subscription(Status, "status", self._on_status, NEWEST)
        self._objects = ObjectPoses(self)
        self._objects.follow(self.settings)
        self._outlines = TaskOutlines(self)
        self._task = Label()
        self.create_subscription(String, "task", self._on_task, LATCHED)
        self._tracks = b""
        self._status = Status(mean=[math.nan] * 3, goal=[math.nan] * 3)
        self._status_at = -math.inf
        self._trail: deque[tuple[float, float]] = deque(maxlen=400)
        self._due = 0.0
        self.report(OK, "running")

    def poll(self, steady: float) -> float:
        if steady >= self._due:
            started = time.process_time()
            if self._markers.get_subscription_count():
                self._subscription = self._subscription or self.create_subscription(
                    Tracks, "tracks", self._on_tracks, NEWEST, raw=True
                )
                self._draw(steady)
            elif self._subscription:
                self.destroy_subscription(self._subscription)
                self._subscription = None
                self._tracks = b""
            self._due = steady + max(_PERIOD, (time.process_time() - started) / _DUTY)
        return self._due

    def _draw(self, steady: float) -> None:
        if steady - self._status_at > _SILENCE:
            self._status.mode = "stopped"
            self._status.reason = "no controller"
            self._status.reached = False
        tracks = None
        with suppress(BadInput):  # the controller reports it
            tracks = unpack_tracks(self._tracks) if self._tracks else None
        if not self._task.has_heading(math.isfinite(self._status.mean[2])):
            self._status.goal[2] = math.nan
        shown = self._trail, self._objects.poses, self._outlines.lines
        self._markers.publish(self._painter.paint(tracks, self._status, *shown))

    def _on_task(self, message: String) -> None:
        self._task = Label.parse(message.data)

    def _on_tracks(self, serialized: bytes) -> None:
        self._tracks = serialized

    def _on_status(self, status: Status) -> None:
        self._status = status
        self._status_at = time.monotonic()
        mean = float(status.mean[0]), float(status.mean[1])
        step = 0.01 * world_of(self.settings).side
        if math.isfinite(sum(mean)) and (not self._trail or math.dist(mean, self._trail[-1]) > step):
            self._trail.append(mean)
