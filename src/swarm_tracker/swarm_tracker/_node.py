"""The ``tracker`` node."""

import math
import time
from typing import Any

from swarm_msgs.msg import Tracks

from swarm_core._cdr import pack_tracks
from swarm_core._errors import BadInput
from swarm_core._messages import in_frame, to_stamp
from swarm_core._node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_tracker._camera_io import CameraOutputs, DeviceInput
from swarm_tracker._sources.catalogue import behind_player
from swarm_tracker._sources.reader import Reader
from swarm_tracker._sources.stamps import Stamps
from swarm_tracker._subscriptions import Subscriptions
from swarm_tracker._tracker import Tracker, compile_tracker

_DISCOVERY_TIME = 5.0  # s before a missing publisher is worth a warning


class TrackerNode(SwarmNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        if "--from-player" in self.arguments:
            self.settings = behind_player(self.settings)
        compile_tracker(self.settings)
        self._reader, self._stamps = Reader(self.settings), Stamps(self.settings)
        self._tracker = Tracker(self.settings)
        self._count = 0
        self._tracks = self.create_publisher(Tracks, "tracks", NEWEST)
        self._inputs: Subscriptions | DeviceInput
        if self.settings.filmed and self.settings.tracker.device:
            self._inputs = DeviceInput(self, self._reader.vision, self._on_message)
        else:
            self._inputs = Subscriptions(self, self._on_message)
        self._outputs = CameraOutputs(self, self._reader) if self.settings.filmed else None
        self._silent_from = time.monotonic() + _DISCOVERY_TIME
        self._measurements, self._counted_at, self._rate = 0, time.monotonic(), math.nan

    def check_graph(self) -> None:
        steady = time.monotonic()
        self._rate = self._measurements / max(steady - self._counted_at, 1.0)
        self._measurements, self._counted_at = 0, steady
        self._inputs.refresh()
        if steady > self._silent_from:
            silence = f"no poses come from {self._inputs.pattern}"
            self._refuse(f"poses are stale or missing: {self._inputs.complaint or silence}")

    def halt(self, reason: str) -> None:
        self._refuse(f"poses are stale or missing: {reason}")
        if isinstance(self._inputs, DeviceInput):
            self._inputs.close()

    def figures(self) -> dict[str, Any]:
        return {
            "robots": self._count,
            "rate": f"{self._rate:.1f}",
            "delay": f"{self._stamps.delay:.3f}",
        }

    def _on_message(self, topic: str, type_name: str, message: Any) -> None:
        arrival = self.now()
        try:
            for detections in self._reader.read(topic, type_name, message):
                self._heard()
                self._inputs.check_rivals()
                detections.stamp = self._stamps.convert(detections.stamp, arrival)
                if tracks := self._tracker.update(detections):
                    self._tracks.publish(pack_tracks(tracks, self.settings.frame))
                    self._count = len(tracks.id)
                    self._measurements += 1
                    if self._outputs:
                        self._outputs.publish(detections, self._tracker.matched_ids)
                    if self._stamps.foreign:
                        self.report(
                            WARN, f"stamps on topic {topic} come from another clock; following its offset"
                        )
                    else:
                        self.report(OK, "tracking")
        except BadInput as error:
            self._heard()
            self._refuse(str(error) if topic in str(error) else f"topic {topic}: {error}")

    def _heard(self) -> None:
        self._silent_from = time.monotonic() + 2 * self.settings.pose_timeout

    def _refuse(self, problem: str) -> None:
        """Tell the controller, which stops the robots and shows ``problem`` in its status."""
        message = in_frame("Tracks", self.settings.frame)
        message.header.stamp, message.problem = to_stamp(self.now()), problem
        self._tracks.publish(message)
        self.report(ERROR, problem)
