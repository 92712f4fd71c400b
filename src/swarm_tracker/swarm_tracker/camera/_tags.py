"""ArUco and AprilTag detection. Known tags are looked for only near where they were."""

import math
from itertools import compress
from typing import Any

import cv2
import numpy as np

from swarm_core.camera import tag_dictionary, tag_image
from swarm_core.data import Array
from swarm_tracker.camera._quads import refine_quads

Sighting = tuple[int, Array]
"""A tag's id and its [4, 2] corners, clockwise from its top left."""
MIRRORED = "the image is mirrored, so its tags cannot be read; turn off the camera's flip or mirror"
OLD_SHEETS = (
    "AprilTags face as in their official pictures. Sheets of swarm tags that do not name the family beside "
    "each tag are older, and face backwards: turn those tags round, or print them again"
)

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
_MOST_IDS = 4096  # more than any dictionary has
_FEW = 4  # tags, which may all be chance matches in the wrong dictionary
_CONVINCING = 16.0  # bits of evidence, which two tags of 4 x 4 cells give, or one larger one
_USUAL_IDS = 50  # people print tags from 0 up, and the smallest dictionaries have so many
_SWEEP = 30  # frames between searches of the whole image
_FULL_SWEEP = 120  # frames between those that also look for tags of other sizes
_QUICK_SWEEP = 3  # the same where robots may come into view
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
        self._parameters.perspectiveRemoveIgnoredMarginPerCell = 0.2
        self._parameters.polygonalApproxAccuracyRate = 0.05
        self._parameters.minMarkerDistanceRate = 0.05
        self._patterns = np.zeros((len(dictionary.bytesList), *[dictionary.markerSize + 2] * 2), bool)

    def confirm(self, grey: Array, ids: Array, quads: Array) -> tuple[Array, Array]:
        """Which of the [N] tags lie about at ``quads``, [N, 4] corners as x + iy; and their exact corners."""
        for tag in ids[~self._patterns[ids].any(axis=(1, 2))].tolist():
            self._patterns[tag] = tag_image(self._dictionary, tag, 1) > 0
        exact = quads.copy()
        return refine_quads(np.require(grey, requirements=("C", "W")), exact, self._patterns[ids]), exact

    def __call__(
        self,
        grey: Array,
        windows: tuple[int, int] = (3, 33),
        perimeters: tuple[float, float] = (_SMALLEST, math.inf),
    ) -> list[Sighting]:
        """``windows`` bounds the threshold windows, in steps of 10, and ``perimeters`` the tags, px."""
        parameters = self._parameters
        longest = max(grey.shape)
        parameters.perspectiveRemovePixelPerCell = 3 if windows[0] == windows[1] else 6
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


def _arrays(sightings: list[Sighting]) -> tuple[Array, Array]:
    """[N] ids, and [N, 4] corners as x + iy."""
    corners = np.array([quad for _, quad in sightings], float).reshape(-1, 4, 2)
    return np.array([tag for tag, _ in sightings], np.int32), corners @ np.array([1, 1j])


def guess_dictionary(grey: Array) -> str:
    """The family that explains most tags. Codes with few bits also match by chance, so they count less."""
    dictionaries = {name: tag_dictionary(name) for name in _FAMILIES}
    scores = {name: len(dict(Search(d)(grey))) * (d.markerSize**2 - 12) for name, d in dictionaries.items()}
    best = max(scores, key=lambda name: scores[name])
    return best if scores[best] else ""


def _evidence(grey: Array, family: str, exact: bool = False) -> float:
    """The odds against reading the family's tags there by chance, bits. ``exact`` forgives no wrong cell."""
    dictionary = tag_dictionary(family)
    search = Search(dictionary)
    ids, quads = _arrays(search(grey))
    if exact and len(ids):
        ids = ids[search.confirm(grey, ids, quads)[0]]
    patterns = 4 * np.maximum(np.unique(ids) + 1, _USUAL_IDS)  # that would have done as well
    return float((dictionary.markerSize**2 - np.log2(patterns)).sum())


