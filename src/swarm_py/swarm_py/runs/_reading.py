"""Read a run folder, which a person or another program may have edited or saved again."""

import array
import csv
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from swarm_core.data import Array, Kind
from swarm_core.errors import BadInput, brief, one_line
from swarm_core.files import encoding_of, read_text
from swarm_core.scenarios import override, read_scenario
from swarm_core.settings import MAX_ROBOTS, Settings
from swarm_core.tasks._shared import Label, checked_outlines, estimates_in
from swarm_core.world import world_of
from swarm_py.runs._folder import FILES, NEWEST_FORMAT
from swarm_py.runs._goals import MOST_ENTRIES, OUTCOMES
from swarm_py.runs._unfinished import whole_run

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.figure import Figure

_KEPT_ROWS = 20_000  # longer runs are thinned evenly
_KEPT_POSES = 3_000_000  # likewise
MAX_POSES = 100_000_000  # of a run that is read whole
_MAX_ROWS = 2_000_000  # likewise
_MAX_FRAMES = 20_000_000
_MAX_LINE = 10_000
_ALLOWANCE = 256 * 2**20  # bytes that an array may unpack to, whatever the size of its file
_RATIO = 100  # and so many times that size
_HUGE = 1e100  # no plot can show more
_LONGEST = 1e10  # s
_SLACK = 0.06  # s by which the files may disagree on the run's end
_NUMBER = (int, float)
_UNKNOWN = (int, float, type(None))
_SUMMARY = {
    "format_version": (int,),
    "reached": (bool,),
    "reason": (str,),
    "law": (str,),
    "robots": (int,),
    "time": _NUMBER,
}
_LISTS: dict[str, dict[str, tuple[type, ...]]] = {
    "goals": {
        **dict.fromkeys(("for", "outcome", "reason"), (str,)),
        **dict.fromkeys(("start", "end"), _NUMBER),
        **dict.fromkeys(("arrival", "distance"), _UNKNOWN),
        "goal": (list,),
    },
    "changes": {"time": _NUMBER, **dict.fromkeys(("key", "old", "new"), (str,))},
}
_FIGURES = (
    "position_error",
    "object_error",
    "path_error",
    "covariance_error",
    "delivered",
    "yaw_error",
    "cost",
    "variance",
    "packing",
    "effort",
    "work",
    "full_rank_share",
    "theorem_1_share",
    "goal_count",
    "change_count",
)
_SETTINGS = ("arena.size", "robots.count", "robots.radius", "controller.law")
_COLUMNS = (
    *("t", "mode", "count", "x", "y", "yaw", "xx", "xy", "yy", "variance", "coherence"),
    *("gather_above", "gather_until", "goal_x", "goal_y", "goal_yaw", "kind", "input_1", "input_2"),
    *("effort", "rank", "lyapunov", "p_rate", "work"),
)


@dataclass
class Run:
    """A stored run or a bag, as arrays. Lengths are in m, angles in rad and times in s from its start.

    Attributes
    ----------
    t : [T]
    id : [N]
    pose : [T, N, 3]
        x, y and yaw: the true ones of a simulation, or else the tracked ones, with NaN for a missing robot.
    command : [T, 2]
        The two inputs, as in ``Command.inputs``.
    objects : [T, M, 3]
        The poses of the world's objects, in its order, with NaN while one is not seen.
    object : [T, 3]
        Those of the first; None without one.
    series
        The columns of ``series.csv`` by name, each [R], at the times ``series["t"]``.
    summary
        As in ``summary.json``.
    """

    settings: Settings = field(repr=False)
    summary: dict[str, Any]
    series: dict[str, Array] = field(repr=False)
    t: Array = field(repr=False)
    pose: Array = field(repr=False)
    command: Array = field(repr=False)
    id: Array = field(repr=False)
    object: Array | None = field(default=None, repr=False)
    objects: Array = field(default_factory=lambda: np.empty((0, 0, 3)), repr=False)

    def plot(
        self, path: str | Path | None = None, beside: "Run | Mapping[str, Run] | None" = None
    ) -> "Figure":
        """Four stages of the run, with its mean, its variance and its command, as a Matplotlib figure.

        Parameters
        ----------
        path
            Also write it there, as PNG, PDF or SVG by the suffix.
        beside
            Another run, or several by name. Their means and variances are then drawn over one another.
        """
        from swarm_py._pictures.arena import draw_run, draw_together  # Matplotlib takes long to load

        if beside is None:
            return draw_run(self).saved(path)
        others = beside if isinstance(beside, Mapping) else {"the other run": beside}
        mine = {} if any(run is self for run in others.values()) else {"this run": self}
        return draw_together({**mine, **others}).saved(path)

    def animate(self, path: str | Path | None = None, speed: float | None = None) -> "FuncAnimation":
        """A Matplotlib animation of the arena.

        Parameters
        ----------
        path
            Also write it there, as GIF or MP4 by the suffix.
        speed
            The run's seconds in one of the animation. By default it takes at most 12 s.
        """
        from swarm_py._pictures.animation import Animation

        return Animation(self, speed).written(path)

    def _repr_png_(self) -> bytes:
        from swarm_py._pictures.arena import draw_run

        return draw_run(self)._repr_png_()


