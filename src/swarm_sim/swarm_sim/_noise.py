"""Random numbers for every robot at every step. For a large swarm NumPy's would take a third of the time."""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

_MANY = 1000


class Noise:
    """What it returns is overwritten by its next call."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._room = np.empty(0, np.int64)

    def bits(self, count: int) -> Array:
        """[count] int64."""
        if count < _MANY:
            return self._rng.bit_generator.random_raw(count).view(np.int64)
        if len(self._room) < count:
            self._room = np.empty(count, np.int64)
        _split_mix(np.uint64(self._rng.bit_generator.random_raw()), self._room[:count])
        return self._room[:count]

    def normal(self, rows: int, count: int) -> Array:
        """[rows, count] float32, fresh, with zero mean and unit variance.

        If they are many, as from ``bell``.
        """
        if rows * count < _MANY:
            return self._rng.standard_normal((rows, count), np.float32)
        return _bells(self.bits(rows * count)).reshape(rows, count)


def compile_noise() -> None:
    Noise(np.random.default_rng(0)).normal(1, _MANY)


@compiled(inline="always")
def bell(bits: int) -> float:
    """Zero mean and unit variance, from the sum of eight random bytes.

    It is Gaussian but for tails beyond 3.
    """
    pairs = (bits & 0x00FF00FF00FF00FF) + ((bits >> 8) & 0x00FF00FF00FF00FF)
    quads = pairs + (pairs >> 32)
    return np.int32(((quads + (quads >> 16)) & 0xFFFF) - 1020) * (1 / math.sqrt(8 * (256**2 - 1) / 12))


@compiled()
def _bells(bits: Array) -> Array:
    values = np.empty(len(bits), np.float32)
    for i in range(len(bits)):
        values[i] = bell(bits[i])
    return values


@compiled()
def _split_mix(seed: np.uint64, out: Array) -> None:
    """The generator SplitMix64."""
    for i in range(len(out)):
        seed += np.uint64(0x9E3779B97F4A7C15)
        z = (seed ^ (seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[i] = z ^ (z >> np.uint64(31))
