"""Free motion of a robot from a model file, by its generated kernel."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from swarm_core._mechanics.handling import handling_of
from swarm_core._mechanics.kernels import run
from swarm_core._mechanics.layout import Layout
from swarm_core._physics.contacts.mobility import X_YAW, XX, XY, Y_YAW, YY
from swarm_core._physics.dynamics.base import Batched, record_of
from swarm_core._physics.flaws import OF_THRUSTERS, alive, mass_factors, slope_pull, spread_about_one
from swarm_core._physics.noise import bell, random_bits, step_seed
from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind
from swarm_core.errors import PluginFailure
from swarm_core.settings import Settings

_BLOCK = 128  # robots that are moved together, through all arenas, so that their table stays in the cache
_DIVERGED = 1e9

# The rows: six of the mobility; the believed mass over the true one; and the work so far. For each input
# follow its gain and its lagging value. For h hidden coordinates then come their values, their rates, three
# rows for each that say how it follows the pose, and six for the pose and its rates before any contact.
_MASS_RATIO, _WORK, _INPUTS = 6, 7, 8


class GeneratedDynamics(Batched):
    """An input has a limit, a dead band, a lag and a gain of its own, in that order."""

    flaws = (*OF_THRUSTERS, "drag_factor")
    _coupled = True
    _record = record_of(
        "dt substeps stiffness damping compass_noise dead_band lag mean_lag drag_factor "
        "pull_x pull_y floor_friction velocity_kick turn_kick"
    )

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        handling = handling_of(settings.robots.equations)
        self._mechanism = mechanism = handling.mechanism
        self._hidden = _INPUTS + 2 * mechanism.m
        self._rows = self._hidden + (5 * (mechanism.n - 3) + 6) * (mechanism.n > 3)
        super().__init__(settings, rng)
        sim = settings.sim
        self._own[0, _MASS_RATIO] = 1 / mass_factors(settings)
        gains = spread_about_one(settings, 7, sim.thruster_spread, mechanism.m) * alive(settings)
        self._own[0, _INPUTS : _INPUTS + mechanism.m] = gains
        self._actuators = np.vstack([handling.allocation, mechanism.limits])
        bandwidth = handling.bandwidth if Kind.COMPASS in self.robot.kinds else 0.0
        left = math.exp(-sim.step / sim.motor_lag) if sim.motor_lag else 0.0
        pull = slope_pull(settings)
        self._constants[0] = (
            *(sim.step, math.ceil(1e-9 + handling.stiffness * max(1.0, sim.drag_factor) * sim.step)),
            *(handling.inertia * bandwidth**2, 2 * handling.inertia * bandwidth, sim.compass_noise),
            *(sim.dead_band, left, sim.motor_lag / sim.step * (1 - left), sim.drag_factor),
            *(pull.real, pull.imag, sim.floor_friction),
            *(math.sqrt(sim.step) * noise for noise in (sim.velocity_noise, sim.turn_noise)),
        )

    @property
    def work(self) -> float:
        return float(self._own[0, _WORK].sum())

    @work.setter
    def work(self, value: float) -> None:
        self._own[0, _WORK, 0] += value - self.work

    @cached_property
    def _table(self) -> Array:
        return np.zeros((self._mechanism.kernels["advance"].rows, _BLOCK))

    def _begin(self, robots: Array, own: Array) -> None:
        """One arena's robots are at their start."""
        hidden = self._mechanism.at_rest(robots[:, :3])[:, 3:]
        own[self._hidden : self._hidden + hidden.shape[1]] = hidden.T

    def _advance(self, robots: Array, moved: Array, *arrays: Array) -> None:  # type: ignore[override]
        mechanism = self._mechanism
        kernel = mechanism.kernels["advance"].address, self._table, tuple(mechanism.layout)
        if not _move(robots, moved, *arrays, self._actuators, *kernel):
            raise PluginFailure(
                f"the motion of the model {mechanism.name} (robots.model) is non-finite or has diverged; "
                "check its formulas, or lower sim.step"
            )

    def _settle(self, moved: Array, own: Array) -> None:
        """Pass on to the hidden coordinates what the noise, the floor and the contacts did to the pose."""
        if self._mechanism.n > 3:
            _carry_along(moved, own, self._hidden, self._mechanism.n - 3)


