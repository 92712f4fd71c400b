"""Start a simulation from given poses."""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.files._shared import notify, read_columns
from swarm_core.settings import parse_number
from swarm_py._load import load
from swarm_py.runs import Run

_UNITS = {"cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6}
_SLACK = 0.1  # s beyond the ends of a recording


def start_from(source: ArrayLike | Run | str | Path, time: float | None = None) -> dict[str, Any]:
    """The changes of settings under which simulated robots start at these poses, at rest.

    Parameters
    ----------
    source
        Rows of x, y and perhaps yaw, m and rad; a CSV file with such columns; or a ``Run``, its folder or a
        bag, which also give the objects' poses. A yaw that is unknown is taken to be 0.
    time
        The moment of a recording, or of a CSV file with that column, s. By default the first.
    """
    objects = np.empty((0, 3))
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in (".csv", ".tsv", ".txt"):
        poses = _from_csv(Path(source), time)
    elif isinstance(source, str | os.PathLike | Run):
        run = source if isinstance(source, Run) else load(source)
        seen = np.flatnonzero(np.isfinite(run.pose[..., 0]).any(axis=1))
        frame = seen[_moment(run.t[seen], time, "the recording")]
        poses = run.pose[frame][np.isfinite(run.pose[frame, :, 0])]
        objects = run.objects[frame] if run.objects.size else objects
        if not np.isfinite(objects).all():
            raise BadInput(
                f"at {run.t[frame]:g} s of the recording an object is not seen; choose another time"
            )
    elif time is not None:
        raise BadInput("a time is for a recording, and these poses are none")
    else:
        poses = _from_rows(source)
    if np.isnan(poses[:, 2]).any():
        notify("Where a robot's yaw is unknown, it starts at 0")
    changes = {"robots.count": len(poses), "sim.poses": np.nan_to_num(poses).ravel().tolist()}
    return changes | ({"sim.object_poses": objects.ravel().tolist()} if objects.size else {})


def _from_rows(given: Any, name: str = "poses") -> Array:
    try:
        rows = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        rows = np.empty(0)
    rule = f"{name} must have rows of a finite x and y, and perhaps a yaw"
    if rows.shape[1:] not in ((2,), (3,)) or not len(rows):
        raise BadInput(f"{rule}, not {brief(given)}")
    for index in np.flatnonzero(np.isnan(rows[:, :2]).any(axis=1) | np.isinf(rows).any(axis=1)):
        raise BadInput(f"{rule}, but pose {index + 1} is {rows[index].tolist()}")
    return np.column_stack([rows, np.full(len(rows), math.nan)])[:, :3]


def _from_csv(path: Path, time: float | None) -> Array:
    """As ``swarm track`` writes it, too."""
    columns = read_columns(path, ("x", "y"), ("yaw", "time", "frame"))
    rows = np.column_stack([_in_si(*columns[name]) for name in ("x", "y", "yaw") if name in columns])
    if time is not None and "time" not in columns:
        raise BadInput(f"{path} has no column time")
    if clock := columns.get("time") or columns.get("frame"):
        times = np.unique(clock.values[np.isfinite(clock.values)])
        moment = _moment(times, time, str(path))
        rows = rows[clock.values == times[moment]]
    return _from_rows(rows.tolist(), str(path))


def _in_si(heading: str, values: Array) -> Array:
    unit = "".join(re.findall(r"[^\W_]+|°", heading)[1:2])
    if unit in ("px", "pixels"):
        raise BadInput(f"the column {brief(heading)} is in pixels; convert it to metres")
    return values * (math.pi / 180 if unit in ("deg", "degrees", "°") else _UNITS.get(unit, 1.0))


def _moment(times: Array, time: float | None, name: str) -> int:
    if not len(times):
        raise BadInput(f"{name} has no poses")
    wanted = times[0] if time is None else parse_number("time", time)
    if not min(times[0], 0) - _SLACK <= wanted <= times[-1] + _SLACK:
        raise BadInput(f"{name} lasts from {times[0]:g} to {times[-1]:g} s, so it has no time {wanted:g}")
    return int(np.abs(times - wanted).argmin())
