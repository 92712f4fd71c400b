"""The ``tracker`` node."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from swarm_msgs import msg

from swarm_core.data import Detections, Tracks
from swarm_core.errors import BadInput
from swarm_core.ros.cdr import pack_tracks
from swarm_core.ros.messages import fill_detections, in_frame, to_pose_stamped
from swarm_core.ros.node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_core.ros.tf import TfListener
from swarm_core.world import TF_MESSAGE, miscount, recent
from swarm_tracker.nodes.subscriptions import Subscriptions
from swarm_tracker.sources import CameraSource, Reader, UnknownFrame, republishes
from swarm_tracker.sources._reader import behind_player
from swarm_tracker.sources._stamps import Stamps
from swarm_tracker.tracking import Tracker, compile_tracker

if TYPE_CHECKING:
    from swarm_tracker.nodes._camera import AnnotatedImages, DeviceInput

_POLLS = 4  # for each measurement that sensor.rate promises, of a source without a topic
_SIMULATOR_START = 30.0  # s; it may have to compile first
_DISCOVERY_TIME = 5.0  # s before a missing publisher is worth a warning


class TrackerNode(SwarmNode):
    roles = ("source", "detector")

    def __init__(self) -> None:
        super().__init__("tracker")
        if "--from-player" in self.arguments:
            self.settings = behind_player(self.settings)
        with self.compiling():
            compile_tracker(self.settings)
        self._reader = Reader(self.settings)
        self._stamps = Stamps(self.settings)
        self._tracker = Tracker(self.settings)
        self._count = 0
        self._tracks = self.create_publisher(msg.Tracks, "tracks", NEWEST)
        self._tf = TfListener(self, self._reader.tree)
        self._device: DeviceInput | None = None
        self._images: AnnotatedImages | None = None
        if isinstance(self._reader.source, CameraSource):
            self._open_camera(self._reader.source)
        self._listens = self._reader.source.channel(self.settings).types
        self._inputs = self._device or (Subscriptions(self, self._on_message) if self._listens else None)
        self._detections = None
        if republishes(self.settings):
            self._detections = self.create_publisher(msg.Detections, "detections", NEWEST)
        self._objects = None
        if self.settings.tracker.object or self.settings.tracker.object_colour:
            self._objects = self.create_publisher(PoseStamped, "object_pose", NEWEST)
        self._message = in_frame("Detections", self.settings.frame)
        self._poll_due = 0.0
        self._last_complaint = ""
        self._silent_from = time.monotonic() + (
            _SIMULATOR_START if self.settings.simulated else _DISCOVERY_TIME
        )
        self._measurements = 0
        self._counted_at = time.monotonic()
        self._rate = math.nan

    def _open_camera(self, camera: CameraSource) -> None:
        from swarm_tracker.nodes._camera import AnnotatedImages, DeviceInput  # OpenCV takes long to load

        self._images = AnnotatedImages(self, camera)
        if self.settings.tracker.device:
            self._device = DeviceInput(self, camera.vision, self._on_message)

    def poll(self, steady: float) -> float:
        if self._inputs:
            return super().poll(steady)
        if steady >= self._poll_due:
            self._poll_due = steady + 1 / (_POLLS * self.settings.sensor.rate)
            self._take(self._reader.poll, "")
        return self._poll_due

    def check_graph(self) -> None:
        steady = time.monotonic()
        self._rate = self._measurements / max(steady - self._counted_at, 1.0)
        self._measurements = 0
        self._counted_at = steady
        silence = (
            f"no poses come from {self._inputs.pattern if self._inputs else self.settings.tracker.source}"
        )
        if not self.now():
            silence = "use_sim_time is set, but no /clock has come"
        if self._inputs:
            self._inputs.refresh()
            # A publisher that has only just turned up is not called silent before the next check.
            silence = self._inputs.complaint or self._last_complaint or silence
            self._last_complaint = self._inputs.complaint
        if steady > self._silent_from:
            self._refuse(f"poses are stale or missing: {silence}")

    def halt(self, reason: str) -> None:
        self._refuse(f"poses are stale or missing: {reason}")
        if self._device:
            self._device.close()
        self._reader.close()

    def figures(self) -> dict[str, Any]:
        return {
            "robots": self._count,
            "rate": f"{self._rate:.1f}",
            "delay": f"{self._stamps.delay:.3f}",
        }

    def _on_message(self, topic: str, message: Any) -> None:
        self._take(partial(self._reader.read, topic, message), topic)

    def _take(self, read: Callable[[], list[Detections]], topic: str) -> None:
        arrival = self.now()
        try:
            measurements = read()
            for detections in measurements if arrival else ():  # until /clock has come, poses have no age
                self._heard()
                if self._inputs:
                    self._inputs.check_rivals()
                detections.stamp = self._stamps.convert(detections.stamp, arrival)
                self._track(detections)
        except BadInput as error:
            self._heard()
            problem = str(error) if topic in str(error) else f"topic {topic}: {error}"
            if isinstance(error, UnknownFrame) and TF_MESSAGE not in self._listens and not self._tf.start():
                problem += "; TF cannot be heard, because tf2_msgs is not installed"
            self._refuse(problem)

    def _track(self, detections: Detections) -> None:
        if detections.object and self._objects:
            self._objects.publish(to_pose_stamped(detections.object, detections.stamp, self.settings.frame))
        if not (tracks := self._tracker.update(detections)):
            return
        if tracks.problem:
            raise BadInput(tracks.problem)
        self._tracks.publish(pack_tracks(tracks, self.settings.frame))
        self._count = int((tracks.age <= recent(self.settings)).sum())
        self._measurements += 1
        if self._detections:
            self._detections.publish(fill_detections(self._message, detections))
        if self._images:
            self._images.publish(detections.stamp, self._tracker.matched_ids)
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
