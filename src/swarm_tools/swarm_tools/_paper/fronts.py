"""Effort against time for each law, at the shipped drag, after the same search for each law's settings.

Any law can look frugal by going slowly, so a law is a front and not a point. The search runs on seeds of
its own, and the fronts are then measured on others.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.stats import qmc

from swarm_core.robots import Body
from swarm_core.scenarios import override, read_scenario
from swarm_core.settings import Robots, Settings
from swarm_tools._paper.energy import move_changes

Changes = dict[str, Any]
Tunings = dict[str, dict[str, list[Changes]]]
"""By experiment and law: the settings along its front."""
Runner = Callable[[Mapping[Any, tuple[Any, ...]]], dict[Any, dict[str, Any]]]
"""From keys and the arguments of ``simulate`` to keys and summaries."""

EXPERIMENTS = ("move", "task")
LAWS: dict[str, Changes] = {
    "pd": {"controller.law": "pd"},
    "sdre_fully_actuated": {"robots.model": "omni"},
    "sdre": {},
    "lqr": {"controller.law": "lqr"},
}
CANDIDATES = 64
TUNING_SEEDS = range(1000, 1006)
_POINTS = 5  # on each front
_LONGEST = 40.0  # s; a run that has not arrived by then counts with this time
_SLOWEST = 20.0  # s; the mean time at which a front ends


def shipped_tunings() -> Tunings:
    """What ``tune`` found."""
    return json.loads((files("swarm_tools._paper") / "tunings.json").read_text(encoding="utf-8"))


def tune(run: Runner) -> Tunings:
    """Try the same number of settings for each law, and keep those that no other beats on both counts."""
    candidates = {experiment: {law: _candidates(law) for law in LAWS} for experiment in EXPERIMENTS}
    return {
        experiment: {law: [point["settings"] for point in _front(points)] for law, points in laws.items()}
        for experiment, laws in measure(candidates, TUNING_SEEDS, run).items()
    }


def measure(tunings: Tunings, seeds: Iterable[int], run: Runner) -> dict[str, dict[str, list[Any]]]:
    """For each setting: the seeds that arrive, and the means of time, s, and effort, N^2 s, over all."""
    seeds = list(seeds)
    results = run(
        {
            (experiment, law, index, seed): (_settings(experiment, {**LAWS[law], **changes, "seed": seed}),)
            for experiment, laws in tunings.items()
            for law, points in laws.items()
            for index, changes in enumerate(points)
            for seed in seeds
        }
    )

    def point(experiment: str, law: str, index: int) -> dict[str, Any]:
        runs = [results[experiment, law, index, seed] for seed in seeds]
        return {
            "settings": tunings[experiment][law][index],
            "missed": sum(not summary["reached"] for summary in runs),
            "time": float(np.mean([summary["time"] for summary in runs])),
            "effort": float(np.mean([summary["effort"] for summary in runs])),
        }

    return {
        experiment: {law: [point(experiment, law, i) for i in range(len(laws[law]))] for law in laws}
        for experiment, laws in tunings.items()
    }


def effort_within(points: list[dict[str, Any]], time: float) -> float:
    """The least mean effort, N^2 s, that arrives within a mean of ``time``, s; NaN if none is that quick.

    Between two settings the front is taken to be straight on logarithmic axes.
    """
    front = _unbeaten(points)
    times, efforts = np.log([[point[key] for point in front] for key in ("time", "effort")])
    return float(np.exp(np.interp(math.log(time), times, efforts, left=math.nan)))


def _settings(experiment: str, changes: Changes) -> Settings:
    move = move_changes(changes["seed"]) if experiment == "move" else {}
    return override(read_scenario("paper"), {**move, **changes, "duration": _LONGEST})


def _candidates(law: str) -> list[Changes]:
    """Three settings for each law, spread evenly over wide ranges."""
    robots = Robots()
    mass = Body.of(robots).mass

    def between(low: float, high: float, share: float) -> float:
        return float(f"{low * (high / low) ** share:.3g}")

    candidates = []
    for first, second, third in qmc.Halton(3, scramble=False).random(CANDIDATES).tolist():
        changes: Changes
        if law == "pd":
            kp = between(0.002, 0.3, first)
            damping_ratio = between(0.5, 1.2, second)
            kd = float(f"{max(0.0, 2 * damping_ratio * math.sqrt(kp * mass) - mass * robots.drag):.3g}")
            changes = {
                "controller.kp": [kp, kp],
                "controller.kd": [kd, kd],
                "gather.style": "settled" if third < 0.5 else "published",
            }
        else:
            fastest = 5.0 if law == "sdre_fully_actuated" else 1.0  # for the others, more is as 1
            changes = {
                "controller.pace": between(0.03, fastest, first),
                "controller.position_gain": between(0.4, 3.0, second),
            }
            if law == "sdre_fully_actuated":
                changes["gather.style"] = "settled" if third < 0.5 else "published"
            else:
                changes["controller.heading_gain"] = between(1.5, 8.0, third)
        candidates.append(changes)
    return candidates


def _unbeaten(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those that no other beats on both time and effort, the quickest first."""
    front: list[dict[str, Any]] = []
    for point in sorted(points, key=lambda point: point["time"]):
        if not front or point["effort"] < front[-1]["effort"]:
            front.append(point)
    return front


def _front(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A few of the unbeaten, spread evenly over the logarithm of effort."""
    front = _unbeaten([point for point in points if not point["missed"] and point["time"] <= _SLOWEST])
    efforts = np.log([point["effort"] for point in front])
    wanted = np.linspace(efforts[0], efforts[-1], _POINTS)
    return [front[i] for i in np.unique(np.abs(efforts[:, None] - wanted).argmin(axis=0))]
