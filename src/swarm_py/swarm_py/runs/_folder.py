"""The run folder, written as the run goes to keep memory flat. The manual has its format."""

import array
import csv
import itertools
import json
import math
import os
import shutil
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import save_text, set_aside, text_cell
from swarm_core.scenarios import scenario_text
from swarm_core.settings import Settings
from swarm_core.world import world_of

FORMAT_VERSION = 1
WITH_A_WORLD = 2
"""The format of a run whose settings hold a world. If that has an object, so has the trajectory."""
WITH_NAMES = 3
"""That of a run whose world names its objects, and so may have several."""
NEWEST_FORMAT = 4
"""That of a run whose settings hold a model file, or whose goals have outlines or a free yaw."""
FILES = ("settings.yaml", "series.csv", "trajectory.npz", "summary.json")
UNFINISHED = "unfinished.json"
"""It marks the folder that a run is written into until it ends."""
_MADE_FROM_THEM = ("run.png", "report.html")
_BAG_FILES = ("metadata.yaml", "bag.mcap", "bag.db3", "*_0.mcap*", "*_0.db3*")  # as recorders name them
_FLUSH_PERIOD = 0.5  # s of real time, which is the most that a killed run loses


def is_run_folder(path: Path) -> bool:
    """Whether it is meant to be one, and so is no bag. Raises ``BadInput`` if there is nothing."""
    if not path.exists():
        raise BadInput(f"{path}: no such run folder or bag; check the name, or make one with swarm run")
    ours = (path / "summary.json").exists() or (path / "trajectory.npz").exists() or is_unfinished(path)
    return ours or bool(unfinished_in(path) and not _holds_a_bag(path))


def is_unfinished(path: Path) -> bool:
    """Earlier releases gave such a folder a hidden name, and no mark."""
    return (path / UNFINISHED).is_file() or (path.name.startswith(".running-") and (path / "t").is_file())


def unfinished_in(folder: Path) -> list[Path]:
    """The newest is last."""
    found = [*folder.glob("unfinished-*"), *folder.glob(".running-*")]
    return sorted(filter(is_unfinished, found), key=lambda path: path.stat().st_mtime_ns)


def mention_unfinished(parts: list[Path]) -> None:
    for part in parts:
        print(f"{part} holds a run that did not finish; swarm report opens it.", file=sys.stderr)


def _holds_a_bag(folder: Path) -> bool:
    return any(any(folder.glob(pattern)) for pattern in _BAG_FILES)


def _new_staging(folder: Path) -> Path:
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (staging := folder / f"unfinished-{number}").mkdir()
            break
    write_json(staging / UNFINISHED, {"format_version": FORMAT_VERSION})
    return staging


def write_json(path: Path, document: dict[str, Any]) -> None:
    """Whole or not at all. Values that are not finite become null."""
    finite = json.loads(json.dumps(document), parse_constant=lambda _: None)
    save_text(path, json.dumps(finite, indent=2, ensure_ascii=False) + "\n")


class RunWriter:
    """A context manager. ``finish`` sets an earlier run in ``folder`` aside."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        if (folder / "settings.yaml").exists() and not (folder / "summary.json").exists():
            raise BadInput(f"{folder} holds a settings.yaml that is not a run's; choose another folder")
        if _holds_a_bag(folder):
            raise BadInput(f"{folder} holds a bag, which a run there would hide; choose another folder")
        if is_unfinished(folder):
            raise BadInput(f"{folder} holds a run that did not finish; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        mention_unfinished(unfinished_in(folder))
        self._folder = folder
        self._staging = _new_staging(folder)
        (self._staging / "settings.yaml").write_text(scenario_text(settings), encoding="utf-8")
        self._series = (self._staging / "series.csv").open("w", newline="", encoding="utf-8")
        self._rows: Any = None
        objects = world_of(settings).objects
        self._object_count = len(objects)
        self._version = WITH_A_WORLD if settings.arena.world else FORMAT_VERSION
        if any(body.name != "object" for body in objects):
            self._version = WITH_NAMES
        if settings.robots.equations:
            self._version = NEWEST_FORMAT
        names = ["t", "pose", "command", "objects", *["object"] * bool(objects)]
        self._streams = {name: (self._staging / name).open("w+b") for name in names}
        self._counts = array.array("i")
        self._count_stream = (self._staging / "count").open("wb")
        self._files = self._series, self._count_stream, *self._streams.values()
        self._flush_due = 0.0

    def add_row(self, row: dict[str, Any]) -> None:
        if self._rows is None:
            self._rows = csv.writer(self._series)
            self._rows.writerow(row)
        self._rows.writerow(
            f"{value:.10g}" if isinstance(value, float) else text_cell(value) for value in row.values()
        )

    def add_frame(self, time: float, poses: Array, command: tuple[float, float], objects: ArrayLike) -> None:
        """``poses`` is [N, 3], and ``objects`` [M, 3]. Frames with fewer robots are padded with NaN."""
        frame = time, poses, command, objects, np.asarray(objects)[:1]
        for stream, values in zip(self._streams.values(), frame, strict=False):
            stream.write(np.asarray(values, "<f8").tobytes())
        self._counts.append(len(poses))
        self._count_stream.write(len(poses).to_bytes(4, "little"))
        if monotonic() >= self._flush_due:
            self._flush_due = monotonic() + _FLUSH_PERIOD
            for file in self._files:
                file.flush()

    def finish(self, summary: dict[str, Any]) -> None:
        self._series.close()
        most = max(self._counts)
        with zipfile.ZipFile(self._staging / "trajectory.npz", "w") as archive:
            for (name, stream), shape in zip(
                self._streams.items(), ((), (most, 3), (2,), (self._object_count, 3), (3,)), strict=False
            ):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    header = {"descr": "<f8", "fortran_order": False, "shape": (len(self._counts), *shape)}
                    np.lib.format.write_array_header_1_0(member, header)
                    stream.seek(0)
                    for count in self._counts if name == "pose" else ():
                        member.write(
                            stream.read(24 * count) + np.full(3 * (most - count), np.nan, "<f8").tobytes()
                        )
                    shutil.copyfileobj(stream, member)
        if any(
            "outlines" in goal or math.isnan(goal["goal"][2]) > math.isnan(goal["goal"][0])
            for goal in summary.get("goals", [])
        ):
            self._version = NEWEST_FORMAT
        write_json(self._staging / "summary.json", {"format_version": self._version, **summary})
        set_aside(self._folder, (*FILES, *_MADE_FROM_THEM))
        for name in FILES:
            os.replace(self._staging / name, self._folder / name)

    def __enter__(self) -> "RunWriter":
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        for file in self._files:
            file.close()
