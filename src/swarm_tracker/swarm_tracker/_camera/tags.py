"""ArUco and AprilTag detection. Known tags are looked for only near where they were."""

import math
from typing import Any

import cv2
import numpy as np

from swarm_core._data import Array
from swarm_core._tags import tag_dictionary

Found = dict[int, Array]
"""The [4, 2] corners of each tag by id, clockwise from its top left."""

_FAMILIES = (
    "7X7_1000",
    "6X6_1000",
    "APRILTAG_36H11",
    "5X5_1000",
    "ARUCO_ORIGINAL",
    "APRILTAG_25H9",
    "4X4_1000",
    "APRILTAG_16H5",
)
_SMALLEST = 40  # px, of a tag's perimeter
_SWEEP = 30  # frames between searches of the whole image
_MEMORY = 30  # frames for which a lost tag is still looked for where it was


class Search:
    """One call of OpenCV's detector, more tolerant of blur and glare than its defaults."""

    def __init__(self, dictionary: Any) -> None:
        self._dictionary = dictionary
        self._modern = hasattr(cv2.aruco, "ArucoDetector")
        self._parameters = (
            cv2.aruco.DetectorParameters() if self._modern else cv2.aruco.DetectorParameters_create()
        )
        self._parameters.errorCorrectionRate = 1.0 if dictionary.markerSize > 5 else 0.6
        self._parameters.perspectiveRemovePixelPerCell = 6
        self._parameters.perspectiveRemoveIgnoredMarginPerCell = 0.2
        self._parameters.polygonalApproxAccuracyRate = 0.05
        self._parameters.minMarkerDistanceRate = 0.05

    def __call__(
        self,
        grey: Array,
        windows: tuple[int, int] = (3, 33),
        perimeters: tuple[float, float] = (_SMALLEST, math.inf),
    ) -> list[tuple[int, Array]]:
        """``windows`` bounds the threshold windows, which go in steps of 10, and ``perimeters`` the tags, px."""
        parameters, longest = self._parameters, max(grey.shape)
        parameters.adaptiveThreshWinSizeMin, parameters.adaptiveThreshWinSizeMax = windows
        parameters.minMarkerPerimeterRate, parameters.maxMarkerPerimeterRate = (
            min(4, p / longest) for p in perimeters
        )
        if self._modern:
            corners, ids, _ = cv2.aruco.ArucoDetector(self._dictionary, parameters).detectMarkers(grey)
        else:
            corners, ids, _ = cv2.aruco.detectMarkers(grey, self._dictionary, parameters=parameters)
        return (
            []
            if ids is None
            else list(zip(np.ravel(ids).tolist(), np.reshape(corners, (-1, 4, 2)), strict=True))
        )


def guess_dictionary(grey: Array) -> str:
    """The family that explains most tags. Codes with few bits also match by chance, so they count for less."""
    dictionaries = {name: tag_dictionary(name) for name in _FAMILIES}
    scores = {name: len(dict(Search(d)(grey))) * (d.markerSize**2 - 12) for name, d in dictionaries.items()}
    best = max(scores, key=lambda name: scores[name])
    return best if scores[best] else ""


class TagDetector:
    """With ``thorough``, every frame is searched whole, so a new tag is found at once."""

    def __init__(self, dictionary: str, thorough: bool = False) -> None:
        self.dictionary = "" if dictionary.lower() == "auto" else dictionary
        self._search = Search(tag_dictionary(self.dictionary)) if self.dictionary else None
        self._thorough, self._frame = thorough, -1
        self._known: dict[int, tuple[int, Array, Array]] = {}  # frame last seen, corners, motion per frame

    def detect(self, grey: Array) -> tuple[Array, Array]:
        """Ids [N] and corners [N, 4, 2]. An id that is seen twice is listed twice."""
        self._frame += 1
        if self._search is None and (self._thorough or self._frame % _SWEEP == 0):
            self.dictionary = guess_dictionary(grey)
            self._search = Search(tag_dictionary(self.dictionary)) if self.dictionary else None
        found = self._find(grey, self._search) if self._search else []
        for tag, corners in found:
            last, before, _ = self._known.get(tag, (self._frame - 1, corners, None))
            self._known[tag] = (
                self._frame,
                corners,
                (corners - before).sum(axis=0) / (4 * max(1, self._frame - last)),
            )
        self._known = {tag: entry for tag, entry in self._known.items() if self._frame - entry[0] < _MEMORY}
        found.sort(key=lambda entry: entry[0])
        return np.array([tag for tag, _ in found], np.int32), np.array([c for _, c in found], float).reshape(
            -1, 4, 2
        )

    def _find(self, grey: Array, search: Search) -> list[tuple[int, Array]]:
        sweep = self._thorough or self._frame % _SWEEP == 0 or not self._known
        everywhere = search(grey) if sweep else []
        near: Found = {}
        for careful in (False, True):
            if wanted := self._known.keys() - near.keys() - dict(everywhere).keys():
                near |= self._look_near(grey, search, sorted(wanted), careful)
        if not sweep and any(
            self._frame - seen in (1, 4) for tag, (seen, _, _) in self._known.items() if tag not in near
        ):
            everywhere = [entry for entry in search(grey) if entry[0] not in near]
        return everywhere + list(near.items())

    def _look_near(self, grey: Array, search: Search, tags: list[int], careful: bool) -> Found:
        """Search a mosaic of patches about the tags' predicted places: first quickly, then wider and enlarged."""
        corners = np.array([self._known[tag][1] for tag in tags])
        centres = corners.mean(axis=1) + [self._known[tag][2] for tag in tags]
        sides = np.linalg.norm(corners[:, 0] - corners[:, 2], axis=1) / math.sqrt(2)
        tile, zoom = (
            int(sides.max() * (3.0 if careful else 1.6)) + 12,
            2 if careful and sides.max() < 60 else 1,
        )
        columns = math.ceil(math.sqrt(len(tags)))
        mosaic = np.full((tile * math.ceil(len(tags) / columns), tile * columns), 255, np.uint8)
        origins = (centres - tile / 2).clip(0, np.maximum(np.array(grey.shape[::-1]) - tile, 0)).astype(int)
        places = tile * np.column_stack(np.divmod(np.arange(len(tags)), columns))[:, ::-1]
        for (x, y), (left, top) in zip(origins.tolist(), places.tolist(), strict=True):
            patch = grey[y : y + tile, x : x + tile]
            mosaic[top : top + len(patch), left : left + patch.shape[1]] = patch
        if zoom > 1:
            mosaic = cv2.resize(mosaic, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        window = int(zoom * np.median(sides) / 2) | 3
        windows = (max(3, window - 20), window + 20) if careful else (window, window)
        index, found = {tag: i for i, tag in enumerate(tags)}, {}
        for tag, quad in search(mosaic, windows, (2.4 * zoom * sides.min(), 5 * zoom * sides.max())):
            if tag in index:
                local = (quad + 0.5) / zoom - 0.5 - places[index[tag]]
                if local.min() >= 0 and local.max() < tile:  # not the same tag in a neighbour's patch
                    found[tag] = local + origins[index[tag]]
        return found
