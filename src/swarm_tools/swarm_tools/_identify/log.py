"""The gain and the angle of a robot in a rotating field, from a log of the field and of its track."""

import cmath
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files._shared import read_columns

COLUMNS = "time", "direction", "frequency", "x", "y"
_WINDOW = 0.5  # s
_GAP = 5.0  # times the usual period; across a longer one, the field is not known
_JUMP = 5.0  # times the way that nine steps in ten stay within, or that the field explains
_LEAST_WINDOWS = 5
_LEAST_FIT = 0.3  # R squared


class LogFit(NamedTuple):
    """``turns`` and ``ways`` are [W], as x + iy with y up: the field's and the robot's, px, by window."""

    turns: Array
    ways: Array
    jumps: int

    @property
    def response(self) -> complex:
        """The way over the turns, by least squares."""
        return complex(np.vdot(self.turns, self.ways) / np.vdot(self.turns, self.turns))

    @property
    def r_squared(self) -> float:
        misses = self.ways - self.response * self.turns
        return float(1 - np.sum(np.abs(misses) ** 2) / (np.sum(np.abs(self.ways) ** 2) + 1e-300))


def read_log(path: Path) -> Array:
    """[T, 5] of ``COLUMNS``, in s, rad, Hz and px. An empty cell is NaN."""
    columns = read_columns(path, COLUMNS)
    table = np.column_stack([columns[name].values for name in COLUMNS])
    table[:, 0] *= 1e-3 if re.search(r"[\W_]ms\b", columns["time"].heading) else 1
    table[:, 1] *= math.pi / 180 if re.search("deg|°", columns["direction"].heading) else 1
    return table


def fit_log(table: Array, name: str) -> LogFit:
    """Each row's field lasts until the next row. Steps across a gap or a jump are left out."""
    time, direction, frequency, x, y = table.T
    periods = np.diff(time)
    if np.nanmax(np.abs(direction), initial=0) > 4 * math.pi:
        raise BadInput(f"{name}: direction seems to be in degrees; use radians, or name it 'direction (deg)'")
    turns = (frequency * np.exp(1j * direction))[:-1] * periods
    ways = np.diff(x - 1j * y)
    usable = np.isfinite(turns + ways) & (periods > 0)
    if not (usable & (turns != 0)).any():
        raise BadInput(f"{name}: the field never turns while time rises and the robot is seen")
    usable &= periods <= _GAP * np.median(periods[usable])
    driven = usable & (turns != 0)
    gain = np.median(np.abs(ways[driven] / turns[driven])) if driven.any() else 0.0
    jumps = usable & (
        np.abs(ways) > _JUMP * np.maximum(np.quantile(np.abs(ways[usable]), 0.9), gain * np.abs(turns))
    )
    usable &= ~jumps
    windows = np.unique(np.cumsum(periods[usable]) // _WINDOW, return_inverse=True)[1]
    sums = [
        np.bincount(windows, each.real) + 1j * np.bincount(windows, each.imag)
        for each in (turns[usable], ways[usable])
    ]
    fit = LogFit(sums[0], sums[1], int(jumps.sum()))
    if np.count_nonzero(fit.turns) < _LEAST_WINDOWS:
        raise BadInput(f"{name}: the field turns for under {_LEAST_WINDOWS * _WINDOW:g} s; log a longer run")
    if fit.r_squared < _LEAST_FIT:
        mirrored = fit._replace(ways=fit.ways.conj()).r_squared >= _LEAST_FIT
        cause = "it would if y were up; y must be down, as in a picture" if mirrored else "was it stuck?"
        raise BadInput(f"{name}: the robot does not follow the field (R² is {fit.r_squared:.2f}); {cause}")
    return fit


def draw_log_fit(fit: LogFit) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    speed, angle = figure.subplots(1, 2, sharex=True)
    driven = fit.turns != 0
    turns, ways = fit.turns[driven], fit.ways[driven]
    rates = np.abs(turns) / _WINDOW
    ends = np.array([0, rates.max()])
    speed.plot(rates, np.abs(ways) / _WINDOW, ".", alpha=0.4, label="half a second")
    speed.plot(ends, abs(fit.response) * ends, label="fit")
    angle.plot(
        rates, np.degrees(np.angle(ways / turns / fit.response) + cmath.phase(fit.response)), ".", alpha=0.4
    )
    angle.plot(ends, [math.degrees(cmath.phase(fit.response))] * 2)
    speed.set(xlabel="frequency, Hz", ylabel="speed, px/s")
    angle.set(xlabel="frequency, Hz", ylabel="from the field to the travel, °")
    speed.legend()
    return figure
