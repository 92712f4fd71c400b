"""Load scenarios, apply changes and check that the settings make sense together."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from swarm_core._consistency import check_together
from swarm_core._errors import BadInput
from swarm_core._files import config_folder, read_yaml
from swarm_core._schema import SPECS, Settings, walk
from swarm_core._values import parse_value


def load_settings(scenario: str | Path = "default", changes: Mapping[str, Any] | None = None) -> Settings:
    """The complete settings of a shipped scenario or a file, with ``changes`` by dotted key."""
    return build_settings({**read_scenario(scenario), **(changes or {})})


def read_scenario(scenario: str | Path) -> dict[str, Any]:
    """The values that a scenario sets, by dotted key."""
    path = _scenario_path(scenario)
    return scenario_values(read_yaml(path), path)


def scenario_values(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """The same from a document that lies at ``path``."""
    values: dict[str, Any] = {}
    try:
        for key, typed in _flatten(document):
            if key == "use_sim_time":
                continue
            value = parse_value(key, typed)
            if key in ("tracker.calibration", "tracker.device") and os.path.isfile(path.parent / value):
                value = str((path.parent / value).resolve())
            if values.setdefault(key, value) != value:
                raise BadInput(f"{key} is set twice, differently; all nodes share one set of settings")
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return values


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Split ``KEY=VALUE`` words."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BadInput(f"'{assignment}' is not of the form KEY=VALUE")
        values[key.strip()] = value
    return values


def build_settings(values: Mapping[str, Any]) -> Settings:
    """Defaults plus ``values``, with the arena and the goal filled in, checked."""
    return change_settings(Settings(), values)


def change_settings(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """A checked copy of ``settings`` with ``values`` applied."""
    for key, typed in values.items():
        value = parse_value(key, typed)
        group, _, name = key.rpartition(".")
        if group:
            name, value = group, replace(getattr(settings, group), **{name: value})
        settings = replace(settings, **{name: value})
    settings = _fill_in(settings)
    check_together(settings)
    return settings


def flat_settings(settings: Settings) -> dict[str, Any]:
    """Plain values by dotted key. Empty lists are left out: ROS parameters cannot hold them."""
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, _, value in walk(settings)
        if value != ()
    }


def scenario_text(settings: Settings) -> str:
    """A ROS parameter file that loads back to ``settings``."""
    document = {"/**": {"ros__parameters": flat_settings(settings)}}
    return yaml.dump(document, Dumper=_QuotingDumper, sort_keys=False, default_flow_style=None, width=1000)


class _QuotingDumper(yaml.SafeDumper):
    """Quotes text that ROS would otherwise read as a number or a truth value."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        bare = data in SPECS or data in ("/**", "ros__parameters")
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if bare else '"')


_QuotingDumper.add_representer(str, _QuotingDumper.represent_str)


def _scenario_path(scenario: str | Path) -> Path:
    if os.path.isfile(scenario):
        return Path(scenario)
    shipped = {path.stem: path for path in sorted(config_folder().glob("*.yaml"))}
    if scenario not in shipped:
        raise BadInput(f"scenario '{scenario}' is neither a file nor one of {', '.join(shipped)}")
    return shipped[str(scenario)]


def _flatten(mapping: dict[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in mapping.items():
        key = f"{prefix}{name}"
        if isinstance(value, dict) and key not in SPECS:
            yield from _flatten(value, "" if name == "ros__parameters" else f"{key}.")
        elif name != "ros__parameters" or value is not None:
            yield key, value


def _fill_in(settings: Settings) -> Settings:
    size = settings.arena.size
    if not size and settings.tracker.calibration:
        from swarm_core._calibration import read_calibration  # OpenCV takes long to load

        size = read_calibration(Path(settings.tracker.calibration)).arena
    size = size or (max(1.0, 0.2 * math.sqrt(settings.robots.count)),) * 2
    goal = settings.goal
    if not goal and (settings.simulated or settings.tracker.source == "gazebo"):
        x, y, turn = np.random.default_rng([settings.seed, 0]).random(3).tolist()
        goal = (size[0] * (0.35 + 0.3 * x), size[1] * (0.35 + 0.3 * y), math.tau * (turn - 0.5))
    if settings.driver.kind == "lamps" and settings.robots.sensing == "none":
        settings = replace(settings, robots=replace(settings.robots, sensing="light"))
    if len(goal) == 2:
        goal = (*goal, 0.0)
    return replace(settings, arena=replace(settings.arena, size=size), goal=goal)