def read_run(folder: Path, whole: bool = False) -> Run:
    """The run in ``folder``. Unless ``whole``, it is thinned to what a picture needs, keeping both ends.

    Code that its settings name is not imported.
    """
    with whole_run(folder) as finished:
        return _read_run(finished, whole)


def _read_run(folder: Path, whole: bool) -> Run:
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        raise BadInput(
            f"{folder} is not a run folder: it has no {missing[-1]}; restore that, or run it again"
        )
    with _reading(folder / "summary.json") as path:
        summary = _read_summary(path)
    with _reading(folder / "series.csv") as path:
        series = _read_series(path, _MAX_ROWS if whole else _KEPT_ROWS, whole)
        _check_times(series["t"], summary)
    with _reading(folder / "trajectory.npz") as path:
        t, pose, command, frames = _read_poses(path, summary, whole)
    with _reading(folder / "settings.yaml") as path:
        values = read_scenario(path)
        if missing := [key for key in _SETTINGS if key not in values]:
            raise ValueError(f"{missing[0]} is missing")
        settings = override(values, {}, stored=True)
    objects = np.empty((len(t), 0, 3))
    if count := len(world_of(settings).objects):
        name, shape = ("objects", (count, 3)) if count > 1 else ("object", (3,))  # as all releases wrote it
        with _reading(folder / "trajectory.npz") as path, zipfile.ZipFile(path) as archive:
            table = _read_table(archive, name, (frames[-1] + 1, *shape), _most_bytes(path))
        objects = table[frames].reshape(len(t), count, 3)
    first = objects[:, 0] if count else None
    return Run(settings, summary, series, t, pose, command, np.arange(pose.shape[1]), first, objects)


def label_of(run: Run) -> Label:
    """Of its last task. Earlier releases tell a push only by its mode."""
    if isinstance(text := run.summary.get("task"), str):
        return Label.parse(text)
    objects = world_of(run.settings).objects
    return Label("push", objects[0].name) if objects and "push" in run.series["mode"] else Label("move")


def outlines_at(run: Run, time: float) -> list[Array]:
    """Of the goal that was in force then, or last before."""
    begun = [goal for goal in run.summary.get("goals", []) if goal["start"] <= time + _SLACK]
    return checked_outlines(begun[-1].get("outlines", [])) if begun else []


