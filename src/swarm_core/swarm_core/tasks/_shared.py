"""For our other packages only."""

from swarm_core.tasks._choice import bound, first_task, goal_of, name_of, task_at
from swarm_core.tasks._course import Course
from swarm_core.tasks._description import (
    checked_outlines,
    description_of,
    estimates_in,
    is_describable,
    is_goal,
    kind_in,
    make_task,
    outlines_in,
    outlines_of,
    task_from,
)
from swarm_core.tasks._follow import MOST_POINTS
from swarm_core.tasks._label import Label
from swarm_core.tasks._move import Move, spread_objective, way_to_room
from swarm_core.tasks._push import Push
from swarm_core.tasks._pushing_cost import objective_on_fields, push_fields
from swarm_core.tasks._task import wrapped_poses
from swarm_core.tasks._verdict import Hold, Verdict, Verdicts, shortfall

__all__ = [
    "MOST_POINTS",
    "Course",
    "Hold",
    "Label",
    "Move",
    "Push",
    "Verdict",
    "Verdicts",
    "bound",
    "checked_outlines",
    "description_of",
    "estimates_in",
    "first_task",
    "goal_of",
    "is_describable",
    "is_goal",
    "kind_in",
    "make_task",
    "name_of",
    "objective_on_fields",
    "outlines_in",
    "outlines_of",
    "push_fields",
    "shortfall",
    "spread_objective",
    "task_at",
    "task_from",
    "way_to_room",
    "wrapped_poses",
]
