"""Make the task that is asked for, and say which it is."""

import copy
import math
from pathlib import Path
from typing import Any

from swarm_core.data import Pose
from swarm_core.errors import BadInput, brief, one_line
from swarm_core.plugins import blaming, load_reference, plugin_class
from swarm_core.plugins._references import anchored
from swarm_core.settings import Settings
from swarm_core.tasks._move import Move
from swarm_core.tasks._push import Push
from swarm_core.tasks._task import Task


def task_at(settings: Settings, goal: tuple[float, ...], push: bool | None = None, name: str = "") -> Task:
    """For (x, y, yaw): a push of the object ``name`` or a move. Raises ``BadInput`` if it is impossible.

    If ``push`` is unset, it is the task of ``task.kind``, or a move if that takes no goal.
    """
    if not all(map(math.isfinite, goal)):
        raise BadInput(f"goal {list(goal)} is not finite; give three numbers")
    kind = plugin_class(settings, "task") if push is None else Push if push else Move
    named = {"object_name": name} if name else {}
    return checked((kind if kind.uses_goal else Move).create(settings, goal=(*goal, 0.0)[:3], **named))


def first_task(settings: Settings) -> Task | None:
    """That of the settings. None if it still needs a goal, or is code that must not be run."""
    kind = plugin_class(settings, "task")
    if kind is Task:
        return None
    if kind.uses_goal:
        return task_at(settings, settings.goal) if settings.goal else None
    return checked(kind.create(settings))


def bound(given: Any, settings: Settings) -> Task:
    """A task for these settings, from a ``Task``, its class, or a reference to that."""
    if isinstance(given, str) and ":" in given:
        given = load_reference(anchored(given, Path()))
    kind = given if isinstance(given, type) else type(given)
    if not issubclass(kind, Task) or kind.cost is Task.cost:
        raise BadInput(f"{brief(given)} must be a swarm_py.Task that defines cost and reached")
    with blaming(kind):
        kind.check_settings(settings)
    task = kind.create(settings) if given is kind else copy.copy(given)
    task.settings = settings
    if task.uses_goal and not hasattr(task, "goal"):
        if not settings.goal:
            raise BadInput(f"the task {name_of(task)} uses a goal; give it the attribute goal")
        task.goal = settings.goal[0], settings.goal[1], settings.goal[2]
    elif task.uses_goal:
        task.goal = (*map(float, task.goal), 0.0)[:3]  # type: ignore[assignment]
    return checked(task)


def checked(task: Task) -> Task:
    if not task.mean_goal and task.settings.tracker.detector == "cloud" and task.settings.filmed:
        raise BadInput("this task needs each robot's place, which tracker.detector=cloud does not give")
    with blaming(type(task)):
        task.check_goal()
    return task


def goal_of(task: Task | None) -> Pose | None:
    """A user's task may have a ``goal`` that means something else."""
    return task.goal if task and task.uses_goal else None


def name_of(task: Task) -> str:
    return one_line(str(vars(type(task)).get("name") or type(task).__name__), 60)
