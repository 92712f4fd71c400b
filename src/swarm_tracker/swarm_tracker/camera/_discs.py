"""Find unmarked round robots, knowing their radius and perhaps a training set.

Any busy picture has some circles. So what is learnt untaught counts only if it finds things that are
round, and that make up much of the picture's detail.
"""

import cv2
import numpy as np
from scipy.spatial import cKDTree

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera._colours import parse_colour, to_lab
from swarm_tracker.camera._evidence import are_robots, rims_at, unchanged
from swarm_tracker.camera._facing import Facing
from swarm_tracker.camera._following import Follower
from swarm_tracker.camera._learning import Model, are_familiar, centred, find, first_examples, learn
from swarm_tracker.camera._rings import R, Rings, bins_of
from swarm_tracker.camera._training import TrainingSet

_RETRY = 15  # frames after which it learns again if the count has changed; learning takes ten frames' time
_SWEEP = 30  # frames from one search of the whole picture to the next
_QUICK_SWEEP = 4  # the same while robots are missing, or may come into view
_CHANGED = 0.3  # of those that it found when it learnt
_LEAST_ROUND = 0.2  # that a training set's robots must be
_ENOUGH_EXAMPLES = 10  # in a picture, to adapt a training set to its light


class DiscDetector:
    """Between searches of the whole picture, it follows the robots that it knows.

    With ``thorough`` every picture is searched, and one without robots does not delay the next try.
    ``partial`` says that robots come and go, because the camera sees only a part of the arena.
    """

    def __init__(
        self,
        radius_px: float,
        colour: str = "",
        thorough: bool = False,
        lesson: TrainingSet | None = None,
        partial: bool = False,
    ) -> None:
        if radius_px < 2.5:
            raise BadInput(
                "tracker.detector=discs needs tracker.radius_px, a robot's radius in the image, "
                "of at least 2.5; for smaller robots use tracker.detector=cloud"
            )
        self._radius_px = radius_px
        self._scale = R / radius_px
        self._hint = parse_colour(colour)
        self._thorough = thorough
        self._partial = partial
        self._follower = Follower(self._scale)
        self._followed = 0  # frames since the last search
        self._model: Model | None = None
        self._room: Array | None = None
        self._age = _RETRY
        self._expected = 1
        self._found = 0
        self._searched = 0  # how many the last search found
        self._taught: Model | None = None
        self._facing: Facing | None = None
        self._empty = None if lesson is None else lesson.empty
        self._empty_lab = np.empty((0, 0, 3), np.uint8)
        if lesson and lesson.picture is not None:
            self._study(lesson, lesson.picture)

    def detect(self, image: Array, inside: Array | None = None) -> Array:
        """[N, 2] centres, px. ``inside`` is a polygon, [K, 2], beyond which nothing is looked for."""
        self._followed += 1
        centres = None
        if self._model and not self._thorough and self._followed < self._sweep:
            centres = self._follower.follow(image, self._model)
        if centres is None:
            centres = self._search(image, inside)
            self._follower.restart(centres)
            self._searched = len(centres)
        self._found = len(centres)
        return (centres + 0.5) / self._scale - 0.5

    def fronts(self, image: Array, centres: Array) -> Array | None:
        """As in ``Marks``, if the training set shows which way robots face."""
        return self._facing.fronts(image, centres, self._radius_px) if self._facing else None

    def occupancy(self, image: Array, inside: Array | None = None) -> Array | None:
        """Which pixels of a scaled copy of ``image`` look like robots; None if none is clear enough."""
        self._found = self._expected if self._model and self._age < 10 * _RETRY else 0  # it cannot count
        rings, _ = self._prepare(image, inside)
        if self._model is None:
            return None
        return cv2.blur(self._model.likeness[bins_of(rings.lab)], (5, 5)) > 0.5

    @property
    def _sweep(self) -> int:
        return _QUICK_SWEEP if self._partial or self._found < max(self._expected, self._searched) else _SWEEP

    def _search(self, image: Array, inside: Array | None) -> Array:
        self._age += self._followed - 1
        self._followed = 0
        rings, allowed = self._prepare(image, inside)
        if (model := self._model) is None:
            return np.empty((0, 2))
        rings.fill(model.likeness, model.faint)
        return self._loose(find(rings, model, allowed), rings)

    def _study(self, training: TrainingSet, picture: Array) -> None:
        scale = R / training.radius_px
        rings = _rings_of(picture, scale)
        allowed = np.ones(rings.lab.shape[:2], bool)
        clicks = centred((training.centres + 0.5) * scale - 0.5, rings)
        self._taught = learn(rings, allowed, first_examples(rings, allowed, None, clicks))
        found = find(rings, self._taught, allowed)
        gaps = np.linalg.norm(clicks[:, None] - found, axis=2)
        known = (gaps < R).any(axis=1)
        if known.mean() < 0.5 or _roundness(found, rings) < _LEAST_ROUND:
            raise BadInput(
                "the training set's points are not on round things that look alike; "
                "check them, and that tracker.radius_px is a robot's radius"
            )
        if (facing := known & np.isfinite(training.fronts[:, 0])).any():
            centres = (found[gaps[facing].argmin(axis=1)] + 0.5) / scale - 0.5
            fronts = centres + (training.fronts - training.centres)[facing]
            self._facing = Facing(picture, centres, fronts, training.radius_px)

    def _prepare(self, image: Array, inside: Array | None) -> tuple[Rings, Array]:
        """Learns, if it is time."""
        rings = _rings_of(image, self._scale, self._room)
        self._room = rings.channels
        mask = np.full(rings.lab.shape[:2], inside is None, np.uint8)
        if inside is not None:
            cv2.fillPoly(mask, [np.rint(inside * self._scale).astype(np.int32)], 1)
        allowed = mask.view(bool)
        self._age += 1
        changed = abs(self._found - self._expected) > _CHANGED * self._expected
        if self._partial:
            changed = not 0 < self._found <= 2 * self._expected
        if changed and (self._age > _RETRY or (self._thorough and not self._model)):
            self._age = 0
            model = self._recall(rings, allowed) or self._discover(rings, allowed)
            count = len(self._loose(find(rings, model, allowed), rings)) if model else self._found
            self._model = model or self._model  # an arm over the table spoils the learning, not the model
            self._expected = max(count, 1)
        return rings, allowed

    def _recall(self, rings: Rings, allowed: Array) -> Model | None:
        """The training set's model, if it finds its like here."""
        if not (taught := self._taught):
            return None
        rings.fill(taught.likeness, taught.faint)
        found = self._loose(find(rings, taught, allowed), rings)
        if not (len(found) and are_familiar(rings, taught, found, allowed)):
            return None
        if len(found) < _ENOUGH_EXAMPLES:
            return taught
        clearest = first_examples(rings, allowed, None)
        clearest = clearest[
            cKDTree(found).query(clearest)[0] < R / 2
        ]  # so that no mistake of the training set is learnt
        if len(clearest) < _ENOUGH_EXAMPLES / 2:
            return taught
        return learn(rings, allowed, self._loose(first_examples(rings, allowed, None, clearest), rings))

    def _discover(self, rings: Rings, allowed: Array) -> Model | None:
        if not len(examples := self._loose(first_examples(rings, allowed, self._hint), rings)):
            return None
        model = learn(rings, allowed, examples)
        found = find(rings, model, allowed)
        likeness = model.likeness[bins_of(rings.lab)]
        hinted = self._hint is not None
        return model if len(found) and are_robots(found, rings.slopes, likeness, allowed, hinted) else None

    def _loose(self, points: Array, rings: Rings) -> Array:
        """Those of ``points`` that are not on the empty table too."""
        if self._empty is None or not len(points):
            return points
        if self._empty_lab.shape != rings.lab.shape:
            height, width = rings.lab.shape[:2]
            if abs(self._empty.shape[0] / self._empty.shape[1] * width - height) > 2:
                raise BadInput(
                    "the training set's empty table has another shape than the camera's pictures; teach again"
                )
            self._empty_lab = to_lab(cv2.resize(self._empty, (width, height), interpolation=cv2.INTER_AREA))
        return points[~unchanged(points, rings.lab, self._empty_lab)]


def in_both(points: Array, image: Array, other: Array, radius_px: float) -> Array:
    """[N]: whether what lies at each of the [N, 2] pixels of ``image`` lies there in ``other`` too."""
    scale = R / radius_px
    return unchanged((points + 0.5) * scale - 0.5, *(to_lab(_scaled(each, scale)) for each in (image, other)))


def _roundness(points: Array, rings: Rings) -> float:
    return float(np.median(rims_at(points, rings.slopes).roundness)) if len(points) else 0.0


def _rings_of(image: Array, scale: float, room: Array | None = None) -> Rings:
    if min(image.shape[:2]) * scale < 2 * R:
        raise BadInput("tracker.radius_px is larger than the image allows; lower it")
    return Rings(to_lab(_scaled(image, scale)), room)


def _scaled(image: Array, scale: float) -> Array:
    """Averaging over areas is quick only for whole factors."""
    while scale < 0.45:
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_LINEAR)
        scale *= 2
    return cv2.resize(
        image, None, fx=scale, fy=scale, interpolation=cv2.INTER_LINEAR if scale < 1 else cv2.INTER_CUBIC
    )
