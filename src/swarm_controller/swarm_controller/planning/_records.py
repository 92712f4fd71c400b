"""What planning gives to the law."""

from typing import NamedTuple

from swarm_controller.supervisor._records import Report
from swarm_core.data import Pose
from swarm_core.tasks._shared import Course


class Push(NamedTuple):
    """A push along the unit vector ``direction``; places are x + iy.

    ``mode`` is ``gather``, ``unjam`` or ``release``, and in a planned task ``plan``, ``push`` or ``hold``. A
    ``strength`` of 1 is the usual push, and a negative one pulls. It is at most 1 / ``controller.pace``,
    which stands for all that the robots have.
    """

    mode: str
    corner: complex
    direction: complex
    strength: float


class Reference(NamedTuple):
    """The ``push`` to give; without one, the ``waypoint`` for the mean. ``report`` is for the supervisor."""

    waypoint: Pose
    push: Push | None = None
    report: Report = Report()
    searching: bool = False
    """Whether the planner has work for every control step."""
    course: Course | None = None
    """While a timed path runs. The ``waypoint`` then moves along it."""
