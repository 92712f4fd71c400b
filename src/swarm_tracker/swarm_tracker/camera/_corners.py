"""Notice from the corner tags that a camera was knocked, or is not the one that was calibrated."""

import math

import numpy as np

from swarm_core.camera import Calibration, tag_dictionary
from swarm_core.data import Array, Frame
from swarm_core.settings import Settings
from swarm_tracker.camera._detectors import grey_of
from swarm_tracker.camera._tags import Search, guess_dictionary

_PERIOD = 0.25  # s between looks at where the tags were
_SWEEP = 0.5  # s between searches of the whole picture while tags are missing
_RARE_SWEEP = 5.0  # s; the same where none has been seen yet
_FIRST_SWEEPS = 3  # of those come quickly all the same
_VANISHED = 1.2  # s without any tag; robots may cover some, but hardly all
_LEAST_PIXELS = 3.0  # by which a tag must be off
_LEAST_RADII = 0.3
_INWARDS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
_AGAIN = "calibrate again, or set camera.watch_corners=false"


class CornerWatch:
    """``view`` is the calibration at the pictures' size."""

    def __init__(self, view: Calibration, settings: Settings) -> None:
        radius = settings.robots.radius
        dictionary = settings.tracker.dictionary
        self._period = 1 / settings.sensor.rate
        self._stamp = math.nan
        self._time = 0.0  # s; it runs on where images have no stamps, or those jump
        self._view = view
        self._allowed = max(_LEAST_RADII, _LEAST_PIXELS / view.radius_px(radius)) * radius
        dictionary = view.dictionary or ("" if dictionary.lower() == "auto" else dictionary)
        self._search = Search(tag_dictionary(dictionary)) if dictionary else None
        self._quads: dict[int, Array] = {}  # where each tag was last seen, [4, 2] px
        self._looked = -math.inf
        self._swept = -math.inf
        self._sweeps = 0
        self._seen_at = math.nan
        self.problem = ""
        """Why the pictures cannot be trusted."""
        self.warning = ""

    @property
    def has_seen_tags(self) -> bool:
        return bool(self._quads)

    def look(self, frame: Frame) -> None:
        step = frame.stamp - self._stamp
        self._stamp = frame.stamp
        self._time += step if 0 < step < _VANISHED else self._period
        if self._time - self._looked < _PERIOD:
            return
        self._looked = self._time
        seen = self._near(frame.pixels)
        period = _SWEEP if self._quads or self._sweeps < _FIRST_SWEEPS else _RARE_SWEEP
        if len(seen) < 3 and self._time - self._swept >= period:
            self._swept = self._time
            seen |= self._anywhere(frame.pixels)
        self._quads |= seen
        if seen:
            self._seen_at = self._time
            self._judge(seen)
        elif not self._quads:
            self.warning = "the corner tags are not in the picture, so a knocked camera would go unnoticed"
        elif self._time - self._seen_at > _VANISHED:
            self.problem = f"the corner tags have vanished: the camera was knocked or covered; {_AGAIN}"

    def _near(self, pixels: Array) -> dict[int, Array]:
        seen = {}
        for tag, quad in self._quads.items():
            assert self._search
            reach = np.ptp(quad, axis=0).max()
            left, top = np.maximum(quad.min(axis=0) - reach, 0).astype(int)
            right, bottom = (quad.max(axis=0) + reach).astype(int)
            found = dict(self._search(grey_of(pixels[top:bottom, left:right])))
            if tag in found:
                seen[tag] = found[tag] + (left, top)
        return seen

    def _anywhere(self, pixels: Array) -> dict[int, Array]:
        """Guessing the dictionary takes the time of many frames, so it is tried only at first."""
        self._sweeps += 1
        grey = grey_of(pixels)
        if not self._search and self._sweeps <= _FIRST_SWEEPS and (guess := guess_dictionary(grey)):
            self._search = Search(tag_dictionary(guess))
        found = self._search(grey) if self._search else []
        ids = [tag for tag, _ in found]
        return {tag: quad for tag, quad in found if tag in self._view.corner_tags and ids.count(tag) == 1}

    def _judge(self, seen: dict[int, Array]) -> None:
        """One tag that is off among others that are not has itself been moved."""
        rows = [self._view.corner_tags.index(tag) for tag in seen]
        places = self._view.to_floor(np.array([quad.mean(axis=0) for quad in seen.values()]))
        misses = np.linalg.norm(places - self._expected(rows, places), axis=1)
        off = int((misses > self._allowed).sum())
        self.problem = ""
        self.warning = ""
        if off >= min(2, len(seen)):
            self.problem = (
                f"the corner tags are up to {1000 * misses.max():.0f} mm from where they were: "
                f"the camera was knocked, or is not the calibrated one; {_AGAIN}"
            )
        elif off:
            self.warning = f"corner tag {list(seen)[misses.argmax()]} has been moved; put it back"

    def _expected(self, rows: list[int], places: Array) -> Array:
        if self._view.corner_places:
            return np.reshape(self._view.corner_places, (4, 2))[rows]
        # Format 1 says only that all four were equally far from the walls.
        corners = (_INWARDS[rows] < 0) * self._view.arena
        return corners + np.median((places - corners) * _INWARDS[rows]) * _INWARDS[rows]
