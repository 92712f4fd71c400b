"""What is measured in B arenas, as arrays."""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array
from swarm_core.world import Moments, State


class Sight(NamedTuple):
    robots: Array
    """[B, N, 6]: x, y, yaw and their rates."""
    moments: Moments
    """Each field is [B]."""
    objects: Array
    """[B, M, 6]; NaN for one that is not seen."""

    @classmethod
    def of(cls, state: State, objects: int) -> "Sight":
        """Of one arena, with so many ``objects``."""
        rows = np.full((1, objects, 6), math.nan)
        for index, seen in state.tracks.objects.items():
            rows[0, index] = *seen.pose, seen.velocity.real, seen.velocity.imag, seen.yaw_rate
        robots = np.hstack([state.pose, state.velocity])[np.argsort(state.id, kind="stable")]
        return cls(robots[None], Moments(*np.array(state.moments, float)[:, None]), rows)

    @property
    def rates(self) -> Array:
        """[B, 3]: the mean velocity and turn rate."""
        return np.einsum("bni->bi", self.robots[..., 3:]) / self.robots.shape[1]
