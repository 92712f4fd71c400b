"""Ensemble control of robots with random headings and no sensors (after Becker, Onyuksel and Bretl).

A steady torque spins each robot at its own rate w. In a robot's own frame, the place z where it would come
to rest obeys  z' = -i w z + thrust / (mass drag):  a bank of oscillators with one input. Thrust that beats
in time with one robot's spin moves that robot and averages out on the others. Feedback through the
inverse of the bank's controllability Gramian (Bass's method) also parts robots whose rates are close.
"""

import math

import numpy as np

from swarm_controller.laws._spinning_law import SpinningLaw
from swarm_controller.laws._twins import Detour
from swarm_controller.planning._formation import Formation
from swarm_controller.supervisor._hysteresis import hysteresis_thresholds
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Array, Command, Kind, Tracks
from swarm_core.world import State

_MAX_GRAMIAN = 128  # robots; the Gramian is N by N, so a larger swarm does without
_RIDGE = 0.025
_GRAMIAN_PERIOD = 0.25  # s
_BANDWIDTH = 1.5  # rad/s, of the estimates of resting places
_RATE_MEMORY = 5.0  # s; close rates differ by less than their noise from moment to moment


class EnsembleLaw(SpinningLaw):
    name = "ensemble"
    kinds = (Kind.WRENCH,)

    def restart(self) -> None:
        self._ids = np.empty(0, np.int32)
        self._stamp = -math.inf
        self._weighed_at = -math.inf
        self._weights: Array = np.empty(0)
        self._formation = Formation(self.settings)

    def _observe(self, tracks: Tracks) -> None:
        """The tracker's velocities are too noisy for this law, so it filters with the robots' model."""
        position = tracks.x + 1j * tracks.y.astype(float)
        dt = tracks.stamp - self._stamp
        self._stamp = tracks.stamp
        if not np.array_equal(tracks.id, self._ids):
            self._ids = tracks.id
            self._weighed_at = -math.inf
            self._detour = Detour()
            self._position = position
            self._rest = position.copy()
            self._rate = tracks.yaw_rate.astype(float)
            return
        share = -math.expm1(-_BANDWIDTH * dt)
        drag = self._drag
        self._position += -math.expm1(-drag * dt) * (self._rest - self._position)
        innovation = position - self._position
        self._position += min(1.0, 2 * share) * innovation
        self._rest += share * _BANDWIDTH / drag * innovation
        self._rate += -math.expm1(-dt / _RATE_MEMORY) * (tracks.yaw_rate - self._rate)

    @property
    def _drag(self) -> float:
        return max(self.settings.robots.drag, 0.1)

    def command(self, state: State, goal: Array) -> Command:
        now = state.time
        tuning = self.settings.controller
        tracks = state.tracks
        if tracks.stamp != self._stamp:
            self._observe(tracks)
        if now - self._weighed_at >= _GRAMIAN_PERIOD:
            self._weights = self._weigh()
            self._weighed_at = now
        # The command acts from now until the next one, so aim at the middle of that time.
        lead = now - tracks.stamp + 0.5 / tuning.rate
        heading = np.nan_to_num(np.exp(1j * (tracks.yaw + lead * tracks.yaw_rate)))
        place = complex(*goal[:2])
        if self._task and not self._task.mean_goal:
            self.mode = Mode.PLAN
            speed = self._feedback(self._rest - self._formation.places(self._task, state), heading)
        else:
            loose = state.variance > hysteresis_thresholds(self.settings, len(heading))[0]
            self.mode = Mode.GATHER if loose else Mode.MOVE
            speed = self._speed(now, self._rest - place, heading, place)
        force = self.robot.body.mass * self._drag
        command = self.robot.limit(self._wrench(force * speed))
        self._rest += heading * (command.thrust / (force * self.settings.controller.rate))
        return command

    def _wrench(self, thrust: float) -> Command:
        rate = self.settings.controller.spin
        return Command.wrench(thrust, self.robot.body.inertia * self.settings.robots.angular_drag * rate)

    def _speed(self, now: float, error: Array, heading: Array, goal: complex) -> float:
        """At which the resting places should move along their headings, m/s. Arrays are [N], as x + iy."""
        detour = self._detour.offsets(now, error, heading, self._rate, goal, self.settings)
        return self._feedback(error, heading, detour)

    def _feedback(self, error: Array, heading: Array, detour: Array | None = None) -> float:
        error = error + (error.mean() if detour is None else -detour)  # the mean has the tighter tolerance
        return -2 * float((self._weights @ (error * heading.conj())).real)

    def _rates(self) -> Array:
        """[N], rad/s."""
        return self._rate

    def _weigh(self) -> Array:
        """The row 1' W^-1, 1/s."""
        count = len(self._rate)
        if count > _MAX_GRAMIAN:
            return np.full(count, self.settings.controller.ensemble_gain / count)
        return np.linalg.solve(self._gramian(self._rates()).T, np.ones(count))

    def _cost(self, rates: Array, errors: Array) -> float:
        """z* W^-1 z: the effort that removes ``errors``, each in its robot's own frame, at these rates."""
        if len(rates) > _MAX_GRAMIAN:
            return 1 / float(rates.var() + 1e-9)
        return float(np.vdot(errors, np.linalg.solve(self._gramian(rates), errors)).real)

    def _gramian(self, rates: Array) -> Array:
        """W, with a ridge that bounds the gain on robots that cannot be parted."""
        decay = self.settings.controller.ensemble_gain * min(1.0, 8 / len(rates))
        return 1 / (decay - 1j * np.subtract.outer(rates, rates)) + _RIDGE / decay * np.eye(len(rates))
