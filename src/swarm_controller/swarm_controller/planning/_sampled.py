"""Gathering among obstacles, and every task that is no pose for the mean: both by the sampling MPC."""

import math
from concurrent.futures import Executor, Future

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.planning._corner import fade_time, patience_of
from swarm_controller.planning._learning import Learner
from swarm_controller.planning._mpc import SamplingMpc
from swarm_controller.planning._records import Push
from swarm_controller.planning._routes import Route
from swarm_controller.supervisor._records import NO_ROBOTS, Decision, Mode, Report
from swarm_core.data import Array
from swarm_core.robots import RobotModel
from swarm_core.tasks import Task
from swarm_core.world import State, swarm_radius, world_of
from swarm_core.world._shared import geodesics_of

_PATIENCE = 30  # intervals in which the cost must fall
_UNSHAPED_PATIENCE = 12  # a cost that was not made for the planner has more local minima
_PROGRESS = 0.1  # of the cost's scale, by which it must
_ALLOWANCE = 0.15  # control periods, within which a live controller may begin a rollout
_LOOK = 0.25  # intervals between looks at whether the swarm may travel
_SCRAPED = 0.04  # share of the robots that may meet a wall on the way
_APART = 2.0  # swarm radii along the floor from the middle of the swarm, beyond which a robot is cut off


class SampledTask:
    """Plays the plan that lowers the task's cost.

    A live controller's ``worker`` makes a new task's tables, and compiles its code, while the robots coast.
    Without one the control step waits for that.
    """

    _haste = 2.0
    """The strongest push of robots with inertia, in units of ``controller.pace``. At its default: all."""

    def __init__(
        self, robot: RobotModel, learner: Learner | None = None, worker: Executor | None = None
    ) -> None:
        self._robot = robot
        self._learner = learner
        self._worker = worker
        self._prepared: tuple[tuple[object, ...], Future[None]] | None = None
        self._world = world_of(robot.settings)
        self._strongest = math.nan
        self._episode: tuple[int, Task] | None = None
        self._stalls = 0
        self._count = 0
        self._direction = 1 + 0j

    def plan(self, estimate: Estimate, decision: Decision) -> tuple[Push | None, Report]:
        state = estimate.state
        if decision.reached and not self._robot.inertial:  # they stay where they are
            self._episode = None
            return self._push(state, decision.mode, 0j), Report()
        if self._worker and not self._is_prepared(self._worker, state, decision):
            return self._push(state, decision.mode, 0j), Report(paused=True)
        share = self._search(state, decision)
        return self._push(state, decision.mode, share), self._report()

    def _is_prepared(self, worker: Executor, state: State, decision: Decision) -> bool:
        task, count = decision.task, self._rough_count(state)

        def prepare() -> None:
            objective = task.objective(count, decision.thresholds[1])
            SamplingMpc(self._robot, 1.0).push(state, lambda: objective)

        occasion = task, count, task.settings.task
        if not self._prepared or self._prepared[0] != occasion:
            self._prepared = occasion, worker.submit(prepare)
        return self._prepared[1].done()  # what it has raised, the search will raise again

    def _rough_count(self, state: State) -> int:
        """A cost's tables take long to make."""
        if not 0.8 * self._count < state.count < 1.25 * self._count:
            self._count = state.count
        return self._count

    @property
    def _pace(self) -> float:
        return self._robot.settings.controller.pace if self._robot.inertial else 1.0

    def _search(self, state: State, decision: Decision) -> complex:
        if (strongest := min(1.0, self._haste * self._pace)) != self._strongest:
            self._strongest = strongest
            allowance = _ALLOWANCE / self._robot.settings.controller.rate if self._worker else math.inf
            self._mpc = SamplingMpc(self._robot, strongest, self._learner, allowance)
        if (episode := (decision.episode, decision.task)) != self._episode:
            self._episode = episode
            self._mpc.restart()
        elif decision.stalls > self._stalls and self._defers(decision.stalls):
            self._mpc.defer()
        elif decision.stalls > self._stalls:
            self._mpc.perturb()
        self._stalls = decision.stalls
        count = self._rough_count(state)
        return self._mpc.push(state, lambda: decision.task.objective(count, decision.thresholds[1]))

    def _defers(self, stalls: int) -> bool:
        """Whether the way out of this local minimum is to look further, and not to leave it to chance."""
        return bool(stalls % 2 * self._mpc.precise if self._mpc.shaped else stalls % 3)

    def _report(self) -> Report:
        mpc = self._mpc
        patience = (_PATIENCE if mpc.shaped else _UNSHAPED_PATIENCE) * mpc.interval
        return Report(mpc.cost, _PROGRESS * mpc.scale, patience, paused=bool(mpc.deferred))

    def _push(self, state: State, mode: Mode, share: complex) -> Push:
        """``share`` is of the full force."""
        self._direction = share / abs(share) if share else self._direction
        strength = abs(share) / min(1.0, self._pace)
        return Push(mode, state.moments.position + self._world.side * share, self._direction, strength)


