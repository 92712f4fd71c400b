"""What steers sensorless hovercraft once their headings have drifted apart."""

import math

from swarm_controller.laws._ensemble import EnsembleLaw
from swarm_core.data import Array, Command
from swarm_core.world import State, variance_limit

_BETTER = 0.8  # progress is a variance below this share of the least so far
_PATIENCE = 12.0  # without progress, in units of 1 / controller.ensemble_gain
_YAW = "the headings have drifted apart, and no common command can align them, so the ensemble law steers"
_VARIANCE = "the robots turn at too nearly the same rate to be told apart, so only their mean is steered"


class DriftedLaw(EnsembleLaw):
    """The ensemble law for as long as it packs the swarm, and then the mean alone."""

    def restart(self) -> None:
        super().restart()
        self.given_up = {"yaw": _YAW}
        self._least = math.inf
        self._progress_at = math.nan

    def command(self, state: State, goal: Array) -> Command:
        packed = state.variance <= variance_limit(self.settings, state.count)
        if packed or state.variance < _BETTER * self._least:
            self._least = state.variance
            self._progress_at = state.time
        if (state.time - self._progress_at) * self.settings.controller.ensemble_gain > _PATIENCE:
            self.given_up["variance"] = _VARIANCE
        return super().command(state, goal)

    def _speed(self, now: float, error: Array, heading: Array, goal: complex) -> float:
        if "variance" not in self.given_up:
            return super()._speed(now, error, heading, goal)
        common = complex(heading.mean())
        gain = 2 * self.settings.controller.ensemble_gain / max(abs(common), 0.1) ** 2
        return -2 * gain * (complex(error.mean()) * common.conjugate()).real
