"""One row of ``series.csv``: the swarm, the command, and the paper's stability quantities."""

import math
from collections import Counter
from typing import Any

import numpy as np

from swarm_controller.control import Controller
from swarm_controller.sdre import Sdre
from swarm_core.data import STOP, Array
from swarm_core.world import Moments


def controllability_rank(a: Array, b: Array) -> int:
    """The rank of [B, AB, A^2 B, ...], with each column scaled to unit length."""
    blocks = [b]
    for _ in range(len(a) - 1):
        blocks.append(a @ blocks[-1])
    matrix = np.hstack(blocks)
    return int(np.linalg.matrix_rank(matrix / np.linalg.norm(matrix, axis=0).clip(1e-300), tol=1e-9))


def swarm_columns(time: float, mode: str, swarm: Moments, thresholds: tuple[float, float]) -> dict[str, Any]:
    return {
        "t": time,
        "mode": mode,
        "count": swarm.size,
        "x": swarm.x,
        "y": swarm.y,
        "yaw": swarm.yaw,
        "xx": swarm.xx,
        "xy": swarm.xy,
        "yy": swarm.yy,
        "variance": swarm.variance,
        "coherence": swarm.coherence,
        "gather_above": thresholds[0],
        "gather_until": thresholds[1],
    }


class Sampler:
    """Keeps the last P, because Theorem 1 asks whether dP/dt is negative definite."""

    def __init__(self) -> None:
        self._last: tuple[float, Array] | None = None
        self._lyapunov = math.nan
        self._tally: Counter[str] = Counter()

    def summary(self) -> dict[str, float]:
        """Over the sampled steps: the shares with full rank, with dP/dt < 0 and with x'Px falling."""
        steps = self._tally["steps"] or math.nan
        return {
            f"{name}_share": self._tally[name] / steps
            for name in ("full_rank", "theorem_1", "lyapunov_falling")
        }

    def row(self, time: float, swarm: Moments, controller: Controller) -> dict[str, Any]:
        goal_x, goal_y, goal_yaw = controller.goal or (math.nan,) * 3
        command = controller.command
        return {
            **swarm_columns(time, controller.mode, swarm, controller.thresholds),
            "goal_x": goal_x,
            "goal_y": goal_y,
            "goal_yaw": goal_yaw,
            "kind": int(command.kind),
            "input_1": float(command.inputs[0]),
            "input_2": float(command.inputs[1]),
            "effort": controller.effort,
            **self._stability(time, controller),
        }

    def _stability(self, time: float, controller: Controller) -> dict[str, float]:
        columns = dict.fromkeys(("rank", "lyapunov", "p_rate"), math.nan)
        sdre = controller.law.sdre
        last = self._last
        self._last = None
        if (
            isinstance(sdre, Sdre)
            and sdre.p is not None
            and controller.command != STOP
            and math.isfinite(sdre.residual)
        ):
            x, a, b, _ = sdre.problem
            columns["rank"] = controllability_rank(a, b)
            columns["lyapunov"] = float(x @ sdre.p @ x)
            if last and time > last[0] and last[1].shape == sdre.p.shape:
                columns["p_rate"] = float(np.linalg.eigvalsh(sdre.p - last[1])[-1] / (time - last[0]))
                self._tally.update(
                    steps=1,
                    full_rank=int(columns["rank"] == len(a)),
                    theorem_1=int(columns["p_rate"] < 0),
                    lyapunov_falling=int(columns["lyapunov"] < self._lyapunov),
                )
            self._last = (time, sdre.p)
            self._lyapunov = columns["lyapunov"]
        return columns
