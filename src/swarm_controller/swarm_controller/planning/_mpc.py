"""Sampling model-predictive control (MPC), as in predictive sampling (Howell and others, 2022).

A plan is a push for each interval of the horizon. While one interval is played, variations of the rest are
rolled out on the particle model, from the state that it predicts for that interval's end. A few are tried in
each control step, and the best is played next. So the work is the same in every step, and the same seed
gives the same run on a slow computer. Only a live controller has an allowance of time for them.
"""

import cmath
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from swarm_controller.planning._learning import Learner
from swarm_controller.planning._particles import ParticleModel, Rollout, free_motion
from swarm_core.data import Array
from swarm_core.robots import RobotModel, drag_response
from swarm_core.tasks import Objective
from swarm_core.world import State, World, swarm_radius, world_of

_HORIZON = 20  # intervals
_PUSHING_HORIZON = 2.8  # crossings of half the world
_ACROSS = 5  # intervals that the swarm needs to cross half of the world
_WALKERS_ACROSS = 7  # they go at top speed from the start, so each interval takes them further
_LONGEST_CROSSING = 60  # robot radii; in a larger world the plan does not look that far
_SLOW_INTERVAL = 5.0  # s; a longer one leaves time for a finer search
_MOST_SAMPLES = 3  # in one control step
_EFFORT = 0.01  # of the cost's scale, that a full push costs
_CHANGE = 0.002  # and that a change of push does
_HOMING = 0.3  # share of the variations that end by bringing the mean to rest
_PROBES = 16  # random displacements, by which a cost's scale is found


class _Budget(NamedTuple):
    """Of the search in one interval. It starts ``lead`` seconds before the interval's end."""

    particles: int
    samples: int
    lead: float


_QUICK = _Budget(particles=32, samples=50, lead=0.5)
_FINE = _Budget(particles=64, samples=100, lead=2.5)
_PRECISE = _Budget(particles=64, samples=140, lead=2.5)


