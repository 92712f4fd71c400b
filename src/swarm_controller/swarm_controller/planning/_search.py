"""Choose strokes by trying them on the coarse model.

A plan is a push for each of the next beats. While one beat is played, variations of the rest are tried from
the state that the model predicts for its end, a few in each control step, and the best is played next. So
the work is the same in every step, and the same seed gives the same run on a slow computer.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from swarm_controller.planning._aims import Aim, cost_of, pushing, uniting
from swarm_controller.planning._atlas import atlas_of
from swarm_controller.planning._model import advance, coarse_state, free_motion, physics_of, shapes_of
from swarm_core.compilation import compiled
from swarm_core.data import Array, Kind
from swarm_core.robots import LAMPS, RobotModel, drag_response
from swarm_core.world import State, World, swarm_radius, world_of

_BEATS = 20  # in a plan
_BEATS_ACROSS = 5  # that the swarm needs to cross half of the world
_WALKERS_BEATS_ACROSS = 7  # they go at top speed from the start, so each beat takes them further
_LONGEST_CROSSING = 60  # robot radii; in a larger world the plan does not look that far
_SLOW_BEAT = 5.0  # s; a longer one leaves time for a finer search
_MOST_TRIES = 3  # in one control step
_EFFORT = 0.01  # swarm radii that a full push costs
_CHANGE = 0.002  # and that a change of push does


class _Effort(NamedTuple):
    """Of the search in one beat. It starts ``lead`` seconds before the beat's end."""

    particles: int
    tries: int
    lead: float


_QUICK = _Effort(particles=32, tries=50, lead=0.5)
_FINE = _Effort(particles=64, tries=100, lead=2.5)


