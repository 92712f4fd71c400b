"""Effort and work of our law against the PD baseline, with the same seeds, limits and noise."""

import math
from typing import Any

import numpy as np
from scipy import stats

from swarm_core._robot import Body
from swarm_core._schema import Settings
from swarm_core._settings import load_settings

Results = dict[str, list[dict[str, Any]]]
"""Run summaries by contender, in the order of their seeds."""

CONTENDERS: dict[str, dict[str, Any]] = {
    "pd": {"controller.law": "pd"},
    "pd_settled": {"controller.law": "pd", "gather.style": "settled"},
    "sdre": {},
    "sdre_fully_actuated": {"robots.model": "omni"},
}
_START, _END = (0.25, 0.3), (0.75, 0.7)
_MOVE = {
    "robots.drag": 0,
    "robots.angular_drag": 0,
    "sim.start": _START,
    "task.packing": 1000,  # a move alone: neither side gathers
    "controller.pace": 0.25,
}
_MEASURES = ("time", "effort", "work", "packing")


def trial_settings(experiment: str, contender: str, seed: int) -> Settings:
    """``experiment`` is "move" or "task"."""
    changes = {"seed": seed, **CONTENDERS[contender]}
    if experiment == "move":
        changes |= {**_MOVE, "goal": (*_END, load_settings("paper", changes).goal[2])}
    return load_settings("paper", changes)


def _estimate(statistic: Any, *samples: list[float]) -> dict[str, Any]:
    """The statistic and its 95 % interval, by a bootstrap that keeps each seed's runs together."""
    arrays = [np.array(sample) for sample in samples]
    interval = stats.bootstrap(
        arrays, statistic, paired=True, method="percentile", random_state=0
    ).confidence_interval
    return {
        "value": float(statistic(*arrays, axis=0)),
        "interval": [float(interval.low), float(interval.high)],
    }


def _saving(ours: Any, theirs: Any, axis: int) -> Any:
    return 1 - ours.mean(axis) / theirs.mean(axis)


def _difference(ours: Any, theirs: Any, axis: int) -> Any:
    return (ours - theirs).mean(axis)


def compare(results: Results) -> dict[str, Any]:
    """Each contender's means, and for the others than ``pd`` how they stand against it."""
    columns = {name: {key: [run[key] for run in runs] for key in _MEASURES} for name, runs in results.items()}
    figures: dict[str, Any] = {}
    for name, ours in columns.items():
        figures[name] = {"reached": sum(run["reached"] for run in results[name]), "runs": ours}
        figures[name] |= {key: _estimate(np.mean, ours[key]) for key in _MEASURES}
        if name != "pd":
            pd = columns["pd"]
            figures[name] |= {
                f"{key}_saving": _estimate(_saving, ours[key], pd[key]) for key in ("effort", "work")
            }
            figures[name] |= {
                f"{key}_minus_pd": _estimate(_difference, ours[key], pd[key]) for key in ("time", "packing")
            }
            figures[name]["seeds_no_later"] = int((np.array(ours["time"]) <= pd["time"]).sum())
            figures[name]["median_effort_saving"] = float(
                1 - np.median(ours["effort"]) / np.median(pd["effort"])
            )
    return figures


def least_effort(end: Any) -> Any:
    """The least effort, N^2 s, with which any law can finish the move in a run that ends at ``end``, s.

    From rest to rest it would be 12 M^2 d^2 / T^3. It is a little less, because the hold starts as the mean
    enters the tolerance, at any speed from which it can brake before leaving it.
    """
    settings = trial_settings("move", "pd", 0)
    hold, room = settings.task.hold, 2 * settings.task.position_tolerance
    way, time = math.dist(_START, _END) - room / 2, np.asarray(end)[..., None] - hold
    speed = np.linspace(0, 1.5, 301) * way / time
    approach = 12 * way**2 / time**3 - 12 * way * speed / time**2 + 4 * speed**2 / time
    braking = np.where(
        speed * hold > 3 * room, 4 * speed**3 / (9 * room), 3 * (speed * hold - room).clip(0) ** 2 / hold**3
    )
    return Body.of(settings.robots).mass ** 2 * (approach + braking).min(axis=-1)
