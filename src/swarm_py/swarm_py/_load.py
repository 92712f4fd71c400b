"""Stored runs and bags as arrays."""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core.data import Array, ObjectTrack, Tracks
from swarm_core.errors import BadInput
from swarm_py.runs import Run, is_run_folder, read_run
from swarm_py.runs._reading import MAX_POSES
from swarm_py.sweeps._result import Sweep, read_sweep


def load(path: str | Path, changes: Mapping[str, Any] | None = None) -> Run:
    """Open a run folder or a bag. Code that it names is never imported.

    Parameters
    ----------
    changes
        Settings by dotted key, for a bag whose poses are not found without them.

    Raises
    ------
    BadInput
        If it cannot be read, or holds more than 100,000,000 poses.
    """
    path = Path(path)
    if is_run_folder(path):
        if changes:
            raise BadInput(f"changes are for bags; the run folder {path} has its settings")
        return read_run(path, whole=True)
    from swarm_py.replay import report_on_bag  # run folders do not need the bag libraries

    frames = _Frames(path)
    with tempfile.TemporaryDirectory(prefix="swarm-") as scratch:
        report_on_bag(path, changes or {}, Path(scratch), frames.add)
        return frames.fill(read_run(Path(scratch), whole=True))


def load_sweep(path: str | Path) -> Sweep:
    """Open the folder of a sweep, by its ``results.csv``."""
    return read_sweep(Path(path))


class _Frames:
    """Every measurement of a bag. Each robot gets one column, whenever it comes and goes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._times: list[float] = []
        self._commands: list[tuple[float, float]] = []
        self._seen: list[tuple[Array, Array]] = []
        self._objects: list[dict[int, ObjectTrack]] = []
        self._ids = np.empty(0, np.int32)

    def add(self, time: float, tracks: Tracks, command: tuple[float, float]) -> None:
        self._times.append(time)
        self._commands.append(command)
        self._objects.append(tracks.objects)
        self._seen.append((tracks.id, np.column_stack([tracks.x, tracks.y, tracks.yaw])))
        self._ids = np.union1d(self._ids, tracks.id)
        if len(self._times) * max(len(self._ids), 1) > MAX_POSES:
            raise BadInput(f"{self._path} has more poses than the limit, {MAX_POSES:,}")

    def fill(self, run: Run) -> Run:
        pose = np.full((len(self._times), len(self._ids), 3), math.nan)
        for frame, (ids, poses) in zip(pose, self._seen, strict=True):
            frame[np.searchsorted(self._ids, ids)] = poses
        objects = np.full((len(self._times), run.objects.shape[1], 3), math.nan)
        for frame, seen in zip(objects, self._objects, strict=True):
            for index, track in seen.items():
                frame[index] = track.pose
        return replace(
            run,
            t=np.array(self._times),
            id=self._ids,
            pose=pose,
            command=np.array(self._commands),
            object=None if run.object is None else objects[:, 0],
            objects=objects,
        )