class SampledGathering(SampledTask):
    """Unites and packs the swarm wherever the walls allow, and carries it through narrows."""

    _haste = 1.0

    def __init__(self, robot: RobotModel, learner: Learner | None = None) -> None:
        super().__init__(robot, learner)
        self._looked_at = -math.inf
        self._routed_at = -math.inf
        self._cut_off = NO_ROBOTS
        self._share = 0j
        self._released_for = 0.0

    def plan(self, estimate: Estimate, decision: Decision) -> tuple[Push | None, Report]:
        state = estimate.state
        if decision.mode is Mode.RELEASE:
            return self._release(estimate, decision)
        self._released_for = 0.0
        self._share = self._search(state, decision)
        variance = math.inf
        if not 0 <= state.time - self._looked_at < _LOOK * self._mpc.interval:
            self._looked_at = state.time
            variance = self._variance_to_travel_with(state, decision)
        done = decision.mode is Mode.UNJAM and not self._mpc.perturbed
        report = self._report()._replace(variance=variance, done=done, cut_off=self._cut_off)
        return self._push(state, decision.mode, self._share), report

    def _release(self, estimate: Estimate, decision: Decision) -> tuple[Push, Report]:
        """Only a pile that is pressed against a wall needs a fade."""
        state = estimate.state
        if not self._released_for:
            speed = math.hypot(state.tracks.vx.mean(), state.tracks.vy.mean())
            pressed = speed * self._mpc.interval < self._world.radius
            self._fade_time = 1e-9 + pressed * fade_time(state.count) * patience_of(self._robot)
        self._released_for += decision.dt
        left = max(0.0, 1 - self._released_for / self._fade_time)
        return self._push(state, Mode.RELEASE, left * self._share), Report(variance=0.0, done=not left)

    def _variance_to_travel_with(self, state: State, decision: Decision) -> float:
        """With the walls between the robots, and after coasting. It is infinite unless the way is clear."""
        upper, lower = decision.thresholds
        tracks = state.tracks
        places = tracks.x + 1j * tracks.y
        detours, cut_off = self._parts(places)
        self._cut_off = tracks.id[cut_off]
        coasted = places + (tracks.vx + 1j * tracks.vy) / max(self._robot.nominal.drag, 0.5)
        variance = max(state.variance, coasted.var()) + (detours**2).mean()
        goal = complex(*decision.task.goal[:2])
        way = geodesics_of(self._world).ways(np.array(state.moments.position), goal)
        if way < swarm_radius(state.count, self._world.radius):
            return variance * lower / upper  # it needs no margin for the way
        if variance > lower or 0 <= state.time - self._routed_at < self._mpc.interval:
            return math.inf
        self._routed_at = state.time  # a route takes long to find
        clear = Route.of(self._world, tracks, goal).scraped <= _SCRAPED * (1 + 2 * decision.stalls)
        return variance if clear else math.inf

    def _parts(self, places: Array) -> tuple[Array, Array]:
        """Each robot's detour to the middle of the largest part, m, and whether a wall cuts it off."""
        table = geodesics_of(self._world)
        room = swarm_radius(len(places), self._world.radius)
        some = places[:: 1 + len(places) // 64]
        middles = some[:: 1 + len(some) // 12]
        middle = middles[table.ways(some, middles[:, None]).clip(max=2 * room).sum(axis=1).argmin()]
        ways = table.ways(places, middle)
        detours = ways - np.abs(places - middle)
        return detours, (ways > _APART * room) & (detours > 4 * self._world.radius)
