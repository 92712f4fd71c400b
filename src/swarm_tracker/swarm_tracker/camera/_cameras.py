"""From the frames of one camera or several to measurements of the swarm, without ROS."""

from swarm_core.data import Detections, Frame
from swarm_core.settings import Settings, camera_settings
from swarm_tracker.camera._fusion import Fusion, Untrusted
from swarm_tracker.camera._vision import calibrated_vision


class Cameras:
    def __init__(self, settings: Settings) -> None:
        self.visions = [calibrated_vision(own, index) for index, own in enumerate(camera_settings(settings))]
        calibrations = [vision.calibration for vision in self.visions if vision.calibration]
        self._fusion = Fusion(settings, calibrations) if len(calibrations) > 1 else None
        self._heard: set[int] = set()
        self._awaits_robots = settings.robots.count > 0  # without a count, the table may just be empty

    @property
    def warning(self) -> str:
        warnings = [self.about(index, vision.warning) for index, vision in enumerate(self.visions)]
        return next(filter(None, warnings), self._fusion.warning if self._fusion else "")

    def about(self, camera: int, text: str) -> str:
        """``text``, with the camera's number if there are several."""
        return f"camera {camera + 1}: {text}" if text and self._fusion else text

    def see(self, frame: Frame) -> Detections:
        """What one camera sees. Raises ``Untrusted`` if it has been moved, or cannot read the tags."""
        seen = self.visions[frame.camera].detect(frame)
        self._check(frame.camera)
        self._heard.add(frame.camera)
        self._awaits_robots &= not self.visions[frame.camera].sees_robots
        if self._awaits_robots and len(self._heard) == len(self.visions):
            self._explain_blindness()
        return seen

    def join(self, camera: int, seen: Detections) -> Detections | None:
        """The measurement that this completes, if any. Its stamp must be on the clock that all share."""
        for index in range(len(self.visions)):
            self._check(index)
        return self._fusion.add(camera, seen) if self._fusion else seen

    def _explain_blindness(self) -> None:
        for index, vision in enumerate(self.visions):
            if fault := vision.small_tags():
                raise Untrusted(self.about(index, f"no robot is found; {fault}"))

    def _check(self, camera: int) -> None:
        if problem := self.visions[camera].problem:
            raise Untrusted(self.about(camera, problem))
