"""The run folder, written as the run goes to keep memory flat. ``docs/interfaces.md`` has its format."""

import array
import csv
import json
import math
import os
import shutil
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core._data import Array
from swarm_core._errors import BadInput
from swarm_core._schema import Settings
from swarm_core._settings import load_settings, scenario_text

FORMAT_VERSION = 1
_FILES = ("settings.yaml", "series.csv", "trajectory.npz", "summary.json")
_MAX_ROWS, _MAX_POSES = 20_000, 3_000_000  # that a reader keeps; longer runs are thinned evenly


def write_json(path: Path, document: dict[str, Any]) -> None:
    """Whole or not at all. Values that are not finite become null."""
    text = json.dumps(
        json.loads(json.dumps(document), parse_constant=lambda _: None), indent=2, ensure_ascii=False
    )
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(text + "\n", encoding="utf-8")
    partial.replace(path)


class RunWriter:
    """A context manager. An earlier run in ``folder`` is replaced only by ``finish``."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        if (folder / "settings.yaml").exists() and not (folder / "summary.json").exists():
            raise BadInput(f"{folder} holds a settings.yaml that is not a run's; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._staging = folder, Path(tempfile.mkdtemp(prefix=".running-", dir=folder))
        (self._staging / "settings.yaml").write_text(scenario_text(settings), encoding="utf-8")
        self._series = (self._staging / "series.csv").open("w", newline="", encoding="utf-8")
        self._rows: Any = None
        self._streams = {name: (self._staging / name).open("w+b") for name in ("t", "pose", "command")}
        self._counts = array.array("i")

    def add_row(self, row: dict[str, Any]) -> None:
        if self._rows is None:
            self._rows = csv.writer(self._series)
            self._rows.writerow(row)
        self._rows.writerow(f"{value:.10g}" if isinstance(value, float) else value for value in row.values())

    def add_frame(self, time: float, poses: Array, command: tuple[float, float]) -> None:
        """``poses`` is [N, 3]. Frames with fewer robots than the fullest are padded with NaN."""
        for stream, values in zip(self._streams.values(), (time, poses, command), strict=True):
            stream.write(np.asarray(values, "<f8").tobytes())
        self._counts.append(len(poses))

    def finish(self, summary: dict[str, Any]) -> None:
        self._series.close()
        most = max(self._counts)
        with zipfile.ZipFile(self._staging / "trajectory.npz", "w") as archive:
            for (name, stream), shape in zip(self._streams.items(), ((), (most, 3), (2,)), strict=True):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    header = {"descr": "<f8", "fortran_order": False, "shape": (len(self._counts), *shape)}
                    np.lib.format.write_array_header_1_0(member, header)
                    stream.seek(0)
                    for count in self._counts if name == "pose" else ():
                        member.write(
                            stream.read(24 * count) + np.full(3 * (most - count), np.nan, "<f8").tobytes()
                        )
                    shutil.copyfileobj(stream, member)
        write_json(self._staging / "summary.json", {"format_version": FORMAT_VERSION, **summary})
        for name in _FILES:
            os.replace(self._staging / name, self._folder / name)

    def __enter__(self) -> "RunWriter":
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        for stream in (self._series, *self._streams.values()):
            stream.close()


@dataclass
class Run:
    """``series`` maps column names to [R] arrays; ``t`` is [T] and ``pose`` is [T, N, 3]."""

    settings: Settings
    summary: dict[str, Any]
    series: dict[str, Array]
    t: Array
    pose: Array


def read_run(folder: Path) -> Run:
    """The run in ``folder``, thinned to what a picture needs. Its first and last steps are kept."""
    if missing := [name for name in _FILES if not (folder / name).is_file()]:
        raise BadInput(f"{folder} is not a run folder: it has no {missing[-1]}")
    name = "summary.json"
    try:
        summary = json.loads((folder / name).read_text(encoding="utf-8-sig"))
        if summary["format_version"] > FORMAT_VERSION:
            raise ValueError(f"format {summary['format_version']} needs a later release")
        name = "series.csv"
        series = _read_series(folder / name)
        name = "trajectory.npz"
        t, pose = _read_poses(folder / name)
    except (ValueError, KeyError, TypeError, IndexError, EOFError, zipfile.BadZipFile) as error:
        raise BadInput(f"{folder / name} cannot be read: {error}") from None
    return Run(load_settings(folder / "settings.yaml"), summary, series, t, pose)


def spread(count: int, most: int) -> Array:
    """At most ``most`` indices below ``count``, evenly spaced, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def _read_series(path: Path) -> dict[str, Array]:
    with path.open(newline="", encoding="utf-8-sig") as stream:
        wanted = set(spread(sum(1 for _ in stream) - 1, _MAX_ROWS).tolist())
        stream.seek(0)
        reader = csv.reader(stream)
        names = next(reader)
        columns = zip(*(row for i, row in enumerate(reader) if i in wanted), strict=True)
    return {
        name: np.array(cells, str if name == "mode" else float)
        for name, cells in zip(names, columns, strict=True)
    }


def _read_poses(path: Path) -> tuple[Array, Array]:
    with zipfile.ZipFile(path) as archive, archive.open("t.npy") as times, archive.open("pose.npy") as poses:
        t = np.lib.format.read_array(times)
        np.lib.format.read_magic(poses)
        shape, _, dtype = np.lib.format.read_array_header_1_0(poses)
        wanted = spread(len(t), max(5, min(2000, _MAX_POSES // max(shape[1], 1))))
        keep, size = set(wanted.tolist()), math.prod(shape[1:]) * dtype.itemsize
        frames = [frame for i in range(len(t)) if (frame := poses.read(size)) and i in keep]
    return t[wanted], np.frombuffer(b"".join(frames), dtype).reshape(len(wanted), *shape[1:])
