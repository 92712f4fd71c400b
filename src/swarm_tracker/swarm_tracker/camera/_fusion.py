"""Make one measurement of the swarm from what several cameras see, each at its own times."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import shapely

from swarm_core.camera import Calibration
from swarm_core.data import Array, Detections
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._shared import FreezeWatch, digest_of
from swarm_tracker.tracking._association import associate

_SAME = 1.5  # radii; two robots are at least 2 apart
_DISAGREEMENT = 0.5  # radii between two cameras' places for one robot
_PAIRS = 50  # of those by which that is judged


class Untrusted(BadInput):
    """The robots must stop for now, because of a camera."""


class Fusion:
    """Each measurement is for the latest time that all cameras have reached.

    A camera that is further ahead is interpolated to that time. Where cameras overlap, each counts by the
    robot's distance from the rim of its picture, so a robot crosses without a jump.
    """

    def __init__(self, settings: Settings, calibrations: Sequence[Calibration]) -> None:
        self._settings = settings
        self._radius = settings.robots.radius
        self._rims = [calibration.field.exterior for calibration in calibrations]
        self._recent: list[deque[Detections]] = [deque() for _ in calibrations]
        self._freezes = [
            FreezeWatch(settings.sensor.position_noise > 0, settings.shrinkage) for _ in calibrations
        ]
        self._gaps: deque[float] = deque(maxlen=_PAIRS)
        self._began = math.nan
        self._stamp = -math.inf
        _check_cover(settings, calibrations)

    @property
    def warning(self) -> str:
        if len(self._gaps) < _PAIRS or (gap := np.median(self._gaps)) < _DISAGREEMENT * self._radius:
            return ""
        return (
            f"the cameras put one robot in places {1000 * gap:.0f} mm apart; "
            "calibrate them again, or correct camera.delays"
        )

    def add(self, camera: int, seen: Detections) -> Detections | None:
        """The next measurement, if this frame completes one. Raises ``Untrusted`` while a camera is lost."""
        timeout = self._settings.pose_timeout
        recent = self._recent[camera]
        if not (recent[-1].stamp if recent else self._began) - timeout < seen.stamp:  # the clock is new
            self._recent = [deque() for _ in self._recent]
            self._began = seen.stamp
            self._stamp = -math.inf
            recent = self._recent[camera]
        elif recent and seen.stamp <= recent[-1].stamp:
            return None
        recent.append(seen)
        while len(recent) > 2 and recent[1].stamp < seen.stamp - 2 * timeout:
            recent.popleft()
        self._freezes[camera].see(
            seen.stamp, digest_of(*(np.asarray(a, np.float32) for a in (seen.x, seen.y, seen.yaw)))
        )
        reached = [frames[-1].stamp if frames else self._began for frames in self._recent]
        stamp = min(reached)
        if seen.stamp - stamp > timeout:
            raise Untrusted(
                f"camera {reached.index(stamp) + 1} is lost: it gives no pictures that can be used"
            )
        for number, freeze in enumerate(self._freezes, 1):
            if freeze.frozen:
                raise Untrusted(f"poses are frozen: camera {number} repeats one picture; restart it")
        begun = all(frames and frames[0].stamp <= stamp for frames in self._recent)
        if not begun or stamp - self._stamp < 0.5 / self._settings.sensor.rate:
            return None
        self._stamp = stamp
        return self._join([self._at(frames, stamp) for frames in self._recent], stamp)

    def _at(self, frames: deque[Detections], stamp: float) -> Detections:
        """What one camera would have seen at ``stamp``. A robot that only one frame shows is left out."""
        index = next(index for index, frame in enumerate(frames) if frame.stamp >= stamp)
        after = frames[index]
        if after.stamp - stamp < 1e-6:
            return after
        before = frames[index - 1]
        match = self._pair(before, after, self._settings.tracker.gate * self._radius)
        share = (after.stamp - stamp) / (after.stamp - before.stamp)
        seen = _blend(after.only(match >= 0), before.only(match[match >= 0]), share)
        for index in after.objects.keys() & before.objects.keys():
            late, early = after.objects[index], before.objects[index]
            x, y = ((1 - share) * np.array(late[:2]) + share * np.array(early[:2])).tolist()
            seen.objects[index] = x, y, (early if share > 0.5 else late)[2]
        return seen

    def _pair(self, known: Detections, new: Detections, gate: float) -> Array:
        """For each of ``new``, its row in ``known``, or -1. Robots with ids are paired by those alone."""
        rows = {label: row for row, label in enumerate(known.id.tolist()) if label >= 0}
        match = np.array([rows.pop(label, -1) for label in new.id.tolist()], int)
        free = np.flatnonzero(known.id < 0)
        nameless = np.flatnonzero(new.id < 0)
        if len(free) and len(nameless):
            x, y = (np.asarray(values[nameless], np.float32) for values in (new.x, new.y))
            places = np.column_stack([known.x[free], known.y[free]])
            found = associate(places, x, y, self._radius, gate)
            match[nameless[found >= 0]] = free[found[found >= 0]]
        return match

    def _join(self, views: list[Detections], stamp: float) -> Detections:
        joined = Detections.of([], stamp=stamp)
        weights = np.empty(0)
        for view, rim in zip(views, self._rims, strict=True):
            own = shapely.distance(rim, shapely.points(view.x, view.y)) ** 2 + 1e-12
            match = self._pair(joined, view, _SAME * self._radius)
            both = match >= 0
            rows = match[both]
            self._gaps.extend(np.hypot(view.x[both] - joined.x[rows], view.y[both] - joined.y[rows]).tolist())
            weights[rows] += own[both]
            shared = _blend(joined.only(rows), view.only(both), own[both] / weights[rows])
            joined.x[rows] = shared.x
            joined.y[rows] = shared.y
            joined.yaw[rows] = shared.yaw
            rest = view.only(~both)
            ids, x, y, yaw = (
                np.append(getattr(joined, c), getattr(rest, c)) for c in ("id", "x", "y", "yaw")
            )
            joined = Detections(stamp, ids, x, y, yaw)
            weights = np.append(weights, own[~both])
        sightings = [
            (rim.distance(shapely.Point(pose[:2])), index, pose)
            for view, rim in zip(views, self._rims, strict=True)
            for index, pose in view.objects.items()
        ]
        joined.objects = {index: pose for _, index, pose in sorted(sightings)}  # the furthest from a rim
        return joined


def _blend(first: Detections, second: Detections, share: Array | float) -> Detections:
    """The same robots, ``share`` of the way from ``first`` to ``second``. One known yaw will do."""
    turn = np.angle(np.exp(1j * (second.yaw - first.yaw)))
    yaw = np.where(np.isnan(turn), np.fmax(first.yaw, second.yaw), first.yaw + share * turn)
    x = first.x + share * (second.x - first.x)
    y = first.y + share * (second.y - first.y)
    return Detections(first.stamp, first.id, x, y, yaw)


def _check_cover(settings: Settings, calibrations: Sequence[Calibration]) -> None:
    """Each robot must be seen whole by some camera, wherever it is."""
    for name, calibration in zip(settings.camera.calibrations, calibrations, strict=False):
        if not np.allclose(calibration.arena, calibrations[0].arena):
            raise BadInput(
                f"{name}: its arena_size differs from that of the first camera; give both the same"
            )
    radius = settings.robots.radius
    seen = shapely.union_all([calibration.field.buffer(-radius) for calibration in calibrations])
    if not (blind := world_of(settings).floor.buffer(-2 * radius) - seen).is_empty:
        spot = blind.representative_point()
        raise BadInput(
            f"none of camera.calibrations sees a whole robot at ({spot.x:.2f}, {spot.y:.2f}) m; "
            "move the cameras, so that they overlap by more than a robot's width"
        )
