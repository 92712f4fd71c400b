"""From a frame to detections: in metres with a calibration, and otherwise in pixels."""

import math
from itertools import repeat
from pathlib import Path

import cv2
import numpy as np

from swarm_core.camera import (
    Calibration,
    CameraModel,
    calibration_for,
    read_calibration,
    simulated_calibration,
    small_tags,
)
from swarm_core.data import Array, Detections, Frame
from swarm_core.errors import BadInput, PluginFailure, brief
from swarm_core.plugins import blaming, place_of, plugin_class
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._shared import colours_of
from swarm_tracker._object import is_object, set_objects_apart
from swarm_tracker.camera._corners import CornerWatch
from swarm_tracker.camera._detectors import Tags
from swarm_tracker.camera._images import device_path
from swarm_tracker.camera._object import ColouredObject
from swarm_tracker.camera._quality import picture_faults
from swarm_tracker.detector import Detector

_ORANGE = (20, 130, 255)
_MAGENTA = (255, 0, 255)


class Vision:
    """Pixel coordinates have x to the right and y down, and yaw turns from x towards y.

    For one of several cameras, give its ``camera_settings`` and its index.
    """

    def __init__(self, settings: Settings, thorough: bool = False, camera: int = 0) -> None:
        self._settings = settings
        self._thorough = thorough
        self.calibration: Calibration | None = None
        if settings.tracker.calibration:
            self.calibration = read_calibration(Path(settings.tracker.calibration))
        elif settings.tracker.source == "sim_camera":
            self.calibration = simulated_calibration(settings, camera)
        self._coloured = {
            index: ColouredObject(world_of(settings).objects[index], colour)
            for index, colour in colours_of(settings).items()
            if self.calibration
        }
        self._fitted = self.calibration  # to the pictures that come
        self._refitted = False
        self._misfit = ""
        self._doubt = ""
        if settings.tracker.source == "camera":
            self._fit(_source_of(settings), None)
        self._prepare(self._fitted.lens.size if self._fitted else (0, 0))
        self._drawn = np.empty((0, 2, 2))  # each detection's centre and a point ahead of it, px
        self._area = np.empty((0, 2))

    def expect(self, topic: str, model: CameraModel | None) -> None:
        """The pictures come on ``topic``, whose ``camera_info`` is ``model``."""
        before = self._fitted
        self._fit(topic, model)
        self._refitted |= bool(self._fitted and before and self._fitted.text() != before.text())

    def _fit(self, source: str, model: CameraModel | None) -> None:
        self._misfit = ""
        try:
            if self.calibration:
                self._fitted, self._doubt = calibration_for(self.calibration, source, model)
        except BadInput as error:
            self._misfit = str(error)

    def _prepare(self, size: tuple[int, int]) -> None:
        tuning = self._settings.tracker
        self.outline = None
        self._corners: CornerWatch | None = None
        self.radius_px = tuning.radius_px
        if self._fitted:
            self._view = self._fitted.for_image(size)
            self.outline = self._view.outline()
            self.radius_px = self.radius_px or self._view.radius_px(self._settings.robots.radius)
            if self._view.corner_tags and self._settings.camera.watch_corners:
                self._corners = CornerWatch(self._view, self._settings)
        self._size = size
        self._refitted = False
        self.detector: Detector = plugin_class(self._settings, "detector").create(
            self._settings, radius_px=self.radius_px, outline=self.outline, thorough=self._thorough
        )

    @property
    def sees_robots(self) -> bool:
        """In the last frame."""
        return bool(len(self._drawn) or len(self._area))

    @property
    def problem(self) -> str:
        """Why the last frame's detections must not be steered by."""
        corners = self._corners
        if self._misfit or not corners:
            return self._misfit
        if corners.has_seen_tags or not corners.warning:
            return corners.problem
        if self._settings.camera_count > 1:
            return (
                "its corner tags are not in its picture; check the order of the cameras, or calibrate again"
            )
        if not self.sees_robots:
            return (
                "neither corner tags nor robots are in the picture; check that this is the calibrated camera"
            )
        return ""

    @property
    def warning(self) -> str:
        return self._doubt or (self._corners.warning if self._corners else "")

    def faults(self, pixels: Array) -> list[str]:
        """What is wrong with the last frame as a picture."""
        return [*picture_faults(pixels, self.outline, self.radius_px), *filter(None, [self.small_tags()])]

    def small_tags(self, surely: bool = False) -> str:
        """As ``swarm_core.camera.small_tags``, by the last frame's tags or else by the robots' size."""
        if not isinstance(self.detector, Tags):
            return ""
        halves = np.linalg.norm(self._drawn[:, 1] - self._drawn[:, 0], axis=1)
        side = 2 * float(np.median(halves)) if len(halves) else math.nan
        return small_tags(self._settings, self.radius_px, side, surely)

    def reload(self) -> None:
        """Make the detector anew, so that it reads its training set again."""
        self._prepare(self._size)

    def detect(self, frame: Frame) -> Detections:
        if self._refitted or frame.pixels.shape[1::-1] != self._size:
            self._prepare((frame.pixels.shape[1], frame.pixels.shape[0]))
        if self._corners:
            self._corners.look(frame)
        ids, marks = self._find(frame.pixels)
        if self.detector.finds_cloud:
            return self._cloud(frame.stamp, marks[:, 0])
        centres, fronts = self._placed(marks.reshape(-1, 2)).reshape(-1, 2, 2).transpose(1, 0, 2)
        faceless = (marks[:, 0] == marks[:, 1]).all(axis=1)
        yaw = np.where(
            faceless, math.nan, np.arctan2(*(fronts - centres).T[::-1]) + self._settings.tracker.yaw_offset
        )
        keep = ~np.isin(ids, self._settings.tracker.ignore_ids)
        if self.calibration:
            half = np.array(self.calibration.arena) / 2
            keep &= (np.abs(centres - half) <= half + self._settings.robots.radius).all(axis=1)
            keep &= ~np.isin(ids, self.calibration.corner_tags)
        seen = Detections(frame.stamp, ids[keep], centres[keep, 0], centres[keep, 1], yaw[keep])
        self._drawn = marks[keep & ~is_object(ids, self._settings)]
        seen = set_objects_apart(seen, self._settings, self._settings.tracker.yaw_offset)
        for index, coloured in self._coloured.items():
            if pose := coloured.find(frame.pixels, self._placed):
                seen.objects[index] = pose
        return seen

    def _find(self, pixels: Array) -> tuple[Array, Array]:
        """[N] ids, and [N, 2, 2] centres and fronts. A front that is not known lies on its centre."""
        with blaming(type(self.detector)):
            marks = self.detector.detect(pixels)
        try:
            count = len(marks.centres)
            centres = np.array(marks.centres, float).reshape(count, 2)
            fronts = centres if marks.fronts is None else np.array(marks.fronts, float).reshape(count, 2)
            ids = np.array(np.full(count, -1) if marks.ids is None else marks.ids, np.int32).reshape(count)
            if not np.isfinite(centres + fronts).all():
                raise ValueError
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise PluginFailure(
                f"{place_of(self.detector.detect)}: it must return Marks with [N, 2] finite centres, "
                f"and as many fronts and ids if any, not {brief(marks)}"
            ) from None
        return ids, np.stack([centres, fronts], axis=1)

    def _placed(self, pixels: Array) -> Array:
        return self._view.to_arena(pixels) if self.calibration else pixels

    def _cloud(self, stamp: float, pixels: Array) -> Detections:
        self._area = pixels
        if len(pixels) < 3:
            return Detections(stamp, np.empty(0, np.int32), *np.empty((3, 0)))
        points = self._placed(pixels)
        weights = np.ones(len(pixels))
        if self.calibration:  # a pixel covers more floor towards the rim of a wide or tilted view
            right, down = (self._placed(pixels + step) - points for step in np.eye(2))
            weights = np.abs(right[:, 0] * down[:, 1] - right[:, 1] * down[:, 0])
        x, y = np.average(points, axis=0, weights=weights)
        (xx, xy), (_, yy) = np.cov(points.T, aweights=weights, bias=True).tolist()
        own = (
            self._settings.robots.radius if self.calibration else self.radius_px
        ) ** 2 / 8  # of one robot's top
        cloud = max(xx - own, 0.0), xy, max(yy - own, 0.0)
        return Detections(
            stamp, np.zeros(1, np.int32), np.array([x]), np.array([y]), np.array([math.nan]), cloud
        )

    def annotate(self, pixels: Array, ids: Array | None = None) -> Array:
        """A colour copy of the last frame, with its detections drawn in and labelled with any ``ids``."""
        image = cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels.copy()
        if self.outline is not None:
            cv2.polylines(image, [np.rint(self.outline).astype(np.int32)], True, _ORANGE, 1, cv2.LINE_AA)
        x, y = np.rint(self._area).astype(int).T
        image[y.clip(0, len(image) - 1), x.clip(0, image.shape[1] - 1)] = _MAGENTA
        for (centre, front), label in zip(self._drawn, repeat(-1) if ids is None else ids, strict=False):
            radius = max(self.radius_px, 1.5 * float(np.linalg.norm(front - centre)))
            at, tip = (
                tuple(np.rint(point).astype(int).tolist()) for point in (centre, 3 * front - 2 * centre)
            )
            cv2.circle(image, at, round(radius), _MAGENTA, 1 + (radius > 20), cv2.LINE_AA)
            cv2.line(image, at, tip, _ORANGE, 2, cv2.LINE_AA)
            if label >= 0 and radius > 15:
                corner = (at[0] + round(0.8 * radius), at[1] - round(0.8 * radius))
                cv2.putText(
                    image, str(label), corner, cv2.FONT_HERSHEY_SIMPLEX, 0.6, _MAGENTA, 2, cv2.LINE_AA
                )
        return image


def _source_of(settings: Settings) -> str:
    """The device's path or the topic. A file's name says nothing of its pictures."""
    if not (device := settings.tracker.device):
        return settings.tracker.topic
    path = device_path(device)
    return str(path.resolve()) if path.is_char_device() else ""


def calibrated_vision(settings: Settings, camera: int = 0) -> Vision:
    """For steering, which needs metres."""
    if not settings.tracker.calibration and not settings.simulated:
        raise BadInput("tracker.source=camera needs tracker.calibration; make the file with swarm calibrate")
    return Vision(settings, camera=camera)
