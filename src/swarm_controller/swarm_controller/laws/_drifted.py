"""What steers sensorless hovercraft once their headings have drifted apart.

The ensemble law needs turn rates that differ, and uneven thrusters make them differ only slightly, so that
some pair is often too close. But a steady thrust loads one thruster more than the other, and so deals the
rates anew, while it moves a spinning robot only in a tiny circle. This law takes turns among a few such
thrusts.
"""

import math

from swarm_controller.laws._ensemble import EnsembleLaw
from swarm_core.data import Array, Command
from swarm_core.world import State, variance_limit

_BETTER = 0.8  # progress is a variance below this share of the least so far
_PATIENCE = 12.0  # without progress, in units of 1 / controller.ensemble_gain
_BIASES = (0.0, 0.15, -0.15)  # of the strongest push
_DWELL = 4.0  # on each, in units of 1 / controller.ensemble_gain
_SPIN = 0.9  # of controller.spin, which leaves the thrusters room for the bias
_YAW = "the headings have drifted apart, and no common command can align them, so the ensemble law steers"
_VARIANCE = "the robots turn at too nearly the same rate to be told apart, so only their mean is steered"


class DriftedLaw(EnsembleLaw):
    """The ensemble law for as long as it packs the swarm, and then the mean alone."""

    def restart(self) -> None:
        super().restart()
        self.given_up = {"yaw": _YAW}
        self._least = math.inf
        self._progress_at = math.nan
        self._turn = 0
        self._turn_at = math.nan
        self._rates: dict[int, Array] = {}  # as they were under each bias

    def command(self, state: State, goal: Array) -> Command:
        packed = state.variance <= variance_limit(self.settings, state.count)
        if packed or state.variance < _BETTER * self._least:
            self._least = state.variance
            self._progress_at = state.time
        if (state.time - self._progress_at) * self.settings.controller.ensemble_gain > _PATIENCE:
            self.given_up["variance"] = _VARIANCE
        if not (state.time - self._turn_at) * self.settings.controller.ensemble_gain < _DWELL:
            self._next_bias(state.time)
        return super().command(state, goal)

    def _next_bias(self, now: float) -> None:
        if math.isfinite(self._turn_at):
            self._rates[self._turn] = self._rate
            self._turn = (self._turn + 1) % len(_BIASES)
            known = self._rates.get(self._turn, self._rate)
            self._rate = (known if len(known) == len(self._rate) else self._rate).copy()
        self._turn_at = now

    def _wrench(self, thrust: float) -> Command:
        bias = _BIASES[self._turn] * self.robot.body.max_force
        return Command.wrench(thrust + bias, _SPIN * super()._wrench(thrust).torque)

    def _speed(self, now: float, error: Array, heading: Array, goal: complex) -> float:
        if "variance" not in self.given_up:
            return self._feedback(error, heading)
        common = complex(heading.mean())
        gain = 2 * self.settings.controller.ensemble_gain / max(abs(common), 0.1) ** 2
        return -2 * gain * (complex(error.mean()) * common.conjugate()).real
