"""The run folder, written as the run goes to keep memory flat. The manual has its format."""

import array
import csv
import json
import os
import shutil
import tempfile
import zipfile
from pathlib import Path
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
FILES = ("settings.yaml", "series.csv", "trajectory.npz", "summary.json")
_MADE_FROM_THEM = ("run.png", "report.html")


def is_run_folder(path: Path) -> bool:
    """Whether it is meant to be one, and so is no bag. Raises ``BadInput`` if there is nothing."""
    if not path.exists():
        raise BadInput(f"{path}: no such run folder or bag; check the name, or make one with swarm run")
    return (path / "summary.json").exists() or (path / "trajectory.npz").exists()


def write_json(path: Path, document: dict[str, Any]) -> None:
    """Whole or not at all. Values that are not finite become null."""
    finite = json.loads(json.dumps(document), parse_constant=lambda _: None)
    save_text(path, json.dumps(finite, indent=2, ensure_ascii=False) + "\n")


class RunWriter:
    """A context manager. ``finish`` sets an earlier run in ``folder`` aside."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        if (folder / "settings.yaml").exists() and not (folder / "summary.json").exists():
            raise BadInput(f"{folder} holds a settings.yaml that is not a run's; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._staging = Path(tempfile.mkdtemp(prefix=".running-", dir=folder))
        (self._staging / "settings.yaml").write_text(scenario_text(settings), encoding="utf-8")
        self._series = (self._staging / "series.csv").open("w", newline="", encoding="utf-8")
        self._rows: Any = None
        self._version = WITH_A_WORLD if settings.arena.world else FORMAT_VERSION
        names = ["t", "pose", "command", *["object"] * bool(world_of(settings).object)]
        self._streams = {name: (self._staging / name).open("w+b") for name in names}
        self._counts = array.array("i")

    def add_row(self, row: dict[str, Any]) -> None:
        if self._rows is None:
            self._rows = csv.writer(self._series)
            self._rows.writerow(row)
        self._rows.writerow(
            f"{value:.10g}" if isinstance(value, float) else text_cell(value) for value in row.values()
        )

    def add_frame(
        self, time: float, poses: Array, command: tuple[float, float], object_pose: ArrayLike | None = None
    ) -> None:
        """``poses`` is [N, 3]. Frames with fewer robots than the fullest are padded with NaN."""
        frame = time, poses, command, np.full(3, np.nan) if object_pose is None else object_pose
        for stream, values in zip(self._streams.values(), frame, strict=False):
            stream.write(np.asarray(values, "<f8").tobytes())
        self._counts.append(len(poses))

    def finish(self, summary: dict[str, Any]) -> None:
        self._series.close()
        most = max(self._counts)
        with zipfile.ZipFile(self._staging / "trajectory.npz", "w") as archive:
            for (name, stream), shape in zip(
                self._streams.items(), ((), (most, 3), (2,), (3,)), strict=False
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
        write_json(self._staging / "summary.json", {"format_version": self._version, **summary})
        set_aside(self._folder, (*FILES, *_MADE_FROM_THEM))
        for name in FILES:
            os.replace(self._staging / name, self._folder / name)

    def __enter__(self) -> "RunWriter":
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        for stream in (self._series, *self._streams.values()):
            stream.close()
