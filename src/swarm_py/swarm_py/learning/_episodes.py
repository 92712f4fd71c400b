"""The settings of each episode: a seed's start and goal, and flaws that are drawn from it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core._physics._shared import Model
from swarm_core.errors import BadInput, brief
from swarm_core.scenarios import flat_settings, load_settings, override, read_scenario, refuse_ignored
from swarm_core.settings import Settings, parse_value
from swarm_core.world import drawn_goal

_FIXED = ("sim.step", "sim.cameras")


class Episodes:
    """``flaws`` maps keys to the lowest and the highest value. Unless it ``steers_yaw``, that is free."""

    def __init__(
        self, scenario: str | Path, changes: Mapping[str, Any], flaws: Mapping[str, Any], steers_yaw: bool
    ) -> None:
        self._base, self._changes = read_scenario(scenario), dict(changes)
        given = {**self._base, **changes}
        self._draws_goal = not parse_value("goal", given.get("goal", ()))
        if not steers_yaw:
            self._base["task.yaw_tolerance"] = 4.0
        ends = _ends(flaws)
        for key in flaws.keys() & changes.keys():
            raise BadInput(f"{key} is both in changes and in flaws; leave one out")
        loaded = load_settings(scenario, {**changes, **ends[1]}, "run")
        if loaded.task.kind == "follow":
            raise BadInput("task.kind=follow has no environment, since no observation tells the timetable")
        self.worlds_differ = str(given.get("arena.world")).strip() == "random"
        self.settings = override(self._base, {**changes, **ends[1]}) if not steers_yaw else loaded
        """Those of some episode."""
        self._ranges = self._checked(ends) if flaws else {}

    def of(self, seed: int) -> Settings:
        drawn = {}
        if self._ranges:
            rng = np.random.default_rng([seed, 10])
            for key, (low, high) in self._ranges.items():
                whole = isinstance(low, int)
                drawn[key] = int(rng.integers(low, high + 1)) if whole else float(rng.uniform(low, high))
        if self.worlds_differ:
            return override(self._base, {**self._changes, **drawn, "seed": seed})
        settings = replace(self.settings, seed=seed, **self._groups_with(drawn))
        return replace(settings, goal=drawn_goal(settings)) if self._draws_goal else settings

    def _groups_with(self, drawn: Mapping[str, Any]) -> dict[str, Any]:
        groups: dict[str, Any] = {}
        for key, value in drawn.items():
            group, _, name = key.partition(".")
            if group == "model":
                groups["own"] = {**groups.get("own", self.settings.own), key: value}
            else:
                groups[group] = replace(groups.get(group, getattr(self.settings, group)), **{name: value})
        return groups

    def _checked(self, ends: list[dict[str, Any]]) -> dict[str, tuple[Any, Any]]:
        """Each end must be valid by itself, and simulated for these robots."""
        both = [override(self._base, {**self._changes, **end}) for end in ends]
        for settings, end in zip(both, ends, strict=True):
            refuse_ignored(self.settings, end, "run")
            Model(settings)
        lows, highs = map(flat_settings, both)
        for key in ends[0]:
            if type(lows.get(key)) not in (int, float) or lows[key] > highs[key]:
                raise BadInput(f"in flaws, {key} must be a number's lowest and highest value, in that order")
        return {key: (lows[key], highs[key]) for key in sorted(ends[0])}


def _ends(flaws: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The lowest values, and the highest."""
    if not isinstance(flaws, Mapping):
        raise BadInput(f"flaws must map keys to (lowest, highest), not {brief(flaws)}")
    for key, ends in flaws.items():
        if key in _FIXED or not str(key).startswith(("sim.", "model.", "robots.torque_spread")):
            raise BadInput(f"in flaws, {brief(key)} is no flaw; use sim.*, model.* or robots.torque_spread")
        if not isinstance(ends, tuple | list | np.ndarray) or len(ends) != 2:
            raise BadInput(f"in flaws, {key} must be (lowest, highest), not {brief(ends)}")
    return [{key: ends[end] for key, ends in flaws.items()} for end in (0, 1)]
