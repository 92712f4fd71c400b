"""What a user has taught the ``discs`` detector, and the folder that stores it.

The pictures and clicks are stored, and not what was learnt, so a later detector can learn from them too.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml, replacing, save_text
from swarm_core.settings import Settings, parse_number
from swarm_tracker.camera._images import Footage

MOST_CLICKS = 50
_FORMAT_VERSION = 1
_INDEX = "lesson.yaml"
_ROBOTS = "robots.png"
_EMPTY = "empty.png"
_FILES = (_INDEX, _ROBOTS, _EMPTY, "found.png")


@dataclass(frozen=True)
class TrainingSet:
    """``centres`` and ``fronts`` are [N, 2] pixels of ``picture``; a front that was not given is NaN."""

    radius_px: float
    picture: Array | None = None
    centres: Array = field(default_factory=lambda: np.empty((0, 2)))
    fronts: Array = field(default_factory=lambda: np.empty((0, 2)))
    empty: Array | None = None
    """The table without robots."""

    def __post_init__(self) -> None:
        if not 2.5 <= self.radius_px <= 1000:
            raise BadInput(
                "a training set needs tracker.calibration, or a tracker.radius_px from 2.5 to 1000"
            )
        if self.picture is not None:
            height, width = self.picture.shape[:2]
            if not 1 <= len(self.centres) <= MOST_CLICKS:
                raise BadInput(f"give from 1 to {MOST_CLICKS} robots, not {len(self.centres)}")
            if not ((self.centres >= 0) & (self.centres < (width, height))).all():
                raise BadInput(f"a robot lies outside the picture, which is {width} x {height}")
            if (np.linalg.norm(self.fronts - self.centres, axis=1) < 1).any():
                raise BadInput("a front lies on its robot's centre; give a point ahead of it")


def training_folder(settings: Settings) -> Path | None:
    """Where this camera's training set is, or would be."""
    tracker = settings.tracker
    if tracker.training:
        return Path(tracker.training)
    return Path(tracker.calibration).with_suffix(".lesson") if tracker.calibration else None


def has_training(folder: Path) -> bool:
    return (folder / _INDEX).exists()


def taught_at(folder: Path | None) -> float:
    """When the training set was stored, s since 1970; 0 without one."""
    return (folder / _INDEX).stat().st_mtime if folder and has_training(folder) else 0.0


def stored_training(settings: Settings) -> TrainingSet | None:
    """One that ``tracker.training`` names must be there, unless it was undone."""
    if (folder := training_folder(settings)) is None:
        return None
    expected = settings.tracker.training and not _last(folder, "undone")
    return read_training(folder) if expected or has_training(folder) else None


def read_training(folder: Path) -> TrainingSet:
    document = read_yaml(folder / _INDEX)
    picture = _picture(folder / _ROBOTS) if document.get("robots") else None
    empty = _picture(folder / _EMPTY) if document.get("empty") else None
    try:
        if parse_number("format_version", document.get("format_version")) > _FORMAT_VERSION:
            raise BadInput("its format_version needs a later release; update the suite")
        if picture is None and empty is None:
            raise BadInput("it has neither robots nor an empty table; run swarm teach again")
        marks = _marks(document.get("robots") or [])
        radius_px = parse_number("radius_px", document.get("radius_px"))
        return TrainingSet(radius_px, picture, marks[:, :2], marks[:, 2:], empty)
    except BadInput as error:
        raise BadInput(f"{folder / _INDEX}: {error}") from None


def _marks(rows: Any) -> Array:
    if not isinstance(rows, list) or not all(isinstance(row, list) and len(row) in (2, 4) for row in rows):
        raise BadInput("robots must be a list, with [u, v] or [u, v, front u, front v] for each")
    return marks_of([[parse_number("robots", value) for value in row] for row in rows[: MOST_CLICKS + 1]])


def marks_of(rows: list[list[float]]) -> Array:
    """[N, 4] centres and fronts, from rows of two or four numbers."""
    return np.reshape([[*row, np.nan, np.nan][:4] for row in rows], (-1, 4))


def _picture(path: Path) -> Array:
    with Footage(str(path)) as footage:
        if not footage.is_photo:
            raise BadInput(f"{path} is no photo; run swarm teach again")
        return next(iter(footage))


def save_training(training: TrainingSet, folder: Path) -> None:
    """An earlier training set goes into the next of the folders ``earlier-1``, ``earlier-2`` and so on."""
    folder.mkdir(exist_ok=True)
    if _last(folder, "earlier") or any((folder / name).exists() for name in _FILES):
        _shelve(folder, "earlier")
    for name, pixels in {_ROBOTS: training.picture, _EMPTY: training.empty}.items():
        if pixels is not None:
            with replacing(folder / name) as draft:
                draft.write_bytes(cv2.imencode(".png", pixels)[1].tobytes())
    rows = np.hstack([training.centres, training.fronts]).round(1)
    document = {
        "format_version": _FORMAT_VERSION,
        "radius_px": round(training.radius_px, 2),
        "robots": [row[np.isfinite(row)].tolist() for row in rows],
        "empty": training.empty is not None,
    }
    save_text(folder / _INDEX, yaml.safe_dump(document, sort_keys=False, default_flow_style=None))


def restore_training(folder: Path) -> Path | None:
    """Reverse the last ``save_training``. Returns where its training set now is; None if there was none."""
    earlier = _last(folder, "earlier")
    if not (earlier or has_training(folder)):
        return None
    undone = _shelve(folder, "undone")
    if earlier:
        shelf = folder / f"earlier-{earlier}"
        for path in list(shelf.iterdir()):
            path.rename((folder if path.name in _FILES else undone) / path.name)
        shelf.rmdir()
    return undone


def _last(folder: Path, kind: str) -> int:
    """The highest number of the folders ``kind-N``; 0 without any."""
    numbers = (path.name.removeprefix(f"{kind}-") for path in folder.glob(f"{kind}-[1-9]*") if path.is_dir())
    return max((int(number) for number in numbers if number.isdecimal()), default=0)


def _shelve(folder: Path, kind: str) -> Path:
    shelf = folder / f"{kind}-{_last(folder, kind) + 1}"
    shelf.mkdir()
    for name in _FILES:
        if (folder / name).exists():
            (folder / name).rename(shelf / name)
    return shelf