class TagDetector:
    """With ``thorough``, every frame is searched whole, so a new tag is found at once.

    ``partial`` says that robots come and go, because the camera sees only a part of the arena.
    """

    def __init__(self, dictionary: str, thorough: bool = False, partial: bool = False) -> None:
        self._sweep = _QUICK_SWEEP if partial else _SWEEP
        self.dictionary = "" if dictionary.lower() == "auto" else dictionary
        self._named = self.dictionary
        self._search = Search(tag_dictionary(self.dictionary)) if self.dictionary else None
        self._thorough = thorough
        self._frame = -1
        self._read_rightly = False
        self.mirrored = False
        """Whether the tags can be read only in a mirror."""
        # By id: the frame in which a tag was last seen, and there its corners as x + iy, its motion
        # and its turn in a frame, and its side, px.
        self._seen_at = np.full(_MOST_IDS, -math.inf)
        self._quads = np.zeros((_MOST_IDS, 4), complex)
        self._motions = np.zeros(_MOST_IDS, complex)
        self._turns = np.zeros(_MOST_IDS)
        self._sides = np.zeros(_MOST_IDS)

    def detect(self, grey: Array) -> tuple[Array, Array]:
        """Ids [N] and corners [N, 4, 2]. An id that is seen twice is listed twice."""
        self._frame += 1
        if self._search is None and (self._thorough or self._frame % _SWEEP == 0):
            self.dictionary = guess_dictionary(grey)
            self._search = Search(tag_dictionary(self.dictionary)) if self.dictionary else None
        ids, quads = self._find(grey, self._search) if self._search else _arrays([])
        if not self._read_rightly and (self._thorough or self._frame % _SWEEP == 0):
            self._look_in_a_mirror(grey, len(ids))
        frames = self._frame - self._seen_at[ids]
        before = self._quads[ids]
        diagonals = quads[:, 2] - quads[:, 0]
        self._motions[ids] = (quads - before).mean(axis=1) * (1 / frames)
        self._turns[ids] = np.angle(diagonals * (before[:, 2] - before[:, 0]).conj()) / frames
        self._quads[ids] = quads
        self._seen_at[ids] = self._frame
        self._sides[ids] = np.abs(diagonals) / math.sqrt(2)
        order = np.argsort(ids, kind="stable")
        return ids[order], quads[order].view(float).reshape(-1, 4, 2)

    def _look_in_a_mirror(self, grey: Array, count: int) -> None:
        """Clutter and other families' tags match by chance, and some codes are also codes when mirrored.

        So the mirror image must be read far better than any family reads the picture itself.
        """
        flipped = cv2.flip(grey, 1)
        family = self._named or (guess_dictionary(flipped) if count < _FEW else self.dictionary)
        evidence = _evidence(flipped, family, exact=True) if family else 0.0
        self.mirrored = evidence >= _CONVINCING and all(
            evidence > 2 * _evidence(grey, other) for other in dict.fromkeys((family, *_FAMILIES))
        )
        self._read_rightly = count > 0 and not self.mirrored
        if self.mirrored and not self._named:
            self.dictionary = family
            self._search = Search(tag_dictionary(family))

    def _find(self, grey: Array, search: Search) -> tuple[Array, Array]:
        """Ids, and [N, 4] corners as x + iy. Each way of looking is slower than the one before."""
        unseen = self._frame - self._seen_at
        wanted = unseen < _MEMORY
        sweep = self._thorough or self._frame % self._sweep == 0 or not wanted.any()
        found = self._search_all(grey, search, self._sides[wanted]) if sweep else []
        wanted[[tag for tag, _ in found]] = False
        followed, quads = self._follow(grey, search, np.flatnonzero(wanted & (not self._thorough)))
        wanted[followed] = False
        for careful in (False, True):
            if wanted.any():
                found += self._look_near(grey, search, np.flatnonzero(wanted), careful)
                wanted[[tag for tag, _ in found]] = False
        if not sweep and any(age in (1, 4) for age in unseen[wanted]):
            have = {*followed.tolist(), *(tag for tag, _ in found)}
            found += [sighting for sighting in search(grey) if sighting[0] not in have]
        if not found:
            return followed, quads
        ids, rough = _arrays(found)
        if not self._thorough:  # so that a tag's corners do not jump with the way that it was found
            good, exact = search.confirm(grey, ids, rough)
            rough[good] = exact[good]
        return np.append(followed, ids), np.vstack([quads, rough])

    def _search_all(self, grey: Array, search: Search, sides: Array) -> list[Sighting]:
        """``sides`` are those of the known tags, px."""
        if self._thorough or not len(sides) or self._frame % _FULL_SWEEP == 0:
            return search(grey)
        window = int(np.median(sides) / 2) | 3
        found = search(grey, (window, window), (2 * sides.min(), 8 * sides.max()))
        return list(
            compress(found, search.confirm(grey, *_arrays(found))[0])
        )  # so quick a search misreads some

    def _follow(self, grey: Array, search: Search, tags: Array) -> tuple[Array, Array]:
        """Those of ``tags`` that have gone on as they went."""
        if not len(tags):
            return _arrays([])
        quads = self._quads[tags]
        centres = quads.mean(axis=1, keepdims=True)
        quads = centres + self._motions[tags, None] + (quads - centres) * np.exp(1j * self._turns[tags, None])
        good, exact = search.confirm(grey, tags, quads)
        return tags[good].astype(np.int32), exact[good]

    def _look_near(self, grey: Array, search: Search, tags: Array, careful: bool) -> list[Sighting]:
        """Search a mosaic of patches where the tags should be: first quickly, then wider and enlarged."""
        sides = self._sides[tags]
        columns = math.ceil(math.sqrt(len(tags)))
        tile = int(sides.max() * (3.0 if careful else 1.5)) + 10
        zoom = 2 if careful and sides.max() < 60 else 1
        mosaic = np.full((tile * math.ceil(len(tags) / columns), tile * columns), 255, np.uint8)
        centres = self._quads[tags].mean(axis=1) + self._motions[tags]
        corner = np.column_stack([centres.real, centres.imag]) - tile / 2
        origins = corner.clip(0, np.maximum(np.array(grey.shape[::-1]) - tile, 0)).astype(int)
        places = tile * np.column_stack(np.divmod(np.arange(len(tags)), columns))[:, ::-1]
        for (x, y), (left, top) in zip(origins.tolist(), places.tolist(), strict=True):
            patch = grey[y : y + tile, x : x + tile]
            mosaic[top : top + len(patch), left : left + patch.shape[1]] = patch
        if zoom > 1:
            mosaic = cv2.resize(mosaic, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        window = int(zoom * np.median(sides) / 2) | 3
        windows = (max(3, window - 20), window + 20) if careful else (window, window)
        # Measured along a contour, a diamond is shorter than the same square upright.
        found = search(mosaic, windows, (2.4 * zoom * sides.min(), 5 * zoom * sides.max()))
        ids = np.array([tag for tag, _ in found], int)
        quads = np.reshape([quad for _, quad in found], (-1, 4, 2))
        at = np.searchsorted(tags, ids).clip(max=len(tags) - 1)
        local = (quads + 0.5) / zoom - 0.5 - places[at, None]
        own = (tags[at] == ids) & ((local >= 0) & (local < tile)).all(
            axis=(1, 2)
        )  # not in a neighbour's patch
        return list(zip(ids[own].tolist(), (local + origins[at, None])[own], strict=True))
