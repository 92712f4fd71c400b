"""A step of simulator, tracker and controller, against the script that a user would write instead."""

import math
from functools import partial
from typing import Any

import numpy as np

from swarm_core.robots import Body
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_core.world import start_poses, variance_limit
from swarm_py.runs import Loop
from swarm_tools._bench.engines import Pymunk
from swarm_tools._bench.timing import advance, peer, race

_BATCH = 50  # steps
_BATCHES = 20  # ten seconds, in which a swarm gathers


class Script:
    """pymunk, NumPy's mean and variance, and PD, which aims at a corner while the swarm is loose.

    It has no noise, no sensor, no filter and no guard, and its robots can push sideways.
    """

    def __init__(self, pymunk: Any, settings: Settings) -> None:
        self._engine = Pymunk(pymunk, settings, start_poses(settings)[:, :2], 0.0, 10, hashed=False)
        self._radius = settings.robots.radius
        self._goal = np.array(settings.goal[:2]) / self._radius
        self._limit = variance_limit(settings, settings.robots.count) / self._radius**2
        body = Body.of(settings.robots)
        self._most = settings.controller.pace * body.max_force / body.mass / self._radius / math.sqrt(2)

    def step(self) -> None:
        bodies = self._engine.bodies
        positions = np.array([body.position for body in bodies])
        velocities = np.array([body.velocity for body in bodies])
        target = self._goal if positions.var(axis=0).sum() < self._limit else -self._goal
        force = 1.3 * (target - positions.mean(axis=0)) - velocities.mean(axis=0)
        force = tuple(force.clip(-self._most, self._most))
        for body in bodies:
            body.force = force
        self._engine.step()


def measure() -> dict[str, Any]:
    pymunk = peer("pymunk")
    figures: dict[str, Any] = {}
    microseconds = {}
    for count in (8, 100):
        settings = load_settings("default", {"robots.count": count})
        steppers = {"ours": Loop(settings), **({"script": Script(pymunk, settings)} if pymunk else {})}
        seconds = race(
            {name: partial(advance, stepper, _BATCH) for name, stepper in steppers.items()}, _BATCHES
        )
        figures[f"loop_vs_script_{count}"] = seconds["script"] / seconds["ours"] if pymunk else None
        microseconds[str(count)] = {name: 1e6 * batch / _BATCH for name, batch in seconds.items()}
    return {**figures, "loop": {"microseconds": microseconds}}
