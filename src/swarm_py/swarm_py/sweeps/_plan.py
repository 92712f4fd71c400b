"""A grid of settings and seeds. Each result is stored under a digest of what made it, so it can resume."""

import csv
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput
from swarm_core.files import read_text, replacing, text_cell
from swarm_core.scenarios import ignored_settings, override, own_specs, refuse_ignored, warn_of_ignored
from swarm_core.settings import ROLES, SPECS, Settings, own_role, parse_later, parse_value
from swarm_py.sweeps._fingerprint import fingerprint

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
    "outcome",
    "object_error",
    "cost",
    "path_error",
    "covariance_error",
    "delivered",
)
_MAX_RUNS = 100_000


@dataclass
class Trial:
    """``point`` holds the grid's values. ``settings`` is None where they do not go together."""

    point: dict[str, Any]
    seed: int
    settings: Settings | None = None
    result: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """Of its point."""
        return " ".join(f"{key}={_cell(value)}" for key, value in self.point.items()) or "all runs"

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


def plan(
    base: Mapping[str, Any], changes: Mapping[str, Any], grid: Mapping[str, Iterable[Any]], seeds: int
) -> list[Trial]:
    """A trial for each point of ``grid`` and each of ``seeds`` seeds, from the setting ``seed`` up.

    A plugin's own setting is left out at the points whose plugin lacks it, but some plugin must have it.
    Likewise, each setting must have an effect at some point.
    """
    axes = {
        key: list(dict.fromkeys(_grid_value(key, value) for value in values)) for key, values in grid.items()
    }
    if "seed" in axes or not all(axes.values()):
        raise BadInput("each key of the grid needs a value, and seeds are given by their number")
    if not 1 <= (total := seeds * math.prod(map(len, axes.values()))) <= _MAX_RUNS:
        raise BadInput(f"a sweep must have from 1 to {_MAX_RUNS} runs, not {total}")
    first = parse_value("seed", {**base, **changes}.get("seed", 0))
    own = {key for key in (*changes, *axes) if own_role(key)}
    trials = []
    for *values, seed in itertools.product(*axes.values(), range(first, first + seeds)):
        trial = Trial(dict(zip(axes, values, strict=True)), seed)
        try:
            settings = override(base, {**changes, **trial.point, "seed": seed}, spare=own)
            if not settings.simulated:
                raise BadInput(f"tracker.source={settings.tracker.source} is no simulation")
            trial.settings = settings
        except BadInput as error:
            trial.result = {"error": str(error)}
        trials.append(trial)
    valid = [trial.settings for trial in trials if trial.settings]
    if not valid:
        raise BadInput(trials[0].result["error"])
    _check_effects(trials, base, changes, axes)
    declared = (
        {key: spec for settings in valid for key, spec in own_specs(settings, ROLES).items()} if own else {}
    )
    for key in sorted(own - set(declared)):
        parse_value(key, None, {**SPECS, **declared})  # refuses it, with the nearest key
    return trials


def _check_effects(
    trials: list[Trial], base: Mapping[str, Any], changes: Mapping[str, Any], axes: Mapping[str, list[Any]]
) -> None:
    points = list({trial.label: trial.settings for trial in trials if trial.settings}.values())
    idle = set.intersection(*(set(ignored_settings(settings, "run")) for settings in points))
    for key, values in {**{key: [value] for key, value in changes.items()}, **axes}.items():
        for value in values if key in idle else ():
            refuse_ignored(points[0], {key: value}, "run")
    warn_of_ignored(points[0], [key for key in base if key in idle], "The scenario", "run")


def _grid_value(key: str, value: Any) -> Any:
    return value if isinstance(value, type) else parse_later(key, value)


def _cell(value: Any) -> Any:
    if isinstance(value, type):
        return value.__name__
    return list(value) if isinstance(value, tuple) else text_cell(value)


def write_table(trials: list[Trial], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        kept = any("run" in trial.result for trial in trials)
        writer.writerow([*trials[0].point, "seed", *_RESULTS, *["run"] * kept])
        for trial in trials:
            run = f"runs/{Path(trial.result['run']).name}" if "run" in trial.result else ""
            cells = *trial.point.values(), trial.seed, *map(trial.result.get, _RESULTS), *[run] * kept
            writer.writerow(map(_cell, cells))
