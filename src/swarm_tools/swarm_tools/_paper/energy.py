"""The paper's own comparison: our law against PD with the paper's gains, which are not tuned."""

import math
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import lsq_linear

from swarm_core.robots import Body
from swarm_core.scenarios import load_settings, override, read_scenario
from swarm_core.settings import Settings

Results = dict[str, list[dict[str, Any]]]
"""Run summaries by contender, in the order of their seeds."""

CONTENDERS: dict[str, dict[str, Any]] = {
    "pd": {"controller.law": "pd"},
    "pd_settled": {"controller.law": "pd", "gather.style": "settled"},
    "sdre": {},
    "sdre_fully_actuated": {"robots.model": "omni"},
}
_START = (0.25, 0.3)
_END = (0.75, 0.7)
_PAPER_MOVE = {"robots.drag": 0, "robots.angular_drag": 0, "controller.pace": 0.25}
_MEASURES = ("time", "effort", "work", "packing")
_STEPS = 2000  # in the bound's integrals
_CHECKS = 9  # times at which the bound asks for the hold


def move_changes(seed: int) -> dict[str, Any]:
    """A move alone: the robots start packed, and neither side gathers."""
    yaw = load_settings("paper", {"seed": seed}).goal[2]
    return {"sim.start": _START, "task.packing": 1000, "goal": (*_END, yaw)}


def trial_settings(experiment: str, contender: str, seed: int) -> Settings:
    """``experiment`` is "move" or "task"."""
    move = {**move_changes(seed), **_PAPER_MOVE} if experiment == "move" else {}
    return override(read_scenario("paper"), {"seed": seed, **CONTENDERS[contender], **move})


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


def least_effort(end: Any, drag: float = 0.0) -> Any:
    """The least effort, N^2 s, with which any law can finish the move in a run that ends at ``end``, s.

    From rest to rest without drag it would be 12 M^2 d^2 / T^3. The task asks for less: only that the mean
    stay within the tolerance during the hold. Positions at chosen times are linear in the force, with the
    Gram matrix K, and the least effort that gives the positions y is M^2 y' K^-1 y.
    """
    settings = trial_settings("move", "pd", 0)
    way = math.dist(_START, _END)
    tolerance = settings.task.position_tolerance

    def least(end: float) -> float:
        step = end / _STEPS
        ago = np.subtract.outer(
            np.linspace(end - settings.task.hold, end, _CHECKS), (np.arange(_STEPS) + 0.5) * step
        ).clip(0)
        response = -np.expm1(-drag * ago) / drag if drag else ago
        whiten = np.linalg.inv(np.linalg.cholesky(step * response @ response.T))
        bounds = way - tolerance, way + tolerance
        return 2 * lsq_linear(whiten, np.zeros(_CHECKS), bounds, method="bvls").cost

    return Body.of(settings.robots).mass ** 2 * np.vectorize(least)(end)
