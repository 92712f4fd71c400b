"""Estimate the mean robot at the present moment from late, sparse measurements and the commands sent.

The model is  p'' = push + floor + residual - drag p'  for the position, and likewise for the yaw.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate
from swarm_core.compilation import compiled
from swarm_core.data import STOP, Array, Command
from swarm_core.robots import RobotModel
from swarm_core.robots._shared import compiled_drag_response
from swarm_core.world import Moments, State, cos_sin
from swarm_core.world._shared import kalman_gains, predict_covariance

LEAST_COHERENCE = 0.1
"""Below it the mean hardly follows the thrust, and dividing by it would be unwise."""
MODEL_ERROR = 0.3  # how wrong a commanded acceleration may be, as a share of it
PROCESS_NOISE = 0.005  # m/s/√s at the least, about twice the Brownian noise
YAW_PROCESS_NOISE = 0.02  # rad/s/√s, likewise

# The rows of the filter's table. The first two are the state at the last measurement, and at the last
# prediction: the time, x, y, vx, vy, the yaw and its rate. Each input is a time, the push in the robot's
# frame and in the map's, m/s^2, and the spin, rad/s^2.
_ANCHOR, _LATEST, _COVARIANCE, _MODEL, _FLOOR, _INPUTS = range(6)
_POSITION, _YAW = 0, 3  # where each one's covariance begins
_DRAG, _ANGULAR_DRAG, _NOISE, _YAW_NOISE, _COUNT, _SHRINKAGE = range(6)


def effective_coherence(swarm: Moments) -> float:
    """The share of each robot's own thrust that moves the mean."""
    coherence = swarm.coherence
    return coherence if coherence > LEAST_COHERENCE else 1.0 if math.isnan(coherence) else LEAST_COHERENCE


class MeanState(NamedTuple):
    """Position and velocity as x + iy in the map frame; yaw is unwrapped."""

    time: float
    position: complex
    velocity: complex
    yaw: float
    yaw_rate: float


class MeanFilter:
    """A Kalman filter at the time of the last measurement, and a prediction from there to now.

    Robots with a compass follow the broadcast heading themselves. Their yaw here is then the model's
    own, which is what gets broadcast, and is never corrected.
    """

    def __init__(self, robot: RobotModel, state: State) -> None:
        tracks = state.tracks
        swarm = state.moments
        sensor = robot.settings.sensor
        self._nominal = nominal = robot.nominal
        measures_yaw = not (nominal.holonomic or nominal.interface.has_compass)
        yaw = 0.0 if math.isnan(swarm.yaw) else swarm.yaw
        rate = tracks.yaw_rate.mean() * measures_yaw
        self._table = table = np.zeros((_INPUTS + 64, 7))
        table[[_ANCHOR, _LATEST]] = (
            state.stamp,
            swarm.x,
            swarm.y,
            tracks.vx.mean(),
            tracks.vy.mean(),
            yaw,
            rate,
        )
        shrinkage = robot.settings.shrinkage
        table[_COVARIANCE, :6] = (
            sensor.position_noise**2,
            0,
            0.01 * shrinkage**2,
            sensor.yaw_noise**2,
            0,
            0.01,
        )
        noises = sensor.position_noise, sensor.yaw_noise if measures_yaw else math.nan
        table[_MODEL, :6] = nominal.drag, nominal.angular_drag, *noises, swarm.size, shrinkage
        table[_INPUTS, 0] = -math.inf
        self._end = _INPUTS + 1  # of the inputs
        self._floor = FloorEstimate()
        self.residual = 0j
        """Of the model's nominal motion under the last command, m/s^2."""

    def commanded(self, now: float, demand: tuple[complex, complex, float], command: Command = STOP) -> None:
        nominal = self._nominal
        linear, angular = nominal.gains
        own, common, turn = demand
        common, spin = linear * common, angular * turn
        if nominal.has_residual and not nominal.handling:  # a ``ModelFilter`` has its free motion
            _, position, velocity, yaw, rate = self.state(now)
            row = position.real, position.imag, yaw, velocity.real, velocity.imag, rate
            push, twist = nominal.residual(np.array([row]), command)
            self.residual = complex(push[0])
            common, spin = common + self.residual, spin + float(twist[0])
        if self._end == len(self._table):
            self._table = np.vstack([self._table, self._table])
        _note(self._table, self._end, now + 0.0, linear * own + 0j, common + 0j, spin + 0.0)
        self._end += 1

    def face(self, mean: MeanState) -> None:
        """Go on from another filter's yaw."""
        self._table[[_ANCHOR, _LATEST], 5:] = mean.yaw, mean.yaw_rate

    def take_floor(self, floor: FloorEstimate) -> None:
        if floor is not self._floor:
            self._floor = floor
            self._table[_FLOOR, :3] = floor.pull.real, floor.pull.imag, floor.friction

    def measured(self, stamp: float, swarm: Moments) -> None:
        self._end = _correct(self._table, self._end, stamp + 0.0, swarm.size, swarm.x, swarm.y, swarm.yaw)

    def state(self, now: float) -> MeanState:
        return MeanState._make(_predict(self._table, self._end, _LATEST, now + 0.0))


