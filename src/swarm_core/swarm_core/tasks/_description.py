"""A task as JSON: for an order over ROS, and for those who watch or replay it. No code is ever named."""

import json
from typing import Any

import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, PluginFailure, brief, one_line
from swarm_core.plugins import blaming, load_reference, place_of
from swarm_core.settings import ROLES, Settings, parse_number
from swarm_core.tasks._arrange import pose_of
from swarm_core.tasks._choice import checked
from swarm_core.tasks._task import Task

LONGEST = 500_000
"""Characters of a description."""
_MOST_POINTS = 5000  # of all outlines together
_ATTRIBUTES = {
    "move": {"goal"},
    "follow": {"points", "speed"},
    "push": {"goal", "object_name"},
    "place": {"goal", "object_name"},
    "arrange": {"poses"},
    "shape": {"goal", "covariance"},
    "deliver": {"goal", "radius", "share"},
}


def make_task(settings: Settings, kind: str, **attributes: Any) -> Task:
    """One of ours, from what a user or the network gave. Raises ``BadInput`` if it is impossible."""
    if "goal" in attributes:
        attributes["goal"] = pose_of(attributes["goal"])
    return checked(load_reference(ROLES["task"].ours[kind]).create(settings, **attributes))


def is_describable(task: Task) -> bool:
    """Whether every controller has its class."""
    return f"{type(task).__module__}:{type(task).__name__}" in ROLES["task"].ours.values()


def description_of(task: Task | None) -> str:
    """``kind`` is empty for none, and for a user's. ``outlines`` are only to be drawn."""
    ours = {"kind": task.name, **task._description()} if task and is_describable(task) else {"kind": ""}
    return json.dumps({**ours, "outlines": [line.round(12).tolist() for line in outlines_of(task)]})


def kind_in(description: str) -> str:
    """Raises ``BadInput`` if it is malformed."""
    return str(_parsed(description).get("kind"))


def is_goal(description: str) -> bool:
    """Whether three numbers tell as much, as in ``swarm_msgs/Order`` and ``Status``."""
    document = _parsed(description)
    return document.get("kind") in ("move", "push") and "null" not in json.dumps(document.get("goal"))


def task_from(description: str, settings: Settings) -> Task:
    """Raises ``BadInput`` if it is malformed or impossible."""
    attributes = _parsed(description)
    attributes.pop("outlines", None)
    kind = attributes.pop("kind", None)
    if not (isinstance(kind, str) and kind in _ATTRIBUTES):
        raise BadInput(f"a task's kind must be one of {', '.join(_ATTRIBUTES)}, not {brief(kind)}")
    if attributes.keys() != _ATTRIBUTES[kind]:
        raise BadInput(f"a task of the kind {kind} needs just {' and '.join(sorted(_ATTRIBUTES[kind]))}")
    return make_task(settings, kind, **attributes)


def outlines_of(task: Task | None) -> list[Array]:
    with blaming(type(task)):
        given = task.outlines() if task else []
    try:
        return checked_outlines(given)
    except BadInput as error:
        raise PluginFailure(f"{place_of(task.outlines if task else Task)}: {error}") from None


def outlines_in(description: str) -> list[Array]:
    """Raises ``BadInput`` if it is malformed."""
    return checked_outlines(_parsed(description).get("outlines", []))


def checked_outlines(given: Any) -> list[Array]:
    try:
        lines = [np.array(line, float) for line in given]
    except (TypeError, ValueError, OverflowError):
        lines = [np.empty(0)]
    sound = all(line.shape[1:] == (2,) and len(line) and (np.abs(line) < 1e9).all() for line in lines)
    if not sound or sum(map(len, lines)) > _MOST_POINTS:
        raise BadInput(
            f"outlines must be a list of finite [P, 2] arrays, with {_MOST_POINTS:,} points at most"
        )
    return lines


def estimates_in(text: str) -> dict[str, float]:
    """As on the topic ``estimates``. Raises ``BadInput`` if it is malformed."""
    return {one_line(name, 80): parse_number(name, value) for name, value in [*_parsed(text).items()][:100]}


def _parsed(description: str) -> dict[str, Any]:
    try:
        document = json.loads(description) if len(description) <= LONGEST else None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise BadInput(f"a task's description must be a JSON object of at most {LONGEST:,} characters")
    return document
