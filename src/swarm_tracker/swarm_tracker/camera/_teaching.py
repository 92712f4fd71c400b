"""Try a training set, and store it if it works.

A picture of the empty table hides whatever lies where it lay then, so one with robots in it blinds the
detector. Screws can look just like robots, but they are never marked, and never move.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_tracker.camera._discs import DiscDetector, in_both
from swarm_tracker.camera._training import (
    TrainingSet,
    has_training,
    read_training,
    restore_training,
    save_training,
    training_folder,
)

_MOST_FIXTURES = 8  # things like robots that are let pass on an empty table without further evidence
_NONE = np.empty((0, 2))


class _Sight(NamedTuple):
    """How many things like robots an "empty" table shows, and of those, compared with another picture:"""

    found: int
    marked: int = 0
    """Lie where a robot is marked in it."""
    moved: int = 0
    """Are not in it."""


class Teaching:
    """One change of a camera's training set. Nothing is stored before ``save``.

    ``radius_px`` and ``outline`` are a robot's radius and the walls in the pictures.
    """

    def __init__(self, settings: Settings, radius_px: float, outline: Array | None) -> None:
        self._settings = settings
        self._folder = _folder(settings)
        self._outline = outline
        self._remarks: list[str] = []
        stored = None
        try:
            stored = read_training(self._folder) if has_training(self._folder) else None
        except BadInput as error:
            self._remarks.append(f"The earlier training set cannot be read, and is set aside ({error}).")
        self._training = stored or TrainingSet(radius_px)
        self._radius_px = radius_px or self._training.radius_px

    def show_robots(self, pixels: Array, marks: Array, empty: Array | None = None) -> None:
        """``marks`` is [N, 4] centres and fronts, px. Without ``empty``, a stored one that fits is kept."""
        stored = self._training.empty
        self._training = TrainingSet(self._radius_px, pixels, marks[:, :2], marks[:, 2:])
        if empty is not None:
            if (empty := _resized(empty, pixels)) is None:
                raise BadInput("the empty table has another shape than the picture of the robots")
            self.show_empty(empty)
        elif stored is not None:
            self._keep(stored, pixels)
        if not (count := len(self._find(pixels, self._training))):
            raise BadInput("no robot is found; the points must be on robots within the walls")
        self._remarks.append(f"{count} robots are found in this picture.")

    def show_empty(self, pixels: Array, earlier: Array | None = None) -> None:
        """``earlier`` is a picture with robots, to compare with if the training set has none."""
        training = self._training
        if training.picture is not None:
            if (other := _resized(training.picture, pixels)) is None:
                raise BadInput(
                    "the training set's robots are in a picture of another shape; mark them again first"
                )
            sight = self._look(pixels, other, training.centres * len(other) / len(training.picture))
            robots = sight.marked + sight.moved
        else:
            other = None if earlier is None else _resized(earlier, pixels)
            sight = self._look(pixels, other, _NONE)
            robots = sight.found if self._too_many(sight.found, other) else sight.moved
        if robots:
            raise BadInput(
                f"the table is not empty: {robots} robot{'s are' if robots > 1 else ' is'} in the picture, "
                "so nothing was changed. Clear the table. If those are no robots, "
                "first mark a few robots in a picture that shows them too"
            )
        self._training = replace(training, empty=pixels)
        self._remarks.append("The empty table is noted.")
        if sight.found:
            self._remarks.append(
                f"{sight.found} round things on it will be ignored; undo it if they are robots."
            )

    def save(self) -> str:
        """Returns what came of it, for people."""
        save_training(self._training, self._folder)
        return " ".join([*self._remarks, f"Wrote {self._folder}."])

    def _keep(self, empty: Array, pixels: Array) -> None:
        """A screw or two may be hidden in ``pixels``, and so seem to have moved."""
        if (fitted := _resized(empty, pixels)) is None:
            self._remarks.append("The earlier empty table has another shape, and is dropped.")
            return
        centres = self._training.centres
        sight = self._look(fitted, pixels, centres)
        if sight.moved > sight.found / 2 or in_both(centres, pixels, fitted, self._radius_px).any():
            self._remarks.append("The earlier empty table had robots on it, and is dropped.")
        else:
            self._training = replace(self._training, empty=empty)

    def _look(self, empty: Array, other: Array | None, marks: Array) -> _Sight:
        training = replace(self._training, empty=None)
        found = self._find(empty, training)
        if other is None or not len(found):
            return _Sight(len(found))
        marked = (cdist(found, marks) < self._radius_px).any(axis=1)
        moved = ~marked & ~in_both(found, empty, other, self._radius_px)
        if moved.any():  # a robot may have stood on a screw
            moved &= ~(cdist(found, self._find(other, training)) < 2 * self._radius_px).any(axis=1)
        return _Sight(len(found), int(marked.sum()), int(moved.sum()))

    def _too_many(self, count: int, earlier: Array | None) -> bool:
        """Whether so many are hardly screws. They are, if all robots have left since ``earlier``."""
        share = self._settings.robots.count / self._settings.camera_count
        if count <= min(share / 2 or math.inf, _MOST_FIXTURES):
            return False
        if earlier is None or not share:
            return True
        return len(self._find(earlier, replace(self._training, empty=None))) < count + share

    def _find(self, pixels: Array, training: TrainingSet) -> Array:
        detector = DiscDetector(self._radius_px, self._settings.tracker.colour, lesson=training)
        return detector.detect(pixels, self._outline)


def teach(
    settings: Settings,
    pixels: Array,
    marks: Array,
    radius_px: float,
    outline: Array | None,
    empty: Array | None = None,
) -> str:
    """``marks`` is [N, 4] centres and fronts, px. None at all say that the table is empty.

    ``empty`` may go with marks. What was taught of the other kind is kept. Returns what came of
    it, for people.
    """
    teaching = Teaching(settings, radius_px, outline)
    if len(marks):
        teaching.show_robots(pixels, marks, empty)
    else:
        teaching.show_empty(pixels)
    return teaching.save()


def undo_teaching(settings: Settings) -> str:
    """Bring back the training set as it was before the last teaching. Returns what came of it, for people."""
    folder = training_folder(settings)
    if folder is None or not (undone := restore_training(folder)):
        raise BadInput("there is nothing to undo: nothing has been taught")
    state = (
        "The training set before it is in use again."
        if has_training(folder)
        else "The detector is untaught again."
    )
    return f"The last teaching is undone, and kept in {undone}. {state}"


def _folder(settings: Settings) -> Path:
    if (folder := training_folder(settings)) is None:
        raise BadInput(
            "a training set is stored beside tracker.calibration, or in tracker.training; set one of them"
        )
    return folder


def _resized(pixels: Array, like: Array) -> Array | None:
    """None if their shapes differ."""
    height, width = like.shape[:2]
    if abs(pixels.shape[0] / pixels.shape[1] * width - height) > 2:
        return None
    return cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)