@compiled(allocates=False)
def _note(table: Array, row: int, time: float, own: complex, common: complex, spin: float) -> None:
    for column, value in enumerate((time, own.real, own.imag, common.real, common.imag, spin)):
        table[row, column] = value


@compiled(allocates=False, error_model="numpy")
def _predict(table: Array, end: int, row: int, until: float) -> tuple[Any, ...]:
    """Move the state in that ``row`` on, through the inputs. Returns the fields of a ``MeanState``."""
    time, x, y, vx, vy, yaw, rate = table[row]
    position, velocity = complex(x, y), complex(vx, vy)
    pull, friction = complex(table[_FLOOR, 0], table[_FLOOR, 1]), table[_FLOOR, 2]
    for k in range(_INPUTS, end):
        dt = (min(table[k + 1, 0], until) if k + 1 < end else until) - time
        if dt <= 0:
            continue
        decay, first, second = compiled_drag_response(table[_MODEL, _ANGULAR_DRAG], dt)
        turn = first * rate + second * table[k, 5]
        rate = decay * rate + first * table[k, 5]
        push = complex(table[k, 1], table[k, 2]) * complex(*cos_sin(yaw + turn / 2))
        push += complex(table[k, 3], table[k, 4]) + pull
        if friction:
            stopping = velocity / dt + push
            push -= stopping * min(1.0, friction / (abs(stopping) + 1e-300))
        decay, first, second = compiled_drag_response(table[_MODEL, _DRAG], dt)
        position += first * velocity + second * push
        velocity = decay * velocity + first * push
        yaw += turn
        time = min(table[k + 1, 0], until) if k + 1 < end else until
    values = time, position.real, position.imag, velocity.real, velocity.imag, yaw, rate
    for column, value in enumerate(values):
        table[row, column] = value
    return time, position, velocity, yaw, rate


@compiled(allocates=False, error_model="numpy")
def _correct(table: Array, end: int, stamp: float, count: int, x: float, y: float, yaw: float) -> int:
    """Fold in the mean of ``count`` robots, unless it is old. Returns the end of the inputs that are left."""
    dt = stamp - table[_ANCHOR, 0]
    if dt <= 0:
        return end
    _predict(table, end, _ANCHOR, stamp)
    push = spin = 0.0
    held = _INPUTS
    for k in range(_INPUTS, end):
        if table[k, 0] <= stamp:
            held = k
            push = max(push, math.hypot(table[k, 1], table[k, 2]) + math.hypot(table[k, 3], table[k, 4]))
            spin = max(spin, abs(table[k, 5]))
    for k in range(held, end):
        for column in range(6):
            table[_INPUTS + k - held, column] = table[k, column]

    state, model, covariance = table[_ANCHOR], table[_MODEL], table[_COVARIANCE]
    dx, dy = x - state[1], y - state[2]
    first, second = 1.0, 0.0  # if robots came or went, the mean has jumped without moving
    if count == model[_COUNT]:
        density = (PROCESS_NOISE * model[_SHRINKAGE] + MODEL_ERROR * push) ** 2
        predict_covariance(covariance, _POSITION, dt, math.exp(-model[_DRAG] * dt), density)
        noise = model[_NOISE] ** 2 / count + 1e-8 * model[_SHRINKAGE] ** 2
        first, second = kalman_gains(covariance, _POSITION, (dx * dx + dy * dy) / 2, noise)
    model[_COUNT] = count
    for column, change in enumerate((first * dx, first * dy, second * dx, second * dy)):
        state[1 + column] += change
    if math.isfinite(yaw + model[_YAW_NOISE]):
        turn = yaw - state[5]
        turn -= math.tau * np.rint(turn / math.tau)
        density = (YAW_PROCESS_NOISE + MODEL_ERROR * spin) ** 2
        predict_covariance(covariance, _YAW, dt, math.exp(-model[_ANGULAR_DRAG] * dt), density)
        first, second = kalman_gains(covariance, _YAW, turn**2, model[_YAW_NOISE] ** 2 / count + 1e-6)
        state[5] += first * turn
        state[6] += second * turn
    for column in range(7):
        table[_LATEST, column] = state[column]
    return end - held + _INPUTS
