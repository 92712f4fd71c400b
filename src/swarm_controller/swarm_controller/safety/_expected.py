"""What the commands should have done to some robots, beside what those robots were seen to do.

Robots with inertia obey  z'' + drag z' = push.  Their free motion is a + b f(t), with f = 1 - exp(-drag t),
so the change of dz/df from the first half of a window to the second depends on the push alone. That change
is compared; for robots without inertia it is the way covered. Places and pushes are x + iy.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array, Command
from swarm_core.robots import RobotModel, drag_response
from swarm_core.robots._shared import INTERFACES

_STEP = 0.01  # s, of the integration
_MOTOR_LAG = 0.15  # s; what would look quite different after such a lag proves nothing
_MOST_STEPS = 400


class Window(NamedTuple):
    """K measurements of W robots: ``times`` is [K], s; ``places`` and unwrapped ``yaws`` are [K, W]."""

    times: Array
    places: Array
    yaws: Array
    commands: list[tuple[float, Command]]
    """Each with the time from which it held, the first from before the window."""
    rates: Array
    """[K, W, 3]: the tracked rates of x, y and yaw, if the model's motion has a residual."""


class Comparison(NamedTuple):
    """``expected`` and ``seen`` are [W] means over the window of a velocity or an acceleration."""

    expected: Array
    seen: Array
    noise: float
    """The standard deviation of each entry of ``seen``."""
    most: float
    """What the strongest command would give."""
    lost: float = 0.0
    """How much of ``expected`` lag and friction may take."""


def compare(window: Window, robot: RobotModel) -> tuple[Comparison, Comparison, Array]:
    """For travel and for turning; and the [S, W] pushes or velocities asked for along the way."""
    nominal = robot.nominal
    sensor = robot.settings.sensor
    start, end = window.times[[0, -1]]
    count = min(math.ceil((end - start) / _STEP), _MOST_STEPS)
    moments = start + (np.arange(count) + 0.5) * (end - start) / count
    held = np.searchsorted([time for time, _ in window.commands], moments, "right").clip(1) - 1
    asked = np.array([_demand(command, robot) for _, command in window.commands])[held]
    own, common, fallback, turn = (asked[:, [column]] for column in range(4))
    yaws = np.column_stack([np.interp(moments, window.times, yaw) for yaw in window.yaws.T])
    pushes = own * np.where(np.isnan(yaws), fallback, np.exp(1j * np.nan_to_num(yaws))) + common
    if nominal.has_residual:
        linear, angular = _residuals(window, moments, robot)
        pushes = pushes + linear / nominal.gains[0]
        turn = turn + angular / nominal.gains[1] * (not nominal.interface.has_compass)

    def channel(values: Array, inputs: Array, drag: float, noise: float, most: float) -> Comparison:
        rows, weights, kernel = _weights(window.times, moments, drag if robot.inertial else None)
        expected = np.broadcast_to(kernel @ inputs, values.shape[1:])
        return Comparison(expected, weights @ values[rows], noise * float(np.linalg.norm(weights)), most)

    most = nominal.strongest
    travel = channel(window.places, pushes, nominal.drag, sensor.position_noise, most[0])
    if robot.inertial:
        late = np.roll(pushes, steps := round(_MOTOR_LAG * count / (end - start)), axis=0)
        late[:steps] = pushes[0]
        shifted = channel(window.places, late, nominal.drag, 0.0, 0.0).expected
        travel = travel._replace(lost=float(np.abs(shifted - travel.expected).mean()))
    turning = channel(window.yaws, turn.real, nominal.angular_drag, sensor.yaw_noise, most[1])
    return travel, turning, pushes


def _residuals(window: Window, moments: Array, robot: RobotModel) -> list[Array]:
    """[S, W] for travel and for turning, from the nearest measurement."""
    held = np.searchsorted([time for time, _ in window.commands], window.times, "right").clip(1) - 1
    poses = np.stack([window.places.real, window.places.imag, window.yaws], axis=-1)
    states = np.nan_to_num(np.concatenate([poses, window.rates], axis=-1))
    pairs = [
        robot.nominal.residual(state, window.commands[k][1]) for state, k in zip(states, held, strict=True)
    ]
    nearest = np.abs(np.subtract.outer(moments, window.times)).argmin(axis=1)
    return [np.array(each)[nearest] for each in zip(*pairs, strict=True)]


def _demand(command: Command, robot: RobotModel) -> tuple[complex, complex, complex, float]:
    """The push in a robot's frame and in the arena's, the heading to assume if none is seen, and the turn."""
    own, common, turn = robot.nominal.demand(command)
    if INTERFACES[command.kind].has_compass:  # each robot adds a torque of its own
        return own, common, cmath.rect(1, command.heading), 0
    return own, common, 0, turn


def _weights(times: Array, moments: Array, drag: float | None) -> tuple[list[int], Array, Array]:
    """Some measurements, their weights, and the weights of the inputs at ``moments`` that give the same."""
    if drag is None:
        return [0, -1], np.array([-1, 1]) / (times[-1] - times[0]), np.full(len(moments), 1 / len(moments))
    rows = [0, int(np.abs(times[1:-1] - times[[0, -1]].mean()).argmin()) + 1, -1]
    first, second = np.diff(times[rows])
    decay, way, _ = drag_response(drag, first)
    onward = decay * drag_response(drag, second)[1] / way  # the second half's free way over the first's
    weights = np.array([onward, -1 - onward, 1])
    ago = np.subtract.outer(times[rows], moments).clip(0)
    kernel = weights @ (-np.expm1(-drag * ago) / drag if drag else ago)
    return rows, weights / (kernel.sum() * (first + second) / len(moments)), kernel / kernel.sum()
