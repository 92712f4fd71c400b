"""Tune a baseline of the maze task by the cross-entropy method, on the batched simulator.

    python test/support/tune_baselines.py OpenLoop GENERATIONS

Each candidate has an arena of its own, and each generation new seeds, from 100 up.
"""

import sys
from types import SimpleNamespace

import gymnasium
import numpy as np

from swarm_controller import baselines
from swarm_core.world import world_of
from swarm_core.world._shared import geodesics_of
from swarm_py import load_settings

RANGES = {
    "OpenLoop": {"headings": [(-180, 360)] * 6, "durations": [(0.5, 10)] * 6, "shares": [(0, 1.3)] * 6},
    "ShahrokhiBecker": {
        "near_within": [(0, 8)],
        "far_behind": [(-1, 6)],
        "near_behind": [(-4, 3)],
        "kp": [(0.5, 15)],
        "kd": [(0, 4)],
        "gather_above": [(1, 12)],
        "gather_until": [(0.2, 1)],
        "patience": [(1, 25)],
    },
}
POPULATION, ELITE = 48, 10
PERIOD, DURATION = 0.25, 240.0  # s


def values_of(name, point):
    """``point`` lies in the unit cube."""
    shares = iter(point.clip(0, 1).tolist())
    values = {
        key: [low + (high - low) * next(shares) for low, high in spans] for key, spans in RANGES[name].items()
    }
    if "shares" in values:
        values["shares"] = np.minimum(values["shares"], 1).tolist()
    return {
        f"law.{key}": np.round(each if len(each) > 1 else each[0], 2).tolist() for key, each in values.items()
    }


def law_of(name, values):
    law = getattr(baselines, name).create(
        load_settings("maze", {"controller.law": f"{baselines.__name__}:{name}", **values})
    )
    law.restart()
    law._started = 0.0
    law.estimate = lambda state: SimpleNamespace(
        position=state.moments.position, velocity=complex(state.tracks.vx.mean(), state.tracks.vy.mean())
    )
    return law


def scores(arenas, laws, seed):
    """The least way that the block had left, m; on arrival, minus the share of the time that was spared."""
    settings = laws[0].settings
    goal, table = complex(*settings.goal[:2]), geodesics_of(world_of(settings))
    arenas.reset(seed=seed)
    best = np.full(len(laws), np.inf)
    for time in np.arange(0, DURATION, PERIOD):
        states = [arenas._batch.state(k) for k in range(len(laws))]
        pushes = np.array([law._push(state, goal)[1] for law, state in zip(laws, states, strict=True)])
        left = table.ways(np.array([state.tracks.objects[0].place for state in states]), goal)
        arrived = arenas.step(np.column_stack([pushes.real, pushes.imag]))[2]
        best = np.minimum(best, np.where(arrived, time / DURATION - 1, left))
    return best


def tune(name, generations):
    arenas = gymnasium.make_vec(
        "swarm_py.gym:Swarm-v0", POPULATION, scenario="maze", period=PERIOD, action="push"
    )
    rng = np.random.default_rng(0)
    size = sum(map(len, RANGES[name].values()))
    mean, spread = np.full(size, 0.5), np.full(size, 0.3)
    elite = np.empty((0, size))
    for generation in range(generations):
        points = np.vstack([elite, rng.normal(mean, spread, (POPULATION - len(elite), size)).clip(0, 1)])
        laws = [law_of(name, values_of(name, point)) for point in points]
        found = scores(arenas.unwrapped, laws, 100 + generation * POPULATION)
        elite = points[np.argsort(found)[:ELITE]]
        mean, spread = 0.3 * mean + 0.7 * elite.mean(axis=0), 0.5 * spread + 0.5 * elite.std(axis=0)
        print(generation, np.sort(found)[:ELITE].round(2), values_of(name, elite[0]), flush=True)
    print("mean", values_of(name, mean))


if __name__ == "__main__":
    tune(sys.argv[1], int(sys.argv[2]))