class Strokes:
    """Pushes are shares of the full force, as x + iy, and at most ``strongest``."""

    def __init__(self, robot: RobotModel, strongest: float) -> None:
        self._robot = robot
        self._strongest = strongest
        self._world = world = world_of(robot.settings)
        self.beat = _crossing_time(robot, world, strongest) / (
            _BEATS_ACROSS if robot.inertial else _WALKERS_BEATS_ACROSS
        )
        """s."""
        self._physics, self._steps = physics_of(robot, world, self.beat)
        self._shapes = shapes_of(world)
        self._atlas = tuple(atlas_of(world))
        self._effort = _FINE if self.beat > _SLOW_BEAT else _QUICK
        self._lead = min(self.beat, self._effort.lead)
        self._rng = np.random.default_rng([robot.settings.seed, 8])
        shares = np.arange(1, _BEATS + 1)  # late states count most
        self._importance = shares / shares.sum()
        self.restart()

    def restart(self) -> None:
        self._plan = np.zeros(_BEATS, complex)
        self._playing = 0j
        self._line = 1 + 0j
        self._ends_at = -math.inf
        self._tries = -1
        self._forced = 0
        self.cost = math.inf
        """Of the state that was predicted last."""

    def shake_up(self) -> None:
        """Play two strokes that no model has chosen, since the model's have led nowhere."""
        self._forced = 2 * _BEATS_ACROSS * 2 // 3
        self._plan[: self._forced] = self._random_push(1.0)
        self._plan[self._forced // 2 : self._forced] = self._random_push(1.0)

    def push(self, state: State, aim: Aim) -> complex:
        now = state.time
        if now >= self._ends_at - 1e-9:
            self._playing = complex(self._plan[0])
            self._line = self._playing / abs(self._playing) if self._playing else self._line
            self._plan = np.append(self._plan[1:], self._plan[-1])
            self._forced = max(0, self._forced - 1)
            self._ends_at = now + (self.beat if self._tries >= 0 else self._lead)
            self._tries = -1
        left = self._ends_at - now
        if left <= self._lead + 1e-9:
            if self._tries < 0:
                self._begin(state, aim)
            due = math.ceil(self._effort.tries * (1 - left / self._lead)) * (not self._forced)
            for _ in range(min(due - self._tries, _MOST_TRIES)):
                self._try(self._variation(), aim)
        return self._playing

    def _begin(self, state: State, aim: Aim) -> None:
        robot = self._robot
        line = cmath.rect(1, state.moments.yaw) if math.isfinite(state.moments.yaw) else self._line
        start, self._weights = coarse_state(
            state.tracks, state.count, line, robot.inertial, self._effort.particles
        )
        self._fields = tuple(self._physics if state.tracks.object else self._physics._replace(lightness=0.0))
        advance(start, self._weights, 0j, -4, self._fields, self._shapes)
        if steps := round((self._ends_at - state.stamp) / self._physics.dt):
            advance(start, self._weights, self._playing, steps, self._fields, self._shapes)
        self._states = np.tile(start, (_BEATS + 1, 1))
        self._costs = np.zeros(_BEATS)
        self.cost = cost_of(start, self._weights, tuple(aim), self._atlas)
        self._score = math.inf
        self._tries = 0
        self._try(self._plan, aim)

    def _try(self, plan: Array, aim: Aim) -> None:
        """The beats in which it agrees with the best so far are not worked out again."""
        self._tries += 1
        first = int((plan != self._plan).argmax())
        states = self._states.copy()
        costs = self._costs.copy()
        _roll_out(
            states,
            costs,
            plan,
            first,
            self._weights,
            self._steps,
            self._fields,
            self._shapes,
            tuple(aim),
            self._atlas,
        )
        changes = np.abs(np.diff(plan, prepend=self._playing)).sum()
        toll = aim.swarm_radius * (_EFFORT * np.abs(plan).mean() + _CHANGE * changes)
        if (score := costs @ self._importance + toll) < self._score:
            self._score = score
            self._plan = plan
            self._states = states
            self._costs = costs

    def _variation(self) -> Array:
        rng = self._rng
        plan = self._plan.copy()
        first = int(_BEATS * rng.random() ** 2.0)
        end = first + 1 + int(rng.integers(2 * _BEATS_ACROSS))
        kind = rng.random()
        if self._tries == 1:  # rest
            plan[:] = 0
        elif kind < 0.3:  # new strokes from here on
            while first < _BEATS:
                plan[first:] = self._random_push(rng.random())
                first += 2 + int(rng.integers(2 * _BEATS_ACROSS))
        elif kind < 0.55:  # one new stroke
            plan[first:end] = self._random_push(rng.random())
        elif kind < 0.8:  # a stroke turned, or made weaker or stronger
            plan[first:end] *= cmath.exp(complex(0.4 * rng.normal(), 0.5 * rng.normal()))
        elif kind < 0.9:  # a stroke made longer
            plan = np.insert(plan, first, plan[first - 1] if first else self._playing)[:-1]
        else:  # or shorter
            plan = np.append(np.delete(plan, first), plan[-1])
        return self._possible(plan)

    def _random_push(self, chance: float) -> complex:
        strength = 1.0 if chance > 0.45 else 0.0 if chance < 0.07 else self._rng.uniform(0.1, 0.6)
        return cmath.rect(self._strongest * strength, self._rng.uniform(0, math.tau))

    def _possible(self, plan: Array) -> Array:
        """The nearest that these robots can follow."""
        strength = np.abs(plan)
        if Kind.SEEK in self._robot.kinds:  # a lamp is on or off
            step = math.tau / LAMPS
            return (strength > 0.09) * np.exp(1j * step * (np.rint(np.angle(plan) / step) % LAMPS))
        return np.where(
            strength > 1.001 * self._strongest, plan / strength.clip(1e-9) * self._strongest, plan
        )


def _crossing_time(robot: RobotModel, world: World, strength: float) -> float:
    drag, acceleration = free_motion(robot)
    longest = max(
        _LONGEST_CROSSING * world.radius, 4 * swarm_radius(robot.settings.robots.count, world.radius)
    )
    way = min(world.side / 2, longest)
    return brentq(lambda time: strength * acceleration * drag_response(drag, time)[2] - way, 0, 1e9)


@compiled()
def _roll_out(
    states: Array,
    costs: Array,
    plan: Array,
    first: int,
    weights: Array,
    steps: int,
    physics: tuple,
    shapes: tuple,
    aim: tuple,
    atlas: tuple,
) -> None:
    for beat in range(first, len(plan)):
        for k in range(states.shape[1]):
            states[beat + 1, k] = states[beat, k]
        advance(states[beat + 1], weights, plan[beat], steps, physics, shapes)
        costs[beat] = cost_of(states[beat + 1], weights, aim, atlas)


def compile_planning(robot: RobotModel, state: State) -> None:
    """Run every compiled routine once, and make the tables, so that neither happens while robots move."""
    world = world_of(robot.settings)
    atlas_of(world).ways(np.zeros(1, complex), 0j)
    world.clearance(np.zeros(1, complex))
    settings = robot.settings
    if settings.task.kind == "push" and settings.goal:
        pushing(world, complex(*settings.goal[:2]), settings.robots.count, settings.task.object_tolerance)
    Strokes(robot, 1.0).push(state, uniting(world, world.centre, 1, 1.0))
