"""The vector environment against a user's own pymunk loop, and how it grows with the number of arenas."""

import math
import tracemalloc
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from swarm_core.data import Array
from swarm_core.robots import Body
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_core.world import start_poses
from swarm_tools._bench.engines import Pymunk
from swarm_tools._bench.timing import advance, peer, race

_ARENAS = 1024
_PHYSICS_STEPS = 10  # to an action
_SETTLE = 50  # actions, after which many robots have reached the walls


class Ours:
    """Under random actions. A step is one action in every arena."""

    def __init__(self, gymnasium: Any, arenas: int) -> None:
        self._env = env = gymnasium.make_vec("swarm_py.gym:Swarm-v0", num_envs=arenas)
        env.reset(seed=0)
        env.action_space.seed(0)
        self._actions = cycle([env.action_space.sample() for _ in range(16)])

    def step(self) -> None:
        self._env.step(next(self._actions))


class Bare:
    """One arena of hovercraft in pymunk, which forgets forces after each step.

    It has no noise and no filter.
    """

    def __init__(self, pymunk: Any, settings: Settings) -> None:
        self._engine = Pymunk(pymunk, settings, start_poses(settings)[:, :2], 0.0, 10, hashed=False)
        body = Body.of(settings.robots)
        most = (
            body.max_force / body.mass / settings.robots.radius,
            body.max_force * body.arm / body.inertia / 2,
        )
        self._actions = cycle((np.random.default_rng(0).uniform(-1, 1, (16, 2)) * most).tolist())

    def step(self) -> Array:
        thrust, torque = next(self._actions)
        bodies = self._engine.bodies
        for _ in range(_PHYSICS_STEPS):
            for body in bodies:
                angle = body.angle
                body.force = thrust * math.cos(angle), thrust * math.sin(angle)
                body.torque = torque
            self._engine.step()
        positions = np.array([body.position for body in bodies])
        return np.concatenate([positions.mean(axis=0), positions.std(axis=0)])


def _with_memory(gymnasium: Any, arenas: int) -> tuple[Ours, int]:
    """And the bytes that it took at its peak."""
    tracemalloc.start()
    ours = Ours(gymnasium, arenas)
    ours.step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    advance(ours, _SETTLE)
    return ours, peak


def measure() -> dict[str, Any]:
    keys = f"vector_vs_pymunk_{_ARENAS}", "vector_10x", "vector_10x_memory"
    if not (gymnasium := peer("gymnasium")):
        return dict.fromkeys(keys)
    Ours(gymnasium, _ARENAS).step()  # what compiles is not to count as memory
    (few, memory), (many, more_memory) = (_with_memory(gymnasium, count) for count in (_ARENAS, 10 * _ARENAS))
    steppers: dict[str, tuple[Any, int]] = {"ours": (few, 10), "ours_10x": (many, 2)}
    if pymunk := peer("pymunk"):
        steppers["pymunk"] = Bare(pymunk, load_settings()), 100
    turns = {name: partial(advance, *each) for name, each in steppers.items()}
    seconds = {name: time / steppers[name][1] for name, time in race(turns, 15).items()}
    ratios = (
        _ARENAS * seconds["pymunk"] / seconds["ours"] if pymunk else None,
        seconds["ours_10x"] / seconds["ours"],
        more_memory / memory,
    )
    details = {
        "milliseconds": {name: 1e3 * time for name, time in seconds.items()},
        "mebibytes": memory / 2**20,
    }
    return {**dict(zip(keys, ratios, strict=True)), "vector": details}
