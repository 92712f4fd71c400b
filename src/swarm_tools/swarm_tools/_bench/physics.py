"""Time per physics step, in a pile that is pressed into a corner and in free motion."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from swarm_core.data import Array
from swarm_core.robots import Body, robot_of
from swarm_core.scenarios import load_settings
from swarm_core.world import start_poses
from swarm_tools._bench.engines import Box2D, Ours, Pymunk
from swarm_tools._bench.timing import advance, peer, race

_ALLOWED_OVERLAP = 0.1  # of a radius
_ITERATIONS = (3, 5, 10, 20)
_SETTLE = 150  # steps


def pile(count: int, radius: float) -> Array:
    """[N, 2] touching discs that fill the corner at the origin."""
    row, column = np.indices((2 * math.isqrt(count),) * 2).reshape(2, -1)
    lattice = radius * (1 + np.column_stack([2 * column + row % 2, math.sqrt(3) * row]))
    return np.random.default_rng(0).permutation(
        lattice[np.argsort(lattice.sum(axis=1), kind="stable")[:count]]
    )


def _overlap(engine: Any, radius: float) -> float:
    """The deepest, as a share of the radius."""
    positions = engine.positions()
    return max(0.0, 2 - float(cKDTree(positions).query(positions, 2)[0][:, 1].min()) / radius)


def _compete(engines: dict[str, Any], radius: float, settle: int, batch: int) -> dict[str, dict[str, float]]:
    for engine in engines.values():
        advance(engine, settle)
    seconds = race({name: partial(advance, engine, batch) for name, engine in engines.items()}, 15)
    return {
        name: {"milliseconds": 1e3 * seconds[name] / batch, "overlap": _overlap(engine, radius)}
        for name, engine in engines.items()
    }


def _tuned(results: dict[str, dict[str, float]]) -> str:
    """The fastest pymunk that keeps the overlap allowed; else the fastest with its usual 10 iterations."""
    ours = results["ours"]["overlap"]
    pymunks = [name for name in results if name.startswith("pymunk")]
    fit = [name for name in pymunks if ours <= results[name]["overlap"] <= _ALLOWED_OVERLAP]
    usual = [name for name in pymunks if name.startswith("pymunk, 10 ")]
    return min(fit or usual, key=lambda name: results[name]["milliseconds"])


def measure(count: int) -> dict[str, Any]:
    settings = load_settings("default", {"robots.count": count})
    pymunk = peer("pymunk")
    box2d = peer("Box2D")
    radius = settings.robots.radius
    body = Body.of(settings.robots)
    push = settings.controller.pace * body.max_force / body.mass
    figures = {}
    for name, positions in (("pile", pile(count, radius)), ("free", start_poses(settings)[:, :2])):
        scene = settings, positions, push
        engines: dict[str, Any] = {"ours": Ours(*scene)}
        for iterations in (_ITERATIONS if name == "pile" else (10,)) if pymunk else ():
            engines[f"pymunk, {iterations} iterations, tree"] = Pymunk(pymunk, *scene, iterations, False)
        if pymunk:
            engines["pymunk, 10 iterations, hash"] = Pymunk(pymunk, *scene, 10, True)
        if box2d:
            engines["box2d"] = Box2D(box2d, *scene)
        figures[name] = _compete(
            engines, radius, *((_SETTLE, max(4, 20_000 // count)) if name == "pile" else (5, 4))
        )

    def ratio(scene: str, rival: str) -> float | None:
        results = figures[scene]
        return results[rival]["milliseconds"] / results["ours"]["milliseconds"] if rival in results else None

    rivals = {scene: _tuned(results) if pymunk else "" for scene, results in figures.items()}
    return {
        f"sim_vs_pymunk_{count}": ratio("pile", rivals["pile"]),
        f"sim_vs_box2d_{count}": ratio("pile", "box2d"),
        f"free_vs_pymunk_{count}": ratio("free", rivals["free"]),
        f"free_vs_box2d_{count}": ratio("free", "box2d"),
        f"sim_{count}": {"compared_with": rivals["pile"], **figures},
    }


def measure_generated(count: int) -> dict[str, Any]:
    """A pile of each shipped robot from a model file, over one of the typed robot. Less is better."""
    engines = {}
    for model in ("hovercraft", "three-masses", "boat", "off-centre", "towing"):
        settings = load_settings("default", {"robots.count": count, "robots.model": model})
        radius = settings.robots.radius
        push = settings.controller.pace * robot_of(settings).nominal.strongest[0]
        engines[model] = Ours(settings, pile(count, radius), push)
    figures = _compete(engines, radius, _SETTLE, 20)
    typed = figures["hovercraft"]["milliseconds"]
    ratios = {model: figures[model]["milliseconds"] / typed for model in [*figures][1:]}
    return {**{f"{model}_vs_typed_{count}": ratio for model, ratio in ratios.items()}, "generated": figures}
