"""Learn how fast each robot spins under a given torque and thrust.

With thrusters of unequal gains, a steady thrust turns a robot too. Its steady rate is

    rate = a torque / (inertia drag) + b arm thrust / (inertia drag)

where a is the mean of its two gains and b half their difference. Both are fitted to how far it turned in each
of the last windows. A window that fits badly, as after a collision, counts for little.
"""

import math
from collections import deque

import numpy as np

from swarm_core.data import Array

_WINDOW = 1.0  # s
_KEPT = 120  # windows
_OUTLIER = 0.08  # rad/s of misfit at which a window counts half
_PRIOR = 0.5  # (rad/s)^2; the weight of the guess that the thrusters are equal


class SpinRates:
    """Inputs are pairs: the rates, rad/s, that the torque and the thrust would give if a and b were 1."""

    def __init__(self, angular_drag: float) -> None:
        self._drag = angular_drag
        self._following = np.zeros(2)  # the inputs, as late as the robots' inertia makes them
        self._turned = np.zeros(2)
        self._start: tuple[float, Array] | None = None
        self._inputs: deque[Array] = deque(maxlen=_KEPT)
        self._rates: deque[Array] = deque(maxlen=_KEPT)
        self.gains: Array | None = None
        """[N, 2]: each robot's a and b."""

    def commanded(self, inputs: Array, dt: float) -> None:
        self._following += -math.expm1(-self._drag * dt) * (inputs - self._following)
        self._turned += dt * self._following

    def measured(self, now: float, yaws: Array) -> None:
        """``yaws`` is [N], unwrapped, of the same robots each time."""
        if self._start and now - self._start[0] < _WINDOW:
            return
        if self._start and np.isfinite(yaws - self._start[1]).all():
            duration = now - self._start[0]
            self._inputs.append(self._turned / duration)
            self._rates.append((yaws - self._start[1]) / duration)
            self._fit()
        self._start = now, yaws
        self._turned = np.zeros(2)

    def _fit(self) -> None:
        inputs = np.array(self._inputs)
        surplus = np.array(self._rates) - inputs[:, :1]
        weights = np.ones_like(surplus)
        for leniency in (16, 8, 4, 2, 1, 1):
            normal = np.einsum("kn,ki,kj->nij", weights, inputs, inputs) + _PRIOR * np.eye(2)
            gains = np.linalg.solve(normal, ((weights * surplus).T @ inputs)[..., None])[..., 0]
            weights = 1 / (1 + ((surplus - inputs @ gains.T) / (leniency * _OUTLIER)) ** 2)
        self.gains = gains + np.array([1, 0])
