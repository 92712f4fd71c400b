"""A grid of settings and seeds. Each result is stored under a digest of what made it, so it can resume."""

import csv
import itertools
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarm_core._errors import BadInput, one_line
from swarm_core._files import read_text
from swarm_core._outputs import replacing, text_cell
from swarm_core._schema import Settings
from swarm_core._settings import build_settings, parse_assignments
from swarm_core._values import parse_value
from swarm_tools._fingerprint import fingerprint

_RESULTS = (
    "reached",
    "time",
    "position_error",
    "yaw_error",
    "variance",
    "packing",
    "effort",
    "work",
    "reason",
    "error",
)
_MAX_RUNS = 100_000


@dataclass
class Trial:
    """``point`` holds the grid's values. ``settings`` is None where they do not go together."""

    point: dict[str, Any]
    seed: int
    settings: Settings | None = None
    result: dict[str, Any] = field(default_factory=dict)

    def file(self, folder: Path) -> Path:
        return folder / "runs" / f"{self._digest}.json"

    @cached_property
    def _digest(self) -> str:
        assert self.settings
        return fingerprint(self.settings)

    def recall(self, folder: Path) -> None:
        """Take the stored result, if there is a whole one."""
        try:
            stored = json.loads(read_text(self.file(folder)))
        except (ValueError, RecursionError):
            return
        if isinstance(stored, dict) and all(
            isinstance(stored.get(key), int | float) for key in ("reached", "time", "effort")
        ):
            self.result = stored


def parse_grid(assignments: list[str]) -> dict[str, list[Any]]:
    """From ``KEY=A,B,C``; commas inside square brackets belong to one value."""
    grid = {
        key: list(dict.fromkeys(parse_value(key, word) for word in re.split(r",(?![^\[]*\])", values)))
        for key, values in parse_assignments(assignments).items()
    }
    if "seed" in grid or len(grid) < len(assignments):
        raise BadInput("--grid takes each key once, and seeds come from --seeds")
    return grid


def plan(base: Mapping[str, Any], grid: Mapping[str, list[Any]], seeds: range) -> list[Trial]:
    if (total := len(seeds) * np.prod([float(len(values)) for values in grid.values()])) > _MAX_RUNS:
        raise BadInput(f"{total:.0f} runs are more than the limit, {_MAX_RUNS}")
    trials = []
    for *values, seed in itertools.product(*grid.values(), seeds):
        trial = Trial(dict(zip(grid, values, strict=True)), seed)
        try:
            settings = build_settings({**base, **trial.point, "seed": seed})
            if not settings.simulated:
                raise BadInput(f"tracker.source={settings.tracker.source} is no simulation")
            trial.settings = settings
        except BadInput as error:
            trial.result = {"error": str(error)}
        trials.append(trial)
    if not any(trial.settings for trial in trials):
        raise BadInput(trials[0].result["error"])
    return trials


def _cell(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else text_cell(value)


def write_table(trials: list[Trial], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow([*trials[0].point, "seed", *_RESULTS])
        for trial in trials:
            writer.writerow(map(_cell, [*trial.point.values(), trial.seed, *map(trial.result.get, _RESULTS)]))


def groups(trials: Iterable[Trial]) -> dict[str, list[dict[str, Any]]]:
    """The results at each point of the grid, by its label."""
    grouped: dict[str, list[dict[str, Any]]] = {}
    for trial in trials:
        label = " ".join(f"{key}={_cell(value)}" for key, value in trial.point.items())
        grouped.setdefault(label or "all runs", []).append(trial.result)
    return grouped


def draw(grouped: Mapping[str, list[dict[str, Any]]]) -> Figure:
    figure = Figure(figsize=(12, min(60, 1.6 + 0.35 * len(grouped))), layout="constrained")
    share, *others = figure.subplots(1, 3, sharey=True)
    for row, results in enumerate(grouped.values()):
        reached = [result for result in results if result.get("reached")]
        share.barh(row, len(reached) / len(results), color="#2f6fba")
        for axes, key in zip(others, ("time", "effort"), strict=True):
            values = [result[key] for result in reached]
            axes.plot(values, [row] * len(values), "o", color="#2f6fba", alpha=0.35)
            if values:
                axes.plot(np.median(values), row, "|", color="#e07b14", markersize=18, markeredgewidth=3)
    share.set_yticks(range(len(grouped)), [one_line(label, 100) for label in grouped], parse_math=False)
    share.set(xlim=(0, 1), xlabel="share of seeds that reach the goal", ylim=(len(grouped) - 0.5, -0.5))
    others[0].set_xlabel("time to the goal and its median, s")
    others[1].set_xlabel("effort and its median, N² s")
    others[1].ticklabel_format(axis="x", scilimits=(-2, 3))
    return figure
