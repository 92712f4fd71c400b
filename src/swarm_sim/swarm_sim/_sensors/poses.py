"""Measured poses: the true ones with noise, and NaN for a body that is missed."""

import math

import numpy as np

from swarm_core._physics._shared import bell, random_bits, uniform
from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.settings import Settings


def key_of(settings: Settings) -> int:
    """Of the sensor's noise."""
    return int(np.random.SeedSequence([settings.seed, 3]).generate_state(1, np.uint64)[0] >> np.uint64(1))


@compiled(allocates=False, nogil=True)
def add_noise(
    first: int,
    end: int,
    bodies: Array,
    poses: Array,
    key: int,
    draw: int,
    position_noise: float,
    yaw_noise: float,
    dropout: float,
) -> None:
    """Fill these columns of ``poses``, [3, N], from the [N, 6] ``bodies``.

    Each ``draw`` has its own noise.
    """
    seed = np.uint64(random_bits(np.uint64(key), draw))
    true = bodies.reshape(6 * len(bodies))[6 * first :]
    x, y, yaws = poses[0, first:end], poses[1, first:end], poses[2, first:end]
    for i in range(len(x)):
        index = 4 * (first + i)
        yaw = true[6 * i + 2] + yaw_noise * bell(random_bits(seed, index + 2))
        x[i] = true[6 * i] + position_noise * bell(random_bits(seed, index))
        y[i] = true[6 * i + 1] + position_noise * bell(random_bits(seed, index + 1))
        yaws[i] = yaw - math.tau * np.rint(yaw * (1 / math.tau))
    for i in range(len(x) if dropout else 0):
        if uniform(random_bits(seed, 4 * (first + i) + 3)) < dropout:
            x[i] = math.nan
