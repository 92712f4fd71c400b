"""Random numbers for every robot at every step, as a function of a key and a count.

So an arena's noise is the same alone or in a batch. For a large swarm NumPy's would take a third of the time.
"""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array


@compiled(inline="always")
def bell(bits: int) -> float:
    """Zero mean and unit variance, from the sum of eight random bytes.

    It is Gaussian but for tails beyond 3.
    """
    pairs = (bits & 0x00FF00FF00FF00FF) + ((bits >> 8) & 0x00FF00FF00FF00FF)
    quads = pairs + (pairs >> 32)
    return np.int32(((quads + (quads >> 16)) & 0xFFFF) - 1020) * (1 / math.sqrt(8 * (256**2 - 1) / 12))


@compiled(inline="always")
def uniform(bits: int) -> float:
    """From 0 to 1."""
    return (bits & 0xFFFFFFFF) / 2**32


@compiled(inline="always")
def random_bits(seed: np.uint64, index: int) -> np.int64:
    """That output of the generator SplitMix64."""
    z = seed + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))


@compiled(inline="always")
def step_seed(stream: Array) -> np.uint64:
    """For ``random_bits`` in this step, from a row of ``State.streams``."""
    return np.uint64(random_bits(stream[0], stream[1]))
