"""Constant-velocity Kalman filters, one per robot, in the rows of one table.

The filters know no robot model, so they serve any robot. A large innovation, as after a collision,
inflates the covariance, so estimates follow it at once.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields
from swarm_core.settings import Settings
from swarm_core.threads import in_parts
from swarm_core.world._shared import INNOVATION_GATE, kalman_gains, predict_covariance

# Columns: the state; the covariance (position, cross, velocity) that x and y share; that of yaw;
# seconds since last seen; times seen; yaws in a row that were taken for flips, or more if none may be.
X, Y, YAW, VX, VY, RATE, PP, PV, VV, AA, AW, WW, AGE, HITS, FLIPS = range(15)
COLUMNS = 15
_GATE_TIMEOUT = 0.15  # s for which a robot that jumps is not believed
_BLOCK = 128  # rows
_FLIP = 1.0  # rad from the prediction; taken for a turn, a larger jump makes the rate lock on to an alias
_SETTLED = 0.25  # rad; only a filter that predicts this well can tell a flip


class Gate(NamedTuple):
    """The validation gate. The noises are standard deviations, m and rad.

    A robot further off than ``jump``, m, is taken for a mistake until it has been unseen at its old place
    for ``timeout`` seconds. Then it starts afresh. A yaw that flips is likewise believed only after ``flips``
    measurements, and is not taken for a spin.
    """

    noise: float
    yaw_noise: float
    jump: float
    timeout: float
    flips: float


def gate_of(settings: Settings) -> Fields:
    """A ``Gate``."""
    sensor = settings.sensor
    jump = settings.tracker.gate * settings.robots.radius
    flips = float(math.ceil(_GATE_TIMEOUT * sensor.rate))
    return tuple(
        Gate(
            max(sensor.position_noise, 1e-6 * settings.shrinkage),
            max(sensor.yaw_noise, 1e-6),
            jump,
            _GATE_TIMEOUT,
            flips,
        )
    )


def blank_rows(count: int) -> Array:
    """Rows for robots that have not been seen yet."""
    rows = np.zeros((count, COLUMNS))
    rows[:, YAW] = math.nan
    return rows


@compiled(allocates=False, error_model="numpy", nogil=True)
def predict(
    first: int, end: int, table: Array, dt: float, process_noise: float, yaw_process_noise: float
) -> None:
    """Move these rows ``dt`` seconds on."""
    for i in range(np.uint64(first), np.uint64(end)):
        row = table[i]
        row[X] += dt * row[VX]
        row[Y] += dt * row[VY]
        row[YAW] += dt * row[RATE]
        row[AGE] += dt
        predict_covariance(row, PP, dt, 1.0, process_noise**2)
        predict_covariance(row, AA, dt, 1.0, yaw_process_noise**2)


@compiled(allocates=False, error_model="numpy", nogil=True)
def correct(
    first: int, end: int, table: Array, match: Array, x: Array, y: Array, yaw: Array, gate: Fields
) -> None:
    """Fold detection i into row ``match[i]``. It was missed if its x is NaN."""
    noise, yaw_noise, jump, timeout, flips = gate
    for i in range(np.uint64(first), np.uint64(end)):
        if math.isnan(x[i]):
            continue
        row = table[match[i]]
        dx = x[i] - row[X]
        dy = y[i] - row[Y]
        square = dx * dx + dy * dy
        jumped = square > jump * jump + INNOVATION_GATE * row[PP]
        if jumped and row[HITS] > 2 and row[AGE] < timeout:
            continue
        if jumped or row[HITS] == 0:
            row[X] = x[i]
            row[Y] = y[i]
            row[YAW] = math.nan
            row[VX] = 0.0
            row[VY] = 0.0
            row[RATE] = 0.0
            row[PP] = noise**2
            row[PV] = 0.0
            row[VV] = jump**2
        else:
            position_gain, velocity_gain = kalman_gains(row, PP, square / 2, noise**2)
            row[X] += position_gain * dx
            row[Y] += position_gain * dy
            row[VX] += velocity_gain * dx
            row[VY] += velocity_gain * dy
        row[AGE] = 0.0
        row[HITS] += 1
        if not math.isfinite(yaw[i]):
            if row[AA] > 1:  # unseen for so long that the prediction says nothing
                row[YAW] = math.nan
                row[RATE] = 0.0
        elif math.isnan(row[YAW]):
            row[YAW] = yaw[i]
            row[RATE] = 0.0
            row[AA] = yaw_noise**2
            row[AW] = 0.0
            row[WW] = 1.0
            row[FLIPS] = flips + 1
        else:
            turn = yaw[i] - row[YAW]
            turn -= math.tau * np.rint(turn * (1 / math.tau))
            if turn * turn > _FLIP**2 + INNOVATION_GATE * yaw_noise**2 and row[FLIPS] <= flips:
                row[FLIPS] += 1
                if row[FLIPS] > flips:
                    row[YAW] += turn
                continue
            row[FLIPS] = 0.0 if turn * turn < _SETTLED**2 + INNOVATION_GATE * yaw_noise**2 else flips + 1
            position_gain, velocity_gain = kalman_gains(row, AA, turn * turn, yaw_noise**2)
            row[YAW] += position_gain * turn
            row[RATE] += velocity_gain * turn


def columns(table: Array) -> tuple[Array, Array]:
    """(x, y, vx, vy, yaw rate, age) as float32 [6, N], and yaw as float64 [N]."""
    out = np.empty((6, len(table)), np.float32)
    yaw = np.empty(len(table))
    in_parts(_copy_columns, len(table), table, out, yaw)
    return out, yaw


@compiled(allocates=False, nogil=True)
def _copy_columns(first: int, end: int, table: Array, out: Array, yaw: Array) -> None:
    for i in range(np.uint64(first), np.uint64(end)):
        row = table[i]
        out[0, i] = row[X]
        out[1, i] = row[Y]
        out[2, i] = row[VX]
        out[3, i] = row[VY]
        out[4, i] = row[RATE]
        out[5, i] = row[AGE]
        yaw[i] = row[YAW]


def step_in_order(
    table: Array,
    match: Array,
    x: Array,
    y: Array,
    measured_yaw: Array,
    motion: tuple[float, ...],
    gate: Fields,
) -> tuple[Array, Array]:
    """``predict``, ``correct`` and ``columns`` for detections that come row by row.

    It goes through the table once, in blocks that stay in the processor's cache.
    """
    out = np.empty((6, len(table)), np.float32)
    yaw = np.empty(len(table))
    in_parts(_step_blocks, len(table), table, match, x, y, measured_yaw, *motion, *gate, out, yaw)
    return out, yaw


@compiled(allocates=False, nogil=True)
def _step_blocks(
    first: int,
    end: int,
    table: Array,
    match: Array,
    x: Array,
    y: Array,
    yaw: Array,
    dt: float,
    process_noise: float,
    yaw_process_noise: float,
    noise: float,
    yaw_noise: float,
    jump: float,
    timeout: float,
    flips: float,
    out: Array,
    out_yaw: Array,
) -> None:
    gate = noise, yaw_noise, jump, timeout, flips
    for start in range(first, end, _BLOCK):
        stop = min(start + _BLOCK, end)
        predict(start, stop, table, dt, process_noise, yaw_process_noise)
        correct(start, stop, table, match, x, y, yaw, gate)
        _copy_columns(start, stop, table, out, out_yaw)
