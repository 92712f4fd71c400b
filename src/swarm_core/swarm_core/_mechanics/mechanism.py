"""A robot's generated equations, as functions over arrays.

Its n coordinates are the disc's x, y and yaw, and then any hidden ones. A *state* is those and their rates.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swarm_core._mechanics.kernels import load_kernels
from swarm_core._mechanics.layout import Layout
from swarm_core.data import Array
from swarm_core.errors import BadInput, one_line

_STEP = 1e-7  # of finite differences
_SAMPLES = 64  # states at which a model is checked
_NEWTON_STEPS = 60


class Terms(NamedTuple):
    """For K states: M [K, n, n], G [K, n, m], the gradient of V [K, n], and T + V [K]."""

    M: Array
    G: Array
    gradient: Array
    energy: Array


class Mechanism:
    """Get one from ``mechanism_of``.

    Attributes
    ----------
    coordinates
        The names in the file of those that x, y and yaw replace, and of the hidden ones.
    limits : [2, m]
        Of the ``inputs``, which are names.
    turning : [n]
        How each coordinate changes when the whole robot is turned by 1 rad.
    """

    def __init__(self, text: str) -> None:
        def generate() -> Any:
            from swarm_core._mechanics.symbolic import generation  # SymPy takes long to load

            return generation.generate(text)

        self.text = text
        self.kernels, facts = load_kernels(text, Path(__file__).parent, generate)
        self.name = one_line(facts["name"], 40)
        self.coordinates: list[str] = facts["coordinates"]
        self.inputs: list[str] = list(facts["inputs"])
        self.limits = np.array(list(facts["inputs"].values())).T
        self.n, self.m = len(self.coordinates), len(self.inputs)
        self.layout = Layout.of(self.n, self.m)
        self.turning = np.eye(self.n)[2]
        self._rest = np.zeros(self.n)
        with np.errstate(all="ignore"):
            self._rest = self.at_rest(np.zeros((1, 3)))[0]
            self._check(facts["energy_key"])
            self.turning = self._find_turning()

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process loads the code for itself."""
        return mechanism_of, (self.text,)

    def terms(self, states: Array) -> Terms:
        """``states`` may lack their rates."""
        n, m = self.n, self.m
        results = self.kernels["terms"]((0, states))[:, self.layout.results :]
        inertia, gain, gradient, energy = np.split(results, np.cumsum([n * n, n * m, n]), axis=1)
        return Terms(inertia.reshape(-1, n, n), gain.reshape(-1, n, m), gradient, energy[:, 0])

    def accelerations(self, states: Array, inputs: ArrayLike, damping: float = 1.0) -> Array:
        """[K, n] under [K, m] or [m] ``inputs``."""
        layout = self.layout
        blocks = (0, states), (layout.inputs, inputs), (layout.damping, [damping])
        return self.kernels["accelerations"](*blocks)[:, layout.results :]

    def advance(
        self, states: Array, inputs: ArrayLike, dt: float, substeps: int = 1, pull: ArrayLike = (0.0, 0.0)
    ) -> Array:
        """The [K, 2n] ``states`` after ``dt``, s. ``pull``, [K, 2] or [2], accelerates all parts, m/s^2."""
        layout = self.layout
        blocks = (0, states), (layout.inputs, inputs), (layout.dt, [dt / substeps, 1.0]), (layout.pull, pull)
        return self.kernels["advance"](*blocks, times=substeps)[:, : layout.inputs]

    def at_rest(self, poses: Array) -> Array:
        """[K, n]: the [K, 3] ``poses``, with the hidden coordinates in balance."""
        z = self._rest + np.outer(poses[:, 2], self.turning)
        z[:, :3] = poses
        for _ in range(_NEWTON_STEPS if self.n > 3 else 0):
            force = self.terms(z).gradient[:, 3:]
            if not force.any():
                break
            if not np.isfinite(force).all():  # as on a tether of no length
                z[:, 3:] -= 1e-3 * np.arange(1, self.n - 2)
                continue
            stiffness = jacobians(lambda points: self.terms(points).gradient, z)[1][:, 3:, 3:]
            sizes, axes = np.linalg.eigh(np.nan_to_num(stiffness))
            sizes = np.abs(sizes).clip(1e-6 * np.abs(sizes).max() + 1e-30)
            step = np.einsum("kij,kj,klj,kl->ki", axes, 1 / sizes, axes, force).clip(-0.5, 0.5)
            z[:, 3:] -= step
            if np.abs(step).max() < 1e-9:
                break
        return z

    def states_of(self, rows: Array) -> Array:
        """[K, 2n] from [K, 6] poses and their rates, for robots that move as one rigid body."""
        rates = np.outer(rows[:, 5], self.turning)
        rates[:, :2] = rows[:, 3:5]
        return np.hstack([self.at_rest(rows[:, :3]), rates])

    def linearised(self, state: Array, inputs: Array) -> tuple[Array, Array]:
        """The Jacobians A, [2n, 2n], and B, [2n, m], of the state's rate."""
        size = 2 * self.n
        point = np.append(state, inputs)[None]
        lower = jacobians(lambda rows: self.accelerations(rows[:, :size], rows[:, size:]), point)[1][0]
        both = np.vstack([np.eye(self.n, size + self.m, self.n), lower])
        return both[:, :size], both[:, size:]

    def samples(self) -> Array:
        """States near rest at any yaw. The first is at rest."""
        rng = np.random.default_rng(0)
        states = rng.uniform(-0.3, 0.3, (_SAMPLES, 2 * self.n))
        states[:, :3] = rng.uniform((0, 0, -np.pi), (1, 1, np.pi), (_SAMPLES, 3))
        states[0] = 0
        states[:, 3 : self.n] += self._rest[3:]
        return states

    def _check(self, energy_key: str) -> None:
        states = self.samples()
        terms = self.terms(states)
        for key, values in zip((energy_key, "G", "V"), terms, strict=False):
            if not np.isfinite(values).all():
                raise BadInput(f"{key} has no finite value in some states, such as at rest")
        sizes = np.sqrt(np.abs(np.diagonal(terms.M, axis1=1, axis2=2))).clip(1e-150)
        if np.linalg.eigvalsh(terms.M / sizes[:, None] / sizes[:, :, None]).min() < 1e-9:
            raise BadInput(
                f"{energy_key}: M is not positive definite with these parameters; "
                "each coordinate needs a mass or an inertia of its own"
            )
        idle = np.zeros(self.m)
        braking = self.accelerations(states, idle) - self.accelerations(states, idle, 0.0)
        power = np.einsum("ki,kij,kj->k", states[:, self.n :], terms.M, braking)
        if not np.isfinite(power).all():
            raise BadInput("D must be smooth at rest; for dry friction use sim.floor_friction")
        if power.max() > 1e-9 * (np.abs(power).max() + np.abs(terms.energy).max()):
            raise BadInput("D must take energy out, but it drives some motion; check its signs")

    def _find_turning(self) -> Array:
        """A hidden angle may be measured from the robot, or from the arena's x axis."""
        states = self.samples()[1:]
        states[:, :2] = states[:, self.n : self.n + 2] = 0

        def change(turning: Array) -> float:
            turned = states + np.append(turning, 0 * turning)
            old, new = (self.accelerations(each, np.zeros(self.m))[:, 2:] for each in (states, turned))
            return float(
                np.abs(new - old).sum() + np.abs(self.terms(turned).energy - self.terms(states).energy).sum()
            )

        choices = [np.array([0, 0, 1, *hidden], float) for hidden in product((0, 1), repeat=self.n - 3)]
        changes = np.nan_to_num([*map(change, choices)], nan=np.inf)
        return choices[int(np.argmax(changes <= 1e-6 * changes.max()))]


def jacobians(function: Callable[[Array], Array], points: Array) -> tuple[Array, Array]:
    """Its [K, R] values and [K, R, C] slopes at the [K, C] ``points``, from one call on rows of C."""
    count, size = points.shape
    values = function((points[:, None] + _nudges(size)).reshape(-1, size)).reshape(count, size + 1, -1)
    return values[:, 0], (values[:, 1:] - values[:, :1]).swapaxes(1, 2) * (1 / _STEP)


@lru_cache(maxsize=32)
def _nudges(size: int) -> Array:
    return _STEP * np.eye(size + 1, size, -1)


@lru_cache(maxsize=64)
def mechanism_of(text: str) -> Mechanism:
    """Of a model as ``model_text`` gives it. Raises ``BadInput``, which names the key."""
    return Mechanism(text)