def spread(count: int, most: int) -> Array:
    """At most ``most`` indices below ``count``, evenly spaced, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def series_rows(path: Path) -> Iterator[dict[str, str]]:
    """Each row by column, with points in its numbers. Spreadsheets' separators and encodings are read."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(4))
    with _reading(path), path.open(newline="", encoding=encoding, errors="replace") as stream:
        heading = stream.readline(_MAX_LINE)
        separator = max(",;\t", key=heading.count)
        names = [name.strip().lower() for name in next(csv.reader([heading], delimiter=separator), [])]
        for name in _COLUMNS:
            if names.count(name) != 1:
                raise ValueError(f"it needs one column {name}, and has {names.count(name)}")
        lines = csv.reader(iter(partial(stream.readline, _MAX_LINE), ""), delimiter=separator)
        for cells in (cells for cells in lines if "".join(cells).strip()):
            if len(cells) != len(names):
                raise ValueError(f"line {lines.line_num + 1} has {len(cells)} cells, not {len(names)}")
            row = dict(zip(names, cells, strict=True))
            for name in (name for name in _COLUMNS if name != "mode"):
                row[name] = _number(row[name], separator, f"{name} in line {lines.line_num + 1}")
            yield row


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except (
        *(ValueError, EOFError, OverflowError, RuntimeError, SyntaxError, TokenError, TypeError),
        *(csv.Error, zipfile.BadZipFile, zlib.error, OSError),
    ) as error:
        raise BadInput(
            str(error)
            if str(error).startswith(str(path))
            else f"{path} cannot be read: {error}; correct that, or run it again"
        ) from None


def _number(cell: str, separator: str, where: str) -> str:
    text = cell.strip() or "nan"
    text = text if separator == "," else text.replace(",", ".")
    try:
        float(text)
    except ValueError:
        raise ValueError(f"{where} is {brief(cell)}, not a number") from None
    return text


def _read_summary(path: Path) -> dict[str, Any]:
    summary = json.loads(read_text(path))
    if not isinstance(summary, dict):
        raise ValueError("it must hold keys and values")
    if isinstance(version := summary.get("format_version"), int) and version > NEWEST_FORMAT:
        raise ValueError(f"format {version} needs a later release")
    for key, kinds in {**dict.fromkeys(_FIGURES, _UNKNOWN), **_SUMMARY}.items():
        value = summary.get(key)
        if kinds == (int,) and isinstance(value, float) and value.is_integer():
            value = int(value)
            summary[key] = value
        if type(value) not in kinds or (type(value) is int and abs(value) > _HUGE):
            raise ValueError(f"{key} is missing" if value is None else f"{key} cannot be {brief(value)}")
    for key, fields in _LISTS.items():
        _check_list(key, summary.get(key, []), fields)
    if "estimates" in summary:
        summary["estimates"] = estimates_in(json.dumps(summary["estimates"]))
    return {**summary, "law": one_line(summary["law"], 40), "reason": one_line(summary["reason"])}


def _check_list(key: str, entries: Any, fields: dict[str, tuple[type, ...]]) -> None:
    if not (isinstance(entries, list) and len(entries) <= MOST_ENTRIES):
        raise ValueError(f"{key} must be a list of at most {MOST_ENTRIES} entries")
    for number, entry in enumerate(entries):
        for name, kinds in fields.items():
            value: Any = entry.get(name, ()) if isinstance(entry, dict) else ()
            sound = type(value) in kinds and not (type(value) is int and abs(value) > _HUGE)
            if sound and name == "goal":
                sound = len(value) == 3 and (
                    value == [None] * 3
                    or all(type(v) in _NUMBER and abs(v) < _HUGE for v in [*value[:2], value[-1] or 0])
                )
            if not sound or (name == "outcome" and value not in OUTCOMES):
                raise ValueError(f"{key}[{number}].{name} is missing, or is of the wrong kind")
        checked_outlines(entry.get("outlines", []))


def _read_series(path: Path, most: int, whole: bool) -> dict[str, Array]:
    names = [name for name in _COLUMNS if name != "mode"]
    rows = []
    stride = 1
    last = None
    for number, row in enumerate(series_rows(path)):
        last = one_line(row["mode"], 40), array.array("d", [float(row[name]) for name in names])
        if number % stride == 0:
            rows.append(last)
        if len(rows) > most:
            if whole:
                raise ValueError(f"it has more rows than the limit, {most:,}")
            rows = rows[::2]
            stride = 2 * stride
    if last is None:
        raise ValueError("it has no rows")
    rows += [last] * (rows[-1] is not last)
    series = dict(zip(names, _showable(np.array([numbers for _, numbers in rows]).T), strict=True))
    if not np.isin(series["kind"], list(Kind)).all():
        raise ValueError(f"kind must be a whole number from 0 to {max(Kind).value}")
    return {**series, "mode": np.array([mode for mode, _ in rows])}


