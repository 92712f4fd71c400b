"""The ``tracker`` node."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from typing import TYPE_CHECKING, Any

from std_msgs.msg import Int32MultiArray
from swarm_msgs import msg

from swarm_core.data import Detections, Frame, Tracks
from swarm_core.errors import BadInput
from swarm_core.ros._shared import ObjectPublisher
from swarm_core.ros.cdr import pack_tracks
from swarm_core.ros.messages import fill_detections, in_frame
from swarm_core.ros.node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_core.ros.tf import TfListener
from swarm_core.settings import camera_settings
from swarm_core.world import TF_MESSAGE, miscount, recent
from swarm_core.world._shared import colours_of, marks_of
from swarm_tracker.nodes.subscriptions import Subscriptions
from swarm_tracker.sources import CameraSource, Reader, UnknownFrame, republishes
from swarm_tracker.sources._reader import behind_player
from swarm_tracker.sources._stamps import Stamps
from swarm_tracker.tracking import Tracker, compile_tracker

if TYPE_CHECKING:
    from swarm_tracker.nodes._camera import DeviceInput, Pictures

_POLLS = 4  # for each measurement that sensor.rate promises, of a source without a topic
_SIMULATOR_START = 30.0  # s; it may have to compile first
_NO_ROBOTS = "check that this is the overhead camera, and that tracker.detector suits the robots"
_NOTICE_TIME = 2.0  # s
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
        self._stamps = [Stamps(own) for own in camera_settings(self.settings)]
        self._tracker = Tracker(self.settings)
        self._count = 0
        self._tracks = self.create_publisher(msg.Tracks, "tracks", NEWEST)
        self._tf = TfListener(self, self._reader.tree)
        self._listens = self._reader.source.channel(self.settings).types
        self._inputs: list[Subscriptions | DeviceInput] = []  # one for each camera
        self._pictures: Pictures | None = None
        self._film = self._reader.source if isinstance(self._reader.source, CameraSource) else None
        if self._film:
            self._open_cameras(self._film)
        elif self._listens:
            self._inputs.append(Subscriptions(self, self._on_message))
        self._courses = None
        if self.settings.tracker.yaw_from_motion:
            self._courses = self.create_publisher(Int32MultiArray, "yaw_from_motion", NEWEST)
        self._detections = None
        if republishes(self.settings):
            self._detections = self.create_publisher(msg.Detections, "detections", NEWEST)
        self._objects = ObjectPublisher(self, marks_of(self.settings) | colours_of(self.settings), NEWEST)
        self._message = in_frame("Detections", self.settings.frame)
        self._poll_due = 0.0
        self._complaint = ""
        self._faults = ""
        self._notice = "", 0.0  # what the source left out, and until when that is shown
        self._problems: dict[int, str] = {}  # by camera: what was wrong with its last message
        self._silent_from = time.monotonic() + (
            _SIMULATOR_START if self.settings.simulated else _DISCOVERY_TIME
        )
        self._measurements = 0
        self._counted_at = time.monotonic()
        self._rate = math.nan

    def _open_cameras(self, film: CameraSource) -> None:
        from swarm_tracker.camera._detectors import compile_detector  # OpenCV takes long to load
        from swarm_tracker.nodes._camera import DeviceInput, Pictures

        with self.compiling():
            compile_detector(self.settings)
        self._pictures = Pictures(self, film)
        for index, own in enumerate(camera_settings(self.settings)):
            deliver = partial(self._on_image, film, index)
            if own.tracker.device:
                self._inputs.append(DeviceInput(self, deliver, own, film.cameras.visions[index]))
            else:
                self._inputs.append(Subscriptions(self, deliver, own))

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
        self._faults = self._pictures.faults() if self._pictures else ""
        for link in self._inputs:
            link.refresh()
        # A publisher that has only just turned up is not called silent before the next check.
        earlier = self._complaint
        self._complaint = next((link.complaint for link in self._inputs if link.complaint), "")
        if steady > self._silent_from:
            names = " or ".join(link.pattern for link in self._inputs) or self.settings.tracker.source
            silence = (
                f"no poses come from {names}" if self.now() else "use_sim_time is set, but no /clock has come"
            )
            cause = self._complaint or earlier or self._shown_notice() or silence
            self._refuse(f"poses are stale or missing: {cause}")

    def halt(self, reason: str) -> None:
        self._refuse(f"poses are stale or missing: {reason}")
        for link in self._inputs:
            if not isinstance(link, Subscriptions):
                link.close()
        self._reader.close()

    def figures(self) -> dict[str, Any]:
        figures = {
            "robots": self._count,
            "rate": f"{self._rate:.1f}",
            "delay": f"{max(stamps.delay for stamps in self._stamps):.3f}",
        }
        return {**figures, "picture": self._faults} if self._film and self._film.frames else figures

    def _on_message(self, topic: str, message: Any) -> None:
        self._take(partial(self._reader.read, topic, message), topic)

    def _on_image(self, film: CameraSource, camera: int, topic: str, message: Any) -> None:
        def read() -> list[Detections]:
            frame = (
                replace(message, camera=camera)
                if isinstance(message, Frame)
                else film.decode(message, camera)
            )
            return self._reader.read(topic, frame)

        self._take(read, topic, camera)

    def _take(self, read: Callable[[], list[Detections]], topic: str, camera: int = 0) -> None:
        arrival = self.now()
        self._reader.tree.now = arrival
        try:
            measurements = read()
            if self._reader.notices:
                self._notice = self._reader.notices[0], time.monotonic() + _NOTICE_TIME
            self._problems.pop(camera, "")
            for seen in measurements if arrival else ():  # until /clock has come, poses have no age
                self._heard()
                if self._inputs:
                    self._inputs[camera].check_rivals()
                seen.stamp = self._stamps[camera].convert(seen.stamp, arrival)
                if self._film and len(self._inputs) > 1:
                    self._join(self._film, camera, seen)
                else:
                    self._track(seen)
        except BadInput as error:
            self._heard()
            problem = str(error) if topic in str(error) else f"topic {topic}: {error}"
            if isinstance(error, UnknownFrame) and not self._hear_tf():
                problem += "; TF cannot be heard, because tf2_msgs is not installed"
            self._problems[camera] = problem
            self._refuse(self._problems[min(self._problems)])
            if self._pictures:
                self._pictures.publish(arrival, None)

    def _join(self, film: CameraSource, camera: int, seen: Detections) -> None:
        """A camera that is lost has usually said why."""
        try:
            if detections := film.cameras.join(camera, seen):
                self._track(detections)
        except BadInput as error:
            lost = "; ".join(filter(None, (str(error), self._complaint)))
            self._refuse(self._problems[min(self._problems)] if self._problems else lost)

    def _track(self, detections: Detections) -> None:
        self._objects.publish(detections.objects, detections.stamp)
        if not (tracks := self._tracker.update(detections)):
            return
        if tracks.problem:
            raise BadInput(tracks.problem)
        self._tracks.publish(pack_tracks(tracks, self.settings.frame))
        self._count = int((tracks.age <= recent(self.settings)).sum())
        self._measurements += 1
        if self._detections:
            self._detections.publish(fill_detections(self._message, detections))
        if self._courses:
            self._courses.publish(Int32MultiArray(data=tracks.yaw_from_motion))
        if self._pictures:
            self._pictures.publish(detections.stamp, self._tracker.matched_ids)
        if warning := self._warning(tracks):
            self.report(WARN, warning, awaited=self._count < self.settings.robots.count)
        else:
            self.report(OK, "tracking")

    def _warning(self, tracks: Tracks) -> str:
        warnings = [self._shown_notice(), *(stamps.warning for stamps in self._stamps)]
        if self._film and not self._count:
            warnings.append(f"no robot is found; {self._faults or _NO_ROBOTS}")
        if not tracks.cloud:
            warnings.append(miscount(self._count, self.settings))
        if self._film:
            warnings += [self._film.cameras.warning, *(link.warning for link in self._inputs)]
        return next(filter(None, warnings), "")

    def _shown_notice(self) -> str:
        return self._notice[0] if time.monotonic() < self._notice[1] else ""

    def _hear_tf(self) -> bool:
        """Whether ``/tf`` is heard from now on."""
        own = TF_MESSAGE in self._listens and any(fnmatchcase("/tf", link.pattern) for link in self._inputs)
        return own or self._tf.start()

    def _heard(self) -> None:
        self._silent_from = time.monotonic() + 2 * self.settings.pose_timeout

    def _refuse(self, problem: str) -> None:
        """Tell the controller, which stops the robots and shows ``problem`` in its status."""
        self._tracks.publish(pack_tracks(Tracks.refusal(self.now(), problem), self.settings.frame))
        self.report(ERROR, problem)
