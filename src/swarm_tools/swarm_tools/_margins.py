"""How much of each imperfection each law bears, on the standard task with 8 robots."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop

_RANDOM = {"robots.headings": "random"}
_PATIENT = {"duration": 300.0}  # for laws that spin the robots
LAWS: dict[str, dict[str, Any]] = {
    "compass": {**_RANDOM, "robots.sensing": "compass"},
    "lqr": {**_RANDOM, "robots.sensing": "compass", "controller.law": "lqr"},
    "sensorless": _PATIENT,
    "ensemble": {**_RANDOM, **_PATIENT, "controller.law": "ensemble", "robots.torque_spread": 0.2},
    "omni": {"robots.model": "omni"},
    "pd": {"controller.law": "pd"},
}
LEVELS: dict[str, tuple[float, ...]] = {
    "sim.friction": (0.05, 0.3, 1.0),
    "sim.floor_friction": (0.0005, 0.002, 0.006),
    "sim.tilt": (0.02, 0.1, 0.5),
    "sim.thruster_spread": (0.01, 0.05, 0.2),
    "sim.motor_lag": (0.1, 0.25, 0.5),
    "sim.dead_band": (0.0002, 0.001, 0.002),
    "sim.mass_factor": (1.15, 2.0, 3.0),
    "sim.mass_spread": (0.02, 0.05, 0.2),
    "sim.dead_robots": (1, 2, 3),
}
_SHARE = 0.9  # of the seeds must arrive


class Margin(NamedTuple):
    level: float | None
    """The highest that is borne; None if not even the lowest is."""
    without_yaw: bool = False
    """Whether too few would have arrived there, had the law not given up the goal's yaw."""


def margin(law: str, key: str, seeds: int, changes: Mapping[str, Any]) -> Margin:
    """By bisection: a law that bears a level is taken to bear those below it."""
    levels = LEVELS[key]
    best = Margin(None)
    low = 0
    high = len(levels)
    while low < high:
        middle = (low + high) // 2
        if borne := _try({**LAWS[law], **changes, key: levels[middle]}, levels[middle], seeds):
            best = borne
            low = middle + 1
        else:
            high = middle
    return best


def _try(changes: dict[str, Any], level: float, seeds: int) -> Margin | None:
    """A swarm whose variance was given up has not arrived."""
    allowed = seeds - _SHARE * seeds + 1e-9
    misses = 0
    without_yaw = 0
    for seed in range(seeds):
        loop = Loop(load_settings("default", {**changes, "seed": seed}))
        controller = loop.controller
        while not (loop.finished or controller.latched or "variance" in controller.law.given_up):
            loop.step()
        arrived = (loop.reached or loop.verdict.in_part) and "variance" not in controller.law.given_up
        misses += not arrived
        without_yaw += arrived and not loop.reached and "yaw" in controller.law.given_up
        if misses > allowed:
            return None
    return Margin(level, misses + without_yaw > allowed)


def table(margins: Mapping[tuple[str, str], Margin | None]) -> str:
    """In Markdown, from margins by law and key. One that is not known yet is None."""
    laws = [law for law in LAWS if any(law == name for name, _ in margins)]
    lines = [["Setting", "Levels tried", *laws], ["---"] * (len(laws) + 2)]
    for key in (key for key in LEVELS if (laws[0], key) in margins):
        cells = [_cell(margins[law, key]) for law in laws]
        lines.append([f"`{key}`", ", ".join(f"{level:g}" for level in LEVELS[key]), *cells])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cell(margin: Margin | None) -> str:
    if margin is None:
        return "not run"
    return "none" if margin.level is None else f"{margin.level:g}" + " †" * margin.without_yaw
