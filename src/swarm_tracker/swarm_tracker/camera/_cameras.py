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

    @property
    def warning(self) -> str:
        warnings = [self.about(index, vision.warning) for index, vision in enumerate(self.visions)]
        return next(filter(None, warnings), self._fusion.warning if self._fusion else "")

    def about(self, camera: int, text: str) -> str:
        """``text``, with the camera's number if there are several."""
        return f"camera {camera + 1}: {text}" if text and self._fusion else text

    def see(self, frame: Frame) -> Detections:
        """What one camera sees. Raises ``Untrusted`` if it is not where it was calibrated."""
        seen = self.visions[frame.camera].detect(frame)
        self._check(frame.camera)
        return seen

    def join(self, camera: int, seen: Detections) -> Detections | None:
        """The measurement that this completes, if any. Its stamp must be on the clock that all share."""
        for index in range(len(self.visions)):
            self._check(index)
        return self._fusion.add(camera, seen) if self._fusion else seen

    def _check(self, camera: int) -> None:
        if problem := self.visions[camera].problem:
            raise Untrusted(self.about(camera, problem))