def _showable(values: Array) -> Array:
    with np.errstate(all="ignore"):
        values = values.astype(float)
        return np.where(np.abs(values) < _HUGE, values, math.nan)


def _check_times(t: Array, summary: dict[str, Any]) -> None:
    if not ((t >= 0) & (t < _LONGEST)).all() or (np.diff(t) < 0).any():
        raise ValueError(f"t must rise, from 0 to at most {_LONGEST:g} s")
    if not abs(t[-1] - summary["time"]) <= _SLACK + 1e-5 * t[-1]:
        raise ValueError(f"it ends at {t[-1]:g} s, but time in summary.json is {summary['time']:g} s")


def _most_bytes(path: Path) -> int:
    return _ALLOWANCE + _RATIO * path.stat().st_size


def _read_table(archive: zipfile.ZipFile, name: str, wanted: tuple[int, ...], most: int) -> Array:
    stream, shape, dtype, by_columns = _open_array(archive, name, most)
    if shape != wanted:
        raise ValueError(f"{name} must be {list(map(int, wanted))}, not {list(shape)}")
    return _showable(np.frombuffer(stream.read(), dtype).reshape(shape, order="F" if by_columns else "C"))


def _read_poses(path: Path, summary: dict[str, Any], whole: bool) -> tuple[Array, Array, Array, Array]:
    """Also the numbers of the frames that were kept."""
    with zipfile.ZipFile(path) as archive:
        most = _most_bytes(path)
        stream, shape, dtype, _ = _open_array(archive, "t", most)
        if len(shape) != 1 or not 0 < shape[0] <= _MAX_FRAMES:
            raise ValueError(f"t must be [T], with T from 1 to {_MAX_FRAMES:,}, not {list(shape)}")
        t = _showable(np.frombuffer(stream.read(shape[0] * dtype.itemsize), dtype, shape[0]))
        _check_times(t, summary)
        command = _read_table(archive, "command", (len(t), 2), most)

        stream, shape, dtype, by_columns = _open_array(archive, "pose", most)
        robots = min(summary["robots"], MAX_ROBOTS)
        least = robots if "seed" in summary else 0  # a replay may have seen fewer in the frames that it kept
        if len(shape) != 3 or shape[::2] != (len(t), 3) or not least <= shape[1] <= robots:
            raise ValueError(f"pose must be [{len(t)}, {robots}, 3], not {list(shape)}")
        if whole and len(t) * shape[1] > MAX_POSES:
            raise ValueError(f"it has more poses than the limit, {MAX_POSES:,}; open it with NumPy")
        wanted = spread(len(t), len(t) if whole else max(5, min(2000, _KEPT_POSES // max(shape[1], 1))))
        size = 3 * shape[1] * dtype.itemsize
        if by_columns:
            if len(t) * size > _ALLOWANCE:
                raise ValueError(f"pose is in Fortran order, for which the limit is {_ALLOWANCE >> 20} MiB")
            pose = np.frombuffer(stream.read(len(t) * size), dtype).reshape(shape, order="F")[wanted]
            return t[wanted], _showable(pose), command[wanted], wanted
        start = stream.tell()
        frames = []
        for frame in wanted.tolist():
            while (gap := start + frame * size - stream.tell()) and stream.read(min(gap, 2**24)):
                pass
            frames.append(stream.read(size))
    pose = np.frombuffer(b"".join(frames), dtype).reshape(len(wanted), *shape[1:])
    return t[wanted], _showable(pose), command[wanted], wanted


def _open_array(
    archive: zipfile.ZipFile, name: str, most: int
) -> tuple[IO[bytes], tuple[int, ...], Any, bool]:
    """The stream of its values, its shape, their type, and whether they are in Fortran order."""
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"the array {name} is missing")
    member = archive.getinfo(f"{name}.npy")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is not packed as NumPy packs")
    if member.file_size > most:
        raise ValueError(f"{name} unpacks to more than the limit, {_RATIO} times the file's size")
    stream = archive.open(member)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError(f"{name} is not a plain array")
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not {dtype}")
    if math.prod(shape) * dtype.itemsize != member.file_size - stream.tell():
        raise ValueError(f"{name} does not hold the {list(shape)} values that it claims")
    return stream, shape, dtype, by_columns