@compiled(allocates=False, error_model="numpy", nogil=True)
def _move(
    robots: Array,
    moved: Array,
    own: Array,
    constants: Array,
    streams: Array,
    commands: Array,
    actuators: Array,
    address: int,
    table: Array,
    fields: tuple,
) -> bool:
    """Whether all is finite. Each block is filled with runs of robots, each run from one arena."""
    layout = Layout(*fields)
    count = robots.shape[1]
    total = len(robots) * count
    substeps = 1
    for arena in range(len(robots)):
        substeps = max(substeps, int(constants[arena].substeps))
    sound = True
    for first in range(0, total, _BLOCK):
        end = min(first + _BLOCK, total)
        arenas = range(first // count, (end - 1) // count + 1)
        for k in arenas:
            span = max(first - k * count, 0), min(end - k * count, count), k * count - first
            _load(robots[k], own[k], table, layout, constants[k], substeps, span)
            _actuate(own[k], table, layout, constants[k], step_seed(streams[k]), commands[k], actuators, span)
        for _ in range(substeps):
            run(address, table, end - first)
        for k in arenas:
            span = max(first - k * count, 0), min(end - k * count, count), k * count - first
            sound &= _store(moved[k], own[k], table, layout, constants[k], step_seed(streams[k]), span)
            if constants[k].floor_friction:
                _rub(robots[k], moved[k], own[k], constants[k], span)
    return sound


@compiled(allocates=False, error_model="numpy")
def _load(robots: Array, own: Array, table: Array, layout: Any, c: Any, substeps: int, span: tuple) -> None:
    """``span`` is the first robot, the end, and how far to the right of its number each one's column is."""
    low, high, shift = span
    n, hidden = layout.n, _INPUTS + 2 * (layout.dt - layout.inputs)
    for i in range(low, high):
        column, k = np.uint64(i + shift), np.uint64(i)
        for axis in range(3):
            table[axis, column] = robots[k, axis]
            table[n + axis, column] = robots[k, 3 + axis]
        for j in range(n - 3):
            table[3 + j, column] = own[hidden + j, k]
            table[n + 3 + j, column] = own[hidden + n - 3 + j, k]
    for row, value in enumerate((c.dt / substeps, c.drag_factor, c.pull_x, c.pull_y, 0.0)):
        table[layout.dt + row, low + shift : high + shift] = value


@compiled(allocates=False, fastmath=True, error_model="numpy")
def _actuate(
    own: Array,
    table: Array,
    layout: Any,
    c: Any,
    seed: np.uint64,
    command: Array,
    actuators: Array,
    span: tuple,
) -> None:
    """``actuators`` has the inputs for a thrust and for a torque, and then their lows and highs."""
    low, high, shift = span
    columns = slice(low + shift, high + shift)
    m = actuators.shape[1]
    steers = command[0] == Kind.COMPASS.value and c.stiffness > 0
    torques, shares = table[layout.results, columns], table[layout.results + 1, columns]  # free until the run
    torques[:] = 0.0
    shares[:] = 1.0 if steers else 0.0  # of the thrust
    if steers:
        yaws, rates = table[2, columns], table[layout.n + 2, columns]
        torque, heading, turn_rate = command[2], command[3], command[5]
        stiffness, damping, noise = c.stiffness, c.damping, c.compass_noise
        for i in range(len(yaws)):
            error = heading - yaws[i] - noise * bell(random_bits(seed, -1 - low - i))
            wrapped = error - math.tau * np.rint(error / math.tau)
            torques[i] = torque + stiffness * wrapped + damping * (turn_rate - rates[i])
        for j in range(m):  # the torque is served first
            part = actuators[0, j] * command[1]
            if part != 0:
                limit, load = actuators[3 if part > 0 else 2, j], actuators[1, j]
                for i in range(len(yaws)):
                    shares[i] = min(shares[i], max(0.0, (limit - load * torques[i]) * (1 / part)))
    dead_band, lag, mean_lag = c.dead_band, c.lag, c.mean_lag
    for j in range(m):
        inputs, ratios = table[layout.inputs + j, columns], own[_MASS_RATIO, low:high]
        gains, lagging = own[_INPUTS + j, low:high], own[_INPUTS + m + j, low:high]
        given = command[1 + j] * (command[0] == Kind.INPUTS.value)
        pushing, turning = actuators[0, j] * command[1], actuators[1, j]
        least, most = actuators[2, j], actuators[3, j]
        for i in range(len(inputs)):
            wanted = min(most, max(least, given + pushing * shares[i] + turning * torques[i]))
            wanted = wanted if abs(wanted) >= dead_band else 0.0
            gap = lagging[i] - wanted
            lagging[i] = wanted + lag * gap
            inputs[i] = ratios[i] * gains[i] * (wanted + mean_lag * gap)


@compiled(allocates=False, fastmath={"contract", "reassoc"}, error_model="numpy")
def _store(moved: Array, own: Array, table: Array, layout: Any, c: Any, seed: np.uint64, span: tuple) -> bool:
    low, high, shift = span
    columns = slice(low + shift, high + shift)
    n, hidden = layout.n, _INPUTS + 2 * (layout.dt - layout.inputs)
    h = n - 3
    ratios = own[_MASS_RATIO, low:high]
    for row in range(6):
        source, target = table[layout.results + row, columns], own[row, low:high]
        for i in range(len(ratios)):
            target[i] = source[i] * ratios[i]
    done, work = table[layout.work, columns], own[_WORK, low:high]
    for i in range(len(ratios)):
        work[i] += done[i] / ratios[i]
    for row in range((5 * h + 6) * (h > 0)):
        origin = layout.results + 6 + row - 2 * h
        if row < 2 * h:
            origin = 3 + row + 3 * (row >= h)
        elif row >= 5 * h:
            origin = row - 5 * h + h * (row - 5 * h >= 3)
        source, target = table[origin, columns], own[hidden + row, low:high]
        for i in range(len(ratios)):
            target[i] = source[i]
    size = 0.0
    for axis in range(3):
        kick = c.velocity_kick if axis < 2 else c.turn_kick
        places, rates = table[axis, columns], table[n + axis, columns]
        for i in range(len(ratios)):
            rates[i] += kick * bell(random_bits(seed, axis * len(moved) + low + i))
        for i in range(len(ratios)):
            moved[np.uint64(low + i), axis] = places[i]
            moved[np.uint64(low + i), 3 + axis] = rates[i]
            size += abs(rates[i])
    return size < _DIVERGED


@compiled(allocates=False, error_model="numpy")
def _rub(robots: Array, moved: Array, own: Array, c: Any, span: tuple) -> None:
    """Dry friction at the disc's centre. A robot that it can stop within the step sticks."""
    for i in range(span[0], span[1]):
        xx, xy, yy = own[XX, i], own[XY, i], own[YY, i]
        vx, vy = moved[i, 3], moved[i, 4]
        x, y = (xy * vy - yy * vx) / (xx * yy - xy * xy), (xy * vx - xx * vy) / (xx * yy - xy * xy)
        sticks = math.hypot(x, y) <= c.floor_friction * c.dt
        if not sticks:
            scale = -c.floor_friction * c.dt / math.hypot(vx, vy)
            x, y = scale * vx, scale * vy
        for axis, change in enumerate(
            (xx * x + xy * y, xy * x + yy * y, own[X_YAW, i] * x + own[Y_YAW, i] * y)
        ):
            moved[i, 3 + axis] += change
            moved[i, axis] += change * c.dt / 2
            if sticks and axis < 2:
                moved[i, axis] = robots[i, axis] + robots[i, 3 + axis] * c.dt / 2


@compiled(allocates=False, fastmath=True, nogil=True)
def _carry_along(moved: Array, own: Array, hidden: int, h: int) -> None:
    for k in range(len(moved)):
        rows, free = own[k, hidden:], own[k, hidden + 5 * h :]
        for j in range(h):
            gains, values, rates = rows[2 * h + 3 * j :], rows[j], rows[h + j]
            for i in range(len(values)):
                shift = kick = 0.0
                for axis in range(3):
                    shift += gains[axis, i] * (moved[k, i, axis] - free[axis, i])
                    kick += gains[axis, i] * (moved[k, i, 3 + axis] - free[3 + axis, i])
                values[i] += shift
                rates[i] += kick
