"""What the supervisor decides, and what it hears back from the step before."""

import math
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array
from swarm_core.tasks import Task

NO_ROBOTS = np.empty(0, int)


class Mode(str, Enum):
    """The values are the words of the status. A law may refine ``MOVE`` by the last two, and by ``HOLD``."""

    STOPPED = "stopped"
    IDLE = "idle"
    SCRIPT = "script"
    TELEOP = "teleop"
    MOVE = "move"
    GATHER = "gather"
    UNJAM = "unjam"
    RELEASE = "release"
    FOLLOW = "follow"
    PLAN = "plan"
    PUSH = "push"
    HOLD = "hold"
    ALIGN = "align"
    FACE = "face"

    __str__ = str.__str__


GATHERING = Mode.GATHER, Mode.UNJAM, Mode.RELEASE


class Decision(NamedTuple):
    mode: Mode
    task: Task
    dt: float = 0.0
    """Since the last one, s; 0 if the law did not follow that."""
    episode: int = 0
    """It rises when a gathering, or a planned task, begins."""
    stalls: int = 0
    """In this episode, and once it has any, in the task's earlier ones too."""
    thresholds: tuple[float, float] = (math.nan, math.nan)
    """The variances, m^2, at which gathering starts and ends."""
    reached: bool = False
    strength: float = 1.0
    """As in ``Feedback``."""


class Report(NamedTuple):
    """How a plan is going. Progress is a fall of ``cost`` by ``step``, and is due within ``patience``, s."""

    cost: float = math.inf
    step: float = 0.0
    patience: float = math.inf
    variance: float = math.inf
    """That the hysteresis is to go by, m^2. It is infinite while gathering must not end."""
    done: bool = False
    """Whether an unjamming or a release is over."""
    paused: bool = False
    """Whether this time does not count, as while the robots turn to face the push."""
    cut_off: Array = NO_ROBOTS
    """The ids of robots that a wall parts from the rest."""


class Feedback(NamedTuple):
    """From the planning and the law of the last step."""

    report: Report = Report()
    followed: bool | None = None
    """Whether the law asked for the planned push; None before its first command."""
    given_up: Collection[str] = ()
    yaw: float = math.nan
    """The swarm's, as the law believes it, rad."""
    strength: float = 1.0
    """The share of their model's top speed that the robots reach, as the law believes it."""
