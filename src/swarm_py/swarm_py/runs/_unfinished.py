"""Open what a run had written by the time that its process was killed."""

import csv
import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from swarm_controller.laws import name_of_law
from swarm_core.data import NOT_REACHED
from swarm_core.errors import BadInput
from swarm_core.files import read_text
from swarm_core.scenarios import override, read_scenario
from swarm_core.settings import MAX_ROBOTS
from swarm_core.world import world_of
from swarm_py.runs._folder import (
    FORMAT_VERSION,
    UNFINISHED,
    RunWriter,
    is_unfinished,
    mention_unfinished,
    unfinished_in,
)

_REASON = "the run did not finish: its process was killed, or is still running"


@contextmanager
def whole_run(folder: Path) -> Iterator[Path]:
    """``folder``, or a temporary run folder if it is, or holds only, an unfinished run."""
    parts = [folder] if is_unfinished(folder) else unfinished_in(folder)
    if not parts or (folder / "summary.json").exists():
        mention_unfinished(parts)
        yield folder
        return
    mention_unfinished(parts[:-1])
    print(f"{parts[-1]}: {_REASON}. This is what it has written.", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="swarm-") as scratch:
        try:
            _rebuild(parts[-1], Path(scratch))
        except (ValueError, LookupError, TypeError, csv.Error) as error:
            raise BadInput(f"{parts[-1]} cannot be read: {error}; run it again") from None
        yield Path(scratch)


def _rebuild(part: Path, folder: Path) -> None:
    """Each file may end anywhere, so the run ends with the last frame and row that are whole."""
    if (part / UNFINISHED).exists():
        version = json.loads(read_text(part / UNFINISHED))["format_version"]
        if version > FORMAT_VERSION:
            raise ValueError(f"format {version} needs a later release")
    settings = override(read_scenario(part / "settings.yaml"), {}, stored=True)
    count = len(world_of(settings).objects)
    objects = "objects" if count > 1 else "object"
    widths = {"t": 1, "command": 2, **({objects: 3 * count} if count else {})}
    tables = {name: _whole_rows(part / name, "<f8", width) for name, width in widths.items()}
    if (part / "count").exists():
        counts = _whole_rows(part / "count", "<i4", 1)[:, 0].astype(int)
    else:  # a hidden folder, as earlier releases left
        counts = np.full(len(tables["t"]), settings.robots.count)
    if not ((counts >= 0) & (counts <= MAX_ROBOTS)).all():
        raise ValueError("count is damaged")
    whole_poses = int((24 * counts.cumsum() <= (part / "pose").stat().st_size).sum())
    times = tables["t"][: min(whole_poses, *map(len, tables.values())), 0].tolist()

    with RunWriter(folder, settings) as writer, (part / "pose").open("rb") as poses:
        last = None
        for row in _rows(part / "series.csv"):
            if not (times and float(row["t"]) <= times[-1] + 1e-6):
                break
            last = {name: cell if name == "mode" else float(cell) for name, cell in row.items()}
            writer.add_row(last)
        if last is None:
            raise ValueError("it ended before its first step was written")
        frames = int(np.searchsorted(times, float(last["t"]) - 1e-6)) + 1
        for frame in range(frames):
            writer.add_frame(
                min(times[frame], float(last["t"])),  # thinned frames may lie beyond the last whole row
                np.frombuffer(poses.read(24 * counts[frame]), "<f8").reshape(-1, 3),
                tuple(tables["command"][frame]),
                tables[objects][frame].reshape(-1, 3) if count else np.empty((0, 3)),
            )
        writer.finish(
            {
                "reached": False,
                "outcome": NOT_REACHED,
                "time": last["t"],
                "reason": _REASON,
                "robots": int(counts[:frames].max()),
                "law": name_of_law(settings),
                "variance": last["variance"],
                "effort": last["effort"],
            }
        )


def _whole_rows(path: Path, dtype: str, width: int) -> np.ndarray:
    rows = path.stat().st_size // (width * np.dtype(dtype).itemsize)
    return np.fromfile(path, dtype, rows * width).reshape(rows, width)


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="", encoding="utf-8", errors="replace") as stream:
        yield from csv.DictReader(line for line in stream if line.endswith("\n"))
