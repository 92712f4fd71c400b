"""What the commands should have done to some robots, beside what those robots were seen to do.

Robots with inertia obey  z'' + drag z' = push.  Their free motion is a + b f(t), with f = 1 - exp(-drag t),
so the change of dz/df from the first half of a window to the second depends on the push alone. That change
is compared; for robots without inertia it is the way covered. Places and pushes are x + iy.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Command
from swarm_core.robots import RobotModel
from swarm_core.robots._shared import INTERFACES, compiled_drag_response
from swarm_core.world import cos_sin

_STEP = 0.01  # s, of the integration
_MOST_STEPS = 400


Sent = tuple[tuple[Any, ...], Command]
"""What ``sent`` makes of a command, and the command."""


class Window(NamedTuple):
    """K measurements of W robots: ``times`` is [K], s; ``places`` and unwrapped ``yaws`` are [K, W]."""

    times: Array
    places: Array
    yaws: Array
    commands: list[Sent]
    """The first is from before the window."""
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
    times = window.times
    duration = float(times[-1] - times[0])
    count = min(math.ceil(duration / _STEP), _MOST_STEPS)
    moments = times[0] + (np.arange(count) + 0.5) * (duration / count)
    demands = np.array([each for entry in window.commands for each in entry[0]], complex).reshape(-1, 5)
    pushes, turns = _asked(times, window.yaws, moments, demands)
    if nominal.has_residual:
        linear, angular = _residuals(window, moments, robot)
        pushes += linear / nominal.gains[0]
        turns += angular / nominal.gains[1] * (not nominal.interface.has_compass)
    drags = (nominal.drag, nominal.angular_drag) if robot.inertial else (math.nan, math.nan)
    lag = round(robot._lag * count / duration)
    most, most_turn = nominal.strongest
    expected, seen, gain, lost = _channel(times, moments, window.places, pushes, float(drags[0]), lag)
    travel = Comparison(expected, seen, sensor.position_noise * gain, most, lost)
    expected, seen, gain, _ = _channel(times, moments, window.yaws.astype(complex), turns, float(drags[1]), 0)
    return travel, Comparison(expected, seen, sensor.yaw_noise * gain, most_turn), pushes


def _residuals(window: Window, moments: Array, robot: RobotModel) -> list[Array]:
    """[S, W] for travel and for turning, from the nearest measurement."""
    held = np.searchsorted([demand[0] for demand, _ in window.commands], window.times, "right").clip(1) - 1
    poses = np.stack([window.places.real, window.places.imag, window.yaws], axis=-1)
    states = np.nan_to_num(np.concatenate([poses, window.rates], axis=-1))
    pairs = [
        robot.nominal.residual(state, window.commands[k][1]) for state, k in zip(states, held, strict=True)
    ]
    nearest = np.abs(np.subtract.outer(moments, window.times)).argmin(axis=1)
    return [np.array(each)[nearest] for each in zip(*pairs, strict=True)]


def sent(time: float, command: Command, robot: RobotModel) -> Sent:
    """The time; the push in a robot's frame and in the arena's; the turn; the heading if none is seen."""
    own, common, turn = robot.nominal.demand(command)
    if INTERFACES[command.kind].has_compass:  # each robot adds a torque of its own
        return (time, own, common, 0.0, cmath.rect(1, command.heading)), command
    return (time, own, common, turn, 0.0), command


@compiled(error_model="numpy")
def _asked(times: Array, yaws: Array, moments: Array, demands: Array) -> tuple[Array, Array]:
    """The [S, W] pushes and turns at the ``moments``.

    ``demands`` has a row from ``sent`` for each command.
    """
    pushes = np.empty((len(moments), yaws.shape[1]), np.complex128)
    turns = np.empty((len(moments), yaws.shape[1]), np.complex128)
    held = k = 0
    for s in range(len(moments)):
        while held + 1 < len(demands) and demands[held + 1, 0].real <= moments[s]:
            held += 1
        while k + 2 < len(times) and times[k + 1] <= moments[s]:
            k += 1
        share = (moments[s] - times[k]) / (times[k + 1] - times[k])
        for w in range(yaws.shape[1]):
            yaw = yaws[k, w] + share * (yaws[k + 1, w] - yaws[k, w])
            ahead = demands[held, 4] if math.isnan(yaw) else complex(*cos_sin(yaw))
            pushes[s, w] = demands[held, 1] * ahead + demands[held, 2]
            turns[s, w] = demands[held, 3]
    return pushes, turns


@compiled(error_model="numpy")
def _channel(
    times: Array, moments: Array, values: Array, inputs: Array, drag: float, lag: int
) -> tuple[Array, Array, float, float]:
    """Weigh three of the [K, W] ``values``, and the [S, W] ``inputs`` in the way that should give the same.

    ``drag`` is NaN without inertia. Returns both, the gain on the noise, and by how much ``lag`` moments of
    delay would change the expected.
    """
    last = len(times) - 1
    middle = 1
    for k in range(2, last):
        if abs(2 * times[k] - times[0] - times[last]) < abs(2 * times[middle] - times[0] - times[last]):
            middle = k
    weights = -1.0, 0.0, 1.0
    if not math.isnan(drag):
        decay, way, _ = compiled_drag_response(drag, times[middle] - times[0])
        onward = decay * compiled_drag_response(drag, times[last] - times[middle])[1] / way
        weights = onward, -1 - onward, 1.0  # onward is the second half's free way over the first's
    expected = np.zeros(values.shape[1], np.complex128)
    late = np.zeros(values.shape[1], np.complex128)
    total = 0.0
    for s in range(len(moments)):
        kernel = 1.0
        if not math.isnan(drag):
            kernel = compiled_drag_response(drag, times[last] - moments[s])[1]
            kernel += weights[1] * compiled_drag_response(drag, max(times[middle] - moments[s], 0.0))[1]
        total += kernel
        for w in range(len(expected)):
            expected[w] += kernel * inputs[s, w]
            late[w] += kernel * inputs[max(s - lag, 0), w]
    scale = len(moments) / (total * (times[last] - times[0]))
    seen = np.empty(len(expected), np.complex128)
    lost = 0.0
    for w in range(len(expected)):
        seen[w] = scale * (weights[0] * values[0, w] + weights[1] * values[middle, w] + values[last, w])
        lost += abs(late[w] - expected[w]) / abs(total) / len(expected)
        expected[w] *= 1 / total
    return expected, seen, abs(scale) * math.sqrt(weights[0] ** 2 + weights[1] ** 2 + 1), lost
