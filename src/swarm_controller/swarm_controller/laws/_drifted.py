"""What steers sensorless hovercraft once their headings have drifted apart.

The ensemble law needs turn rates that differ, and uneven thrusters make them differ only slightly, so that
some pair is often too close. But a steady thrust loads one thruster more than the other, and so deals the
rates anew, while it moves a spinning robot only in a tiny circle. This law learns how, and shares the
thrusters between torque and steady thrust so that the present errors are cheapest to remove.
"""

import math

import numpy as np

from swarm_controller.estimation._mean import LEAST_COHERENCE
from swarm_controller.laws._ensemble import EnsembleLaw
from swarm_controller.laws._spin_rates import SpinRates
from swarm_controller.supervisor._progress import Progress
from swarm_core.data import Array, Command, clip
from swarm_core.world import State, variance_limit

_PATIENCE = 12.0  # without progress, in units of 1 / controller.ensemble_gain
_SHARES = np.linspace(-0.5, 0.5, 11).tolist()  # of the load of controller.spin, given to steady thrust
_CHOICE_PERIOD = 4.0  # s
_LOOK = 8.0  # s at each of the two extreme shares, in which the rates are first learnt
_UNSETTLED = 8  # looks from the start within which the swarm may still loosen
_SLEW = 0.25  # shares a second; a sudden thrust would throw each robot off in its own direction
_WORTHWHILE = 0.7  # another share is taken if it costs less than this much of the present one
_YAW = "the headings have drifted apart, and no common command can align them, so the ensemble law steers"
_VARIANCE = "the robots turn at too nearly the same rate to be told apart, so only their mean is steered"


class DriftedLaw(EnsembleLaw):
    """The ensemble law for as long as it packs the swarm, and then the mean alone."""

    _places_each = False

    def restart(self) -> None:
        super().restart()
        self.given_up = {"yaw": _YAW}
        self._progress = Progress()
        self._share = 0.0
        self._began = math.nan

    def command(self, state: State, goal: Array) -> Command:
        packed = state.variance <= variance_limit(self.settings, state.count)
        loosening = state.variance > self._progress.low and state.time - self._began < _UNSETTLED * _LOOK
        if packed or loosening:
            self._progress.restart()
        dt = 1 / self.settings.controller.rate
        self._progress.update(dt, state.variance)
        if self._progress.idle * self.settings.controller.ensemble_gain > _PATIENCE:
            self.given_up["variance"] = _VARIANCE
        if not np.array_equal(state.tracks.id, self._ids):
            self._spin_rates = SpinRates(self.settings.robots.angular_drag)
            self._began = state.time
            self._chosen_at = -math.inf
            self._wanted = _SHARES[0]
        if state.stamp != self._stamp:
            self._spin_rates.measured(state.stamp, state.tracks.yaw.copy())
        self._share += clip(self._wanted - self._share, _SLEW * dt)
        command = super().command(state, goal)
        turning = np.array([command.torque, self.robot.body.arm * command.thrust])
        self._spin_rates.commanded(turning / self._torque_per_rate, dt)
        return command

    @property
    def _torque_per_rate(self) -> float:
        return self.robot.body.inertia * max(self.settings.robots.angular_drag, 0.1)

    def _inputs(self, share: float) -> Array:
        """As ``SpinRates`` takes them."""
        return self.settings.controller.spin * np.array([1 - abs(share), share])

    def _wrench(self, thrust: float) -> Command:
        torque, bias = self._torque_per_rate * self._inputs(self._share)
        return Command.wrench(thrust + bias / self.robot.body.arm, torque)

    def _rates(self) -> Array:
        gains = self._spin_rates.gains
        return self._rate if gains is None else gains @ self._inputs(self._share)

    def _speed(self, now: float, error: Array, heading: Array, goal: complex) -> float:
        # The steady thrust carries each resting place round a circle, whose centre is what counts.
        circling = self._wrench(0.0).thrust / (self.robot.body.mass * self._drag)
        error = error - heading * circling / (1j * self._rates().clip(1.0))
        if "variance" not in self.given_up:
            self._choose_share(now, (error + error.mean()) * heading.conj())
            return self._feedback(error, heading)
        self._wanted = 0.0
        common = complex(heading.mean())
        gain = 2 * self.settings.controller.ensemble_gain / max(abs(common), LEAST_COHERENCE) ** 2
        return -2 * gain * (complex(error.mean()) * common.conjugate()).real

    def _choose_share(self, now: float, errors: Array) -> None:
        """``errors`` is [N], each in its robot's own frame."""
        gains = self._spin_rates.gains
        if now - self._began < 2 * _LOOK or gains is None:
            self._wanted = _SHARES[0 if now - self._began < _LOOK else -1]
        elif now - self._chosen_at >= _CHOICE_PERIOD:
            self._chosen_at = now
            costs = {share: self._cost(gains @ self._inputs(share), errors) for share in _SHARES}
            best = min(costs, key=costs.__getitem__)
            if costs[best] < _WORTHWHILE * costs[self._wanted]:
                self._wanted = best