class SamplingMpc:
    """Pushes are shares of the full force, as x + iy, and at most ``strongest``.

    No rollout begins later in a step than ``allowance``, s, so a busy computer tries fewer.
    """

    def __init__(
        self, robot: RobotModel, strongest: float, learner: Learner | None = None, allowance: float = math.inf
    ) -> None:
        self._allowance = allowance
        self._robot = robot
        self._learner = learner or Learner(robot)
        self._strongest = strongest
        self._world = world = world_of(robot.settings)
        self._across = _ACROSS if robot.inertial else _WALKERS_ACROSS
        self.interval = _crossing_time(robot, world, strongest) / self._across
        """s."""
        self._model = ParticleModel(robot, world, self.interval)
        self._rng = np.random.default_rng([robot.settings.seed, 8])
        self.restart()

    def restart(self) -> None:
        self._learner.forget_window()
        self._horizon = _HORIZON
        self._plan = np.zeros(_HORIZON, complex)
        self._playing = 0j
        self._line = 1 + 0j
        self._ends_at = -math.inf
        self._samples = -1
        self._budget: _Budget | None = None
        self.shaped = True
        """Whether the cost was made for a quick search. One of unknown scale is taken not to be."""
        self.precise = False
        self.deferred = 0
        """The intervals whose cost does not count."""
        self.perturbed = 0
        """For how many more intervals."""
        self.cost = math.inf
        """Of the state that was predicted last."""
        self.scale = 0.0
        """By how much the cost changes over a swarm's radius."""

    def perturb(self) -> None:
        """Play two pushes that no model has chosen, since the model's have led nowhere."""
        self.perturbed = 4 * _ACROSS // 3
        self._plan[: self.perturbed] = self._random_push(1.0)
        self._plan[self.perturbed // 2 : self.perturbed] = self._random_push(1.0)
        self._plan = self._possible(self._plan)

    def defer(self) -> None:
        """For one horizon, judge plans only by what follows it. So a plan may make things worse first."""
        self.deferred = self._horizon

    def push(self, state: State, objective: Callable[[], Objective]) -> complex:
        """``objective`` is asked once in each interval."""
        if self._budget is None:
            self._budget = self._fit_to(objective())
        now = state.time
        lead = min(self.interval, self._budget.lead)
        if now >= self._ends_at - 1e-9:
            self._playing = complex(self._plan[0])
            self._learner.played(now, self._playing)
            self._line = self._playing / abs(self._playing) if self._playing else self._line
            self._plan = np.append(self._plan[1:], self._plan[-1])
            self.perturbed = max(0, self.perturbed - 1)
            self.deferred = max(0, self.deferred - 1)
            self._ends_at = now + (self.interval if self._samples >= 0 else lead)
            self._samples = -1
        left = self._ends_at - now
        if left <= lead + 1e-9:
            deadline = time.perf_counter() + self._allowance
            if self._samples < 0:
                self._begin(state, objective(), self._budget.particles)
            due = math.ceil(self._budget.samples * (1 - left / lead)) * (not self.perturbed)
            for _ in range(min(due - self._samples, _MOST_SAMPLES)):
                if time.perf_counter() < deadline:
                    self._try(self._variation())
        return self._playing

    def _fit_to(self, objective: Objective) -> _Budget:
        self.shaped, self.precise = math.isfinite(objective.scale), objective.precise
        budget = _QUICK if self.shaped and self.interval <= _SLOW_INTERVAL else _FINE
        if objective.pushes:
            self._horizon = round(_PUSHING_HORIZON * self._across)
            self._plan = self._plan[: self._horizon]
            budget = budget._replace(particles=_FINE.particles)
        return _PRECISE if self.precise else budget

    def _begin(self, state: State, objective: Objective, particles: int) -> None:
        yaw = state.moments.yaw
        line = cmath.rect(1, yaw) * self._robot.nominal.ahead if math.isfinite(yaw) else self._line
        self._objective = objective
        self._model.parameters = self._learner.parameters
        self._best = self._model.start(
            state, line, particles, self._playing, self._ends_at - state.stamp, self._horizon
        )
        self._learner.observe(self._model, state, line, self.interval)
        places, objects = self._best.places[:1].copy(), self._best.objects[:1]
        self.cost = float(objective.cost(places, self._best.weights, objects)[0])
        self._room = swarm_radius(state.count, self._world.radius)
        self.scale = objective.scale if self.shaped else self._probe(self._best)
        ordinals = np.arange(1, self._horizon + 1)
        counted = ordinals * (ordinals >= self.deferred)  # late states count most
        self._weights = counted / counted.sum()
        self._costs = np.zeros(self._horizon)
        self._score = math.inf
        self._samples = 0
        self._try(self._plan)

    def _probe(self, start: Rollout) -> float:
        """The root mean square change of the cost, if the swarm and each object are moved by its radius."""
        shifts = self._room * np.exp(
            1j * self._rng.uniform(0, math.tau, (_PROBES, 1 + start.objects.shape[1]))
        )
        objects = start.objects[0] + np.stack([shifts.real, shifts.imag, 0 * shifts.real], axis=-1)[:, 1:]
        costs = self._objective.cost(start.places[0] + shifts[:, :1], start.weights, objects)
        return math.sqrt(np.mean((costs - self.cost) ** 2))

    def _try(self, plan: Array) -> None:
        """The intervals in which it agrees with the best so far are not rolled out again."""
        self._samples += 1
        first = int((plan != self._plan).argmax())
        rollout = self._model.roll_out(self._best, plan, first)
        costs = self._costs.copy()
        places = np.ascontiguousarray(rollout.places[first + 1 :])
        costs[first:] = self._objective.cost(places, rollout.weights, rollout.objects[first + 1 :])
        changes = abs(plan[0] - self._playing) + np.abs(plan[1:] - plan[:-1]).sum()
        toll = self.scale * (_EFFORT * np.abs(plan).sum() / self._horizon + _CHANGE * changes)
        if (score := costs @ self._weights + toll) < self._score:
            self._score = score
            self._plan = plan
            self._best = rollout
            self._costs = costs

    def _variation(self) -> Array:
        rng = self._rng
        plan = self._plan.copy()
        first = int(self._horizon * rng.random() ** 2.0)
        end = first + 1 + int(rng.integers(2 * _ACROSS))
        kind = rng.random()
        if self._samples == 1:  # rest
            plan[:] = 0
        elif not self.shaped and rng.random() < _HOMING:
            if rng.random() < 0.3 + 0.4 * bool(self.deferred):  # after an excursion
                first, end = first // 4, first // 4 + 2 + int(rng.integers(2 * _ACROSS))
                plan[first:end] = self._random_push(1.0)
                return self._homing(self._possible(plan), first, end)
            return self._homing(plan, first, first)
        elif kind < 0.3:  # new pushes from here on
            while first < self._horizon:
                plan[first:] = self._random_push(rng.random())
                first += 2 + int(rng.integers(2 * _ACROSS))
        elif kind < 0.55:  # one new push
            plan[first:end] = self._random_push(rng.random())
        elif kind < 0.8:  # a push turned, or made weaker or stronger
            plan[first:end] *= cmath.exp(complex(0.4 * rng.normal(), 0.5 * rng.normal()))
        elif kind < 0.9:  # a push made longer
            plan = np.insert(plan, first, plan[first - 1] if first else self._playing)[:-1]
        else:  # or shorter
            plan = np.append(np.delete(plan, first), plan[-1])
        return self._possible(plan)

    def _homing(self, plan: Array, changed: int, first: int) -> Array:
        """From the interval ``first`` on, bring the mean to rest near where the best plan leaves it.

        ``plan`` is the best up to the interval ``changed``. Chance alone would seldom find the way back.
        """
        rollout = self._best if changed == first else self._model.roll_out(self._best, plan[:first], changed)
        place, velocity = rollout.mean_at(first)
        blur = self._rng.random() ** 2 * self._room * complex(*self._rng.normal(size=2))
        home = self._best.mean_at(self._horizon)[0] + blur
        drag, acceleration = free_motion(self._robot)
        decay, way, second = drag_response(drag, self.interval)
        for interval in range(first, self._horizon):
            distance = abs(home - place)
            speed = min(math.sqrt(self._strongest * acceleration * distance), distance / (2 * self.interval))
            push = (cmath.rect(speed, cmath.phase(home - place)) - decay * velocity) / (way * acceleration)
            plan[interval] = push = push * min(1.0, self._strongest / (abs(push) or 1.0))
            place += way * velocity + second * acceleration * push
            velocity = decay * velocity + way * acceleration * push
        return self._possible(plan)

    def _random_push(self, chance: float) -> complex:
        strength = 1.0 if chance > 0.45 else 0.0 if chance < 0.07 else self._rng.uniform(0.1, 0.6)
        return cmath.rect(self._strongest * strength, self._rng.uniform(0, math.tau))

    def _possible(self, plan: Array) -> Array:
        """The nearest that these robots can follow."""
        strength = np.abs(plan)
        if directions := self._robot.nominal.interface.directions:
            step = math.tau / directions
            return (strength > 0.09) * np.exp(1j * step * (np.rint(np.angle(plan) / step) % directions))
        return np.where(
            strength > 1.001 * self._strongest, plan / strength.clip(1e-9) * self._strongest, plan
        )


def _crossing_time(robot: RobotModel, world: World, strength: float) -> float:
    from scipy.optimize import brentq  # it takes long to load

    drag, acceleration = free_motion(robot)
    longest = max(
        _LONGEST_CROSSING * world.radius, 4 * swarm_radius(robot.settings.robots.count, world.radius)
    )
    way = min(world.side / 2, longest)
    return brentq(lambda span: strength * acceleration * drag_response(drag, span)[2] - way, 0, 1e15)
