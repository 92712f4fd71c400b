"""The ``tracker`` node."""

import math
import time
from typing import TYPE_CHECKING, Any

from swarm_msgs import msg

from swarm_core._cdr import pack_tracks
from swarm_core._data import Detections, Tracks
from swarm_core._errors import BadInput
from swarm_core._node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_core._task import miscount, recent
from swarm_core._tf import TfListener
from swarm_tracker._sources.catalogue import TF, behind_player
from swarm_tracker._sources.plane import UnknownFrame
from swarm_tracker._sources.reader import Reader
from swarm_tracker._sources.stamps import Stamps
from swarm_tracker._subscriptions import Subscriptions
from swarm_tracker._tracker import Tracker, compile_tracker

if TYPE_CHECKING:
    from swarm_tracker._camera_io import CameraOutputs, DeviceInput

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
        self._tracks = self.create_publisher(msg.Tracks, "tracks", NEWEST)
        self._tf = TfListener(self, self._reader.tree)
        self._device: DeviceInput | None = None
        self._outputs: CameraOutputs | None = None
        if self.settings.filmed:
            self._open_camera()
        self._inputs = self._device or Subscriptions(self, self._on_message)
        self._silent_from = time.monotonic() + _DISCOVERY_TIME
        self._measurements, self._counted_at, self._rate = 0, time.monotonic(), math.nan

    def _open_camera(self) -> None:
        from swarm_tracker._camera_io import CameraOutputs, DeviceInput  # OpenCV takes long to load

        self._outputs = CameraOutputs(self, self._reader)
        if self.settings.tracker.device:
            self._device = DeviceInput(self, self._reader.vision, self._on_message)

    def check_graph(self) -> None:
        steady = time.monotonic()
        self._rate = self._measurements / max(steady - self._counted_at, 1.0)
        self._measurements, self._counted_at = 0, steady
        self._inputs.refresh()
        if steady > self._silent_from:
            silence = (
                f"no poses come from {self._inputs.pattern}"
                if self.now()
                else "use_sim_time is set, but no /clock has come"
            )
            self._refuse(f"poses are stale or missing: {self._inputs.complaint or silence}")

    def halt(self, reason: str) -> None:
        self._refuse(f"poses are stale or missing: {reason}")
        if self._device:
            self._device.close()

    def figures(self) -> dict[str, Any]:
        return {
            "robots": self._count,
            "rate": f"{self._rate:.1f}",
            "delay": f"{self._stamps.delay:.3f}",
        }

    def _on_message(self, topic: str, type_name: str, message: Any) -> None:
        arrival = self.now()
        try:
            measurements = self._reader.read(topic, type_name, message)
            for detections in measurements if arrival else ():  # until /clock has come, poses have no age
                self._heard()
                self._inputs.check_rivals()
                detections.stamp = self._stamps.convert(detections.stamp, arrival)
                self._track(detections)
        except BadInput as error:
            self._heard()
            problem = str(error) if topic in str(error) else f"topic {topic}: {error}"
            if isinstance(error, UnknownFrame) and type_name != TF and not self._tf.start():
                problem += "; TF cannot be heard, because tf2_msgs is not installed"
            self._refuse(problem)

    def _track(self, detections: Detections) -> None:
        if not (tracks := self._tracker.update(detections)):
            return
        if tracks.problem:
            raise BadInput(tracks.problem)
        self._tracks.publish(pack_tracks(tracks, self.settings.frame))
        self._count = int((tracks.age <= recent(self.settings)).sum())
        self._measurements += 1
        if self._outputs:
            self._outputs.publish(detections, self._tracker.matched_ids)
        if self._stamps.warning:
            self.report(WARN, self._stamps.warning)
        elif not tracks.cloud and (warning := miscount(self._count, self.settings)):
            self.report(WARN, warning)
        else:
            self.report(OK, "tracking")

    def _heard(self) -> None:
        self._silent_from = time.monotonic() + 2 * self.settings.pose_timeout

    def _refuse(self, problem: str) -> None:
        """Tell the controller, which stops the robots and shows ``problem`` in its status."""
        self._tracks.publish(pack_tracks(Tracks.refusal(self.now(), problem), self.settings.frame))
        self.report(ERROR, problem)
