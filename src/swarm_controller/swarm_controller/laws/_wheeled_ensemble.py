"""Ensemble control of differential drives with any headings and no sensors (after Becker and Bretl).

Robot i obeys  z' = g v exp(i yaw)  and  yaw' = g w,  with a gain g of its own. Under a steady w each spins at
its own rate, so a speed v that beats in time with one robot moves that one, and averages out on the others.
"""

import math

import numpy as np

from swarm_controller.laws._spinning_law import SpinningLaw
from swarm_controller.planning._formation import Formation
from swarm_controller.planning._spinning import SpinningMpc
from swarm_controller.supervisor._records import Mode
from swarm_core.data import STOP, Array, Command, Kind, Tracks
from swarm_core.errors import BadInput
from swarm_core.robots._shared import WHEEL_LAG
from swarm_core.settings import Settings
from swarm_core.tasks import Scene
from swarm_core.world import State, variance_limit, world_of

_MOST_ROBOTS = 500
_SETTLING = 1.0  # s in which the motors come up to speed, before any gain is learnt
_MEMORY = 600.0  # s, of the gains
_PRIOR = 0.05  # s of turning that the first guess is worth
_SLACK = 0.8  # of the allowed spread, within which each robot is to be brought
_ENOUGH = 0.5  # of the position's tolerance


class WheeledEnsembleLaw(SpinningLaw):
    """Each robot's gain is learnt as how far it has turned, over how far it was told to."""

    name = "ensemble"
    kinds = (Kind.VELOCITY,)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        super().check_settings(settings)
        if settings.robots.count > _MOST_ROBOTS:
            raise BadInput(f"controller.law=ensemble is for at most {_MOST_ROBOTS} differential drives")

    def __init__(self) -> None:
        self._ids = np.empty(0, np.int32)
        self.gains: Array = np.empty(0)
        """[N], in the order of the tracks."""
        self._yaws = self.gains
        speed = self.robot.inputs[0]
        self._limits = float(speed.low), float(speed.high)
        self.restart()
        one = np.ones(1, complex)
        self._mpc.speed(one, one, np.ones(1), one, 0.0, 0.0)  # so that it does not compile while robots move

    def restart(self) -> None:
        self._spin = min(self.settings.controller.spin, self.robot.top_turn_rate)
        self._mpc = SpinningMpc(world_of(self.settings), self._limits, self._spin)
        self._formation = Formation(self.settings)
        self._spun_from = math.inf
        self._stamp = self._due = -math.inf
        self._held = STOP

    def command(self, state: State, goal: Array) -> Command:
        if state.stamp != self._stamp:
            self._learn(state.tracks)
        targets, slack = np.full(state.count, complex(*goal[:2])), 0.0
        if self._task and not self._task.mean_goal:
            targets = self._formation.places(self._task, state)
        else:
            slack = _SLACK * math.sqrt(variance_limit(self.settings, state.count))
        if state.time >= self._due - 1e-9:
            self._due = max(self._due, state.time - self._mpc.dt / 2) + self._mpc.dt
            self._held = self._steer(state, targets, slack)
        return self._held

    def _steer(self, state: State, targets: Array, slack: float) -> Command:
        enough = _ENOUGH * self.settings.task.position_tolerance
        if self._is_met(state, targets, enough):
            self.mode = Mode.HOLD
            self._spun_from = math.inf
            self._mpc.restart()
            return STOP
        loose = state.variance > variance_limit(self.settings, state.count)
        self.mode = Mode.PLAN if not slack else Mode.GATHER if loose else Mode.MOVE
        self._spun_from = min(self._spun_from, state.time)
        tracks = state.tracks
        rates = self.gains * self._spin
        lead = state.time - state.stamp + self._mpc.dt / 2
        strides = (
            self.gains
            * np.nan_to_num(np.exp(1j * (tracks.yaw + lead * rates)))
            / (1 - 1j * WHEEL_LAG * rates)
        )
        coasting = self._held.speed * WHEEL_LAG * strides
        places = tracks.x + 1j * tracks.y.astype(float) + coasting
        return Command.velocity(self._mpc.speed(places, strides, rates, targets, slack, enough), self._spin)

    def _is_met(self, state: State, targets: Array, enough: float) -> bool:
        """Robots that stand still stay where they are."""
        task = self._task
        if task and task.unmet_in(Scene(state.moments, state.tracks.x, state.tracks.y, state.objects)):
            return False
        near = self.mode is Mode.HOLD or abs(state.moments.position - targets.mean()) <= enough
        return bool(task) and (near or self.mode is Mode.PLAN)

    def _learn(self, tracks: Tracks) -> None:
        dt = tracks.stamp - self._stamp
        if not np.array_equal(tracks.id, self._ids):
            known = dict(zip(self._ids.tolist(), self.gains, strict=True))
            self.gains = np.array([known.get(each, 1.0) for each in tracks.id.tolist()])
            self._ids, self._learnt_for = tracks.id, _PRIOR
        elif tracks.stamp - self._spun_from > _SETTLING + dt:
            turned = np.nan_to_num(tracks.yaw - self._yaws - dt * self._spin * self.gains)
            self._learnt_for = min(self._learnt_for + dt, _MEMORY)
            self.gains += ((turned + math.pi) % math.tau - math.pi) / (self._spin * self._learnt_for)
        self._stamp, self._yaws = tracks.stamp, tracks.yaw.copy()
