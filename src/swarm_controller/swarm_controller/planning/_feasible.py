"""A feasible reference for any robot with inertia that cannot push sideways. Places are x + iy.

A *sketch* says roughly what is wanted: to turn, move and turn, or to follow a path. The optimiser makes
that feasible for the next few seconds, again and again.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate
from swarm_controller.estimation._mean import MeanState
from swarm_controller.planning._plant import Plant
from swarm_controller.planning._profiles import Profile, turn_pace
from swarm_controller.planning._shooting import optimise
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Array, Pose, wrap
from swarm_core.tasks._shared import Course

Sketch = Callable[[Array], Array]
"""From [K] times to [K, 6] poses and their rates."""

_KNOTS = 40
_USED = 15  # knots, after which the next ones are planned
_SPACING = 0.4  # between knots, in units of 1 / the bandwidth for yaw
_SETTLING = 2.0  # after a move's sketch has ended, in the same units
_ANGLE = 0.5  # rad, over which the dynamics are nearly linear
_LOST = 4.0  # radii from the sketch, at which a move is sketched anew
_WEIGHTS = {Mode.MOVE: (1.0, 1.5), Mode.FOLLOW: (6.0, 0.3)}  # of a radius in place, and of ``_ANGLE`` in yaw
_GENTLER = 0.6  # with each retry
_EFFORT = 1.0  # weight of the strongest push or spin


class FeasibleReference:
    """``mode`` is ``move``, ``follow`` or ``hold``. Each method returns a [2n] state and the [2] demands.

    ``retries`` counts how often the swarm has come apart on its way to this goal. It then goes more gently,
    and every other time the other way round.
    """

    def __init__(self, plant: Plant, retries: int = 0) -> None:
        self._plant = plant
        self._retries = retries
        self.mode = Mode.IDLE
        self._wanted: Pose | Course | None = None
        self._sketch: Sketch = np.zeros_like
        self._ends_at = math.inf
        self._knots = np.empty((0, 0))
        self._planned_at = -math.inf
        self._dt = 0.0

    def travel(self, goal: Pose, mean: MeanState, state: Array, floor: FloorEstimate) -> tuple[Array, Array]:
        plant = self._plant
        settings = plant.robot.settings
        place = complex(*goal[:2])
        miss = min(abs(place - mean.position), abs(place - mean.position - mean.velocity / self._drag))
        if goal != self._wanted or (self.mode is Mode.HOLD and miss > 0.7 * settings.task.position_tolerance):
            self._begin(Mode.MOVE, goal, self._move(goal, mean))
        elif self.mode is Mode.MOVE and mean.time >= self._ends_at:
            self.mode = Mode.HOLD
            self._rest = plant.states_of(
                np.array([[*goal[:2], mean.yaw + wrap(goal[2] - mean.yaw), 0, 0, 0]])
            )[0]
        elif self.mode is Mode.MOVE and self._is_due(mean.time):
            x, y = self._sketch(np.array([mean.time]))[0, :2]
            if abs(complex(x, y) - mean.position) > _LOST * settings.robots.radius:
                self._begin(Mode.MOVE, goal, self._move(goal, mean))
        return (self._rest, np.zeros(2)) if self.mode is Mode.HOLD else self._at(mean.time, state, floor)

    def follow(
        self, course: Course, mean: MeanState, state: Array, floor: FloorEstimate
    ) -> tuple[Array, Array]:
        if course is not self._wanted:
            self._begin(Mode.FOLLOW, course, self._path(course))
        return self._at(mean.time, state, floor)

    @property
    def _drag(self) -> float:
        """At which a drift is taken to die away, 1/s."""
        return max(self._plant.robot.nominal.drag, 0.4 * self._plant.bandwidths[0])

    @property
    def _share(self) -> float:
        """Of the strongest push and spin, that a move aims for."""
        return min(1.0, self._plant.robot.settings.controller.pace) * _GENTLER ** min(self._retries, 4)

    def _begin(self, mode: Mode, wanted: Pose | Course, sketch: Sketch) -> None:
        self.mode, self._wanted, self._sketch = mode, wanted, sketch
        self._planned_at = -math.inf

    def _is_due(self, now: float) -> bool:
        return not 0 <= now - self._planned_at < _USED * self._dt

    def _at(self, now: float, state: Array, floor: FloorEstimate) -> tuple[Array, Array]:
        if self._is_due(now):
            self._plan(now, state, floor)
        n = self._plant.n
        knot, share = divmod((now - self._planned_at) / self._dt, 1)
        first, second = self._knots[int(knot) : int(knot) + 2]
        reference = first[:-2] + share * (second[:-2] - first[:-2])
        reference[:n] -= share * (1 - share) * self._dt / 2 * (second[n:-2] - first[n:-2])
        return reference, first[-2:]

    def _plan(self, now: float, state: Array, floor: FloorEstimate) -> None:
        plant = self._plant
        n = plant.n
        radius = plant.robot.settings.robots.radius
        bandwidth = plant.bandwidths[1]
        self._planned_at, self._dt = now, _SPACING / bandwidth
        rows = self._sketch(now + self._dt * np.arange(_KNOTS))
        rows[:, 2] += math.tau * round((state[2] - rows[0, 2]) / math.tau)
        sketch = np.zeros((_KNOTS, 2 * n + 2))
        sketch[:, :n] = state[:n]  # the hidden coordinates go where they will
        sketch[:, :3], sketch[:, n : n + 3] = rows[:, :3], rows[:, 3:]
        sketch[0, :-2] = state
        lengths = np.append([radius, radius, _ANGLE], radius / 2 * plant.lengths[3:])
        place, yaw = _WEIGHTS[self.mode]
        weights = np.append([place, place, yaw], np.zeros(n - 3))
        velocities = rows[:, 3:5]
        speeds = np.hypot(*velocities.T).clip(0.1 * radius * bandwidth)[:, None]
        self._knots = optimise(
            plant,
            sketch,
            np.concatenate([lengths, bandwidth * lengths, plant.most]),
            np.concatenate([weights, weights, [_EFFORT] * 2]),
            self._dt,
            (floor.pull.real, floor.pull.imag) - floor.friction * velocities / speeds,
        )

    def _move(self, goal: Pose, mean: MeanState) -> Sketch:
        """Turn onto the line, move along it, and turn; ahead or astern, whichever is quicker."""
        robot = self._plant.robot
        nominal = robot.nominal
        drag = self._drag
        line = complex(*goal[:2]) - mean.position - mean.velocity / drag
        if (
            max(abs(line) / 2, abs(complex(*goal[:2]) - mean.position))
            < 0.5 * robot.settings.task.position_tolerance
        ):
            line = 0j
        pace = turn_pace(robot, self._share)
        ways = []
        for sign, cruise in zip((1, -1)[: 1 + nominal.reverses], nominal.cruise, strict=False):
            yaw = mean.yaw + bool(line) * wrap(cmath.phase(sign * line / nominal.ahead) - mean.yaw)
            first = Profile(mean.time, mean.yaw, mean.yaw_rate, yaw, nominal.angular_drag, pace)
            move = self._along(first.end, abs(line), cruise)
            last = Profile(move.end, 0.0, 0.0, wrap(goal[2] - yaw), nominal.angular_drag, pace)
            ways.append((first, move, last))
        first, move, last = sorted(ways, key=lambda way: way[2].end)[self._retries % len(ways)]
        self._ends_at = last.end + _SETTLING / self._plant.bandwidths[1]

        def sketch(times: Array) -> Array:
            turned, moved, faced = (
                np.array([part.at(time)[:2] for time in times]) for part in (first, move, last)
            )
            left = np.exp(-drag * (times - mean.time))
            drift = mean.velocity * np.column_stack([(1 - left) / drag, left])
            places = drift + cmath.rect(1, cmath.phase(line)) * moved + (mean.position, 0)
            return np.stack([places.real, places.imag, turned + faced], axis=-1).reshape(-1, 6)

        return sketch

    def _along(self, start: float, distance: float, cruise: float) -> Profile:
        """Short moves are gentler, so that they last long enough to be measured and steered."""
        robot = self._plant.robot
        pace = self._share * self._plant.most[0]
        pace = min(pace, max(1.5 * distance * self._plant.bandwidths[0] ** 2, 1e-3 * pace))
        for _ in range(4):
            move = Profile(start, 0.0, 0.0, distance, robot.nominal.drag, pace)
            if (fastest := move.at((start + move.end) / 2)[1]) <= 1.05 * cruise:
                break
            pace *= (cruise / fastest) ** 1.5
        return move

    def _path(self, course: Course) -> Sketch:
        """The thrust points along the force that the path needs, as long as that leads onwards."""
        nominal = self._plant.robot.nominal
        least = 0.1 * self._plant.most[0]

        def sketch(times: Array) -> Array:
            place, velocity, acceleration, tangent = course.motion(times)
            force = (acceleration + nominal.sideways_drag * velocity) * np.exp(-1j * tangent)
            yaw = tangent + np.arctan2(force.imag, force.real.clip(least)) - cmath.phase(nominal.ahead)
            return np.column_stack(
                [place.real, place.imag, yaw, velocity.real, velocity.imag, np.gradient(yaw, times)]
            )

        return sketch
