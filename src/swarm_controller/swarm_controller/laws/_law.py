"""What a control law is, and what it may use."""

import math
from collections.abc import Mapping

from numpy.typing import ArrayLike

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.estimation._floor import FloorEstimate
from swarm_controller.estimation._mean import MeanState
from swarm_controller.laws._legacy import OldLaw
from swarm_controller.planning._records import Push, Reference
from swarm_controller.sdre import Sdre
from swarm_core.data import Array, Command, Kind
from swarm_core.errors import BadInput, one_line
from swarm_core.plugins import Plugin, plugin_class
from swarm_core.robots import RobotModel, robot_of
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.tasks._shared import Course
from swarm_core.world import Moments, State


class Refusal(Exception):
    """The law cannot steer this swarm. The text says why, and what to use instead."""


class HeadingsDrifted(Refusal):
    """The headings were aligned, and have come apart bit by bit."""


class Law(Plugin, OldLaw):
    """Subclass it and define ``command``. The controller limits what that returns, and guards the robots.

    Attributes
    ----------
    settings
        All settings. The object is replaced when a live one changes.
    robot
        The ``RobotModel``, with the limits of the actuators.
    mode
        One word for the status, if the law sets it.
    sdre
        The ``Sdre``, if the law sets one. Its residual and failures then show in the status and in reports.
    floor
        The ``pull`` of a slope and the dry ``friction``, m/s^2, as learnt so far.
    given_up
        Under ``"yaw"`` or ``"variance"``, why that part of the goal cannot be met. The status then says so.
        Once the rest is met, the goal is reached in part.
    """

    role = "law"
    required = ("command",)

    name = ""
    """For summaries. Unset: the class's name."""
    kinds: tuple[Kind, ...] = ()
    """The commands that it returns. If set, robots that take none of them are refused before the start."""
    steers_yaw = True
    """Whether the goal's yaw must be met too."""
    moves_as_one = True
    """Whether all robots travel alike, so that one that stays behind must be stuck."""
    pushes = True
    """Whether it follows the pushes of ``gather`` well enough for a planned task, such as a push."""
    gathering = "settled"
    """What ``gather.style=auto`` means for it."""

    robot: RobotModel
    sdre: Sdre | None = None
    mode = "idle"
    floor: FloorEstimate
    given_up: dict[str, str]
    _given: tuple[Estimate, Reference] | None = None  # by the stages before it, for the length of a step
    _plans_itself = False  # whether it is to get the task's own goal, and nothing from the planner
    _places_each = False  # whether it can steer each robot to a place of its own
    _has_goal = True  # whether the task has one
    _task: Task | None = None
    _strength = 1.0  # the share of their top speed that it has found the robots to reach
    _estimates: Mapping[str, float] = {}  # what else it has learnt, for the status and reports
    _asked = False  # whether it has asked for the push in this step

    def command(self, state: State, goal: Array) -> Command:
        """The one command for all robots, at ``controller.rate``. ``goal`` is [x, y, yaw], m and rad."""
        raise Refusal(f"controller.law={self.settings.controller.law} is not loaded")

    def check(self, state: State) -> None:
        """Raise ``Refusal`` if this swarm cannot be steered. The robots stand still meanwhile."""

    def restart(self) -> None:
        """Forget every plan and estimate. It is called before the first command, and after each stop."""

    def believed_yaw(self, state: State) -> float:
        """The swarm's yaw, rad, for judging arrival."""
        return state.moments.yaw

    def gather(self, state: State, goal: ArrayLike) -> Push | None:
        """Where to push so that the walls pack the swarm; None when it is tight enough to travel.

        In any task but a move, it gives the planner's push, and is never None.
        """
        self._asked = True
        return self._given[1].push if self._given else self._alone.gather(state, goal)

    def estimate(self, state: State) -> MeanState:
        """The mean robot at this moment, predicted from the late, noisy poses and the commands sent since."""
        return self._given[0].mean if self._given else self._alone.estimate(state).mean

    @property
    def pace(self) -> float:
        """The acceleration that moves and pushes aim for, m/s^2."""
        robot = self.robot
        most = robot.nominal.strongest[0] if robot.inertial else robot.body.max_force / robot.body.mass
        return min(1.0, self.settings.controller.pace) * most

    @property
    def _course(self) -> Course | None:
        """The timed path, while one runs. A law that does not ask gets a goal that moves along it."""
        return self._given[1].course if self._given else None

    def _equip(self) -> None:
        self.robot = robot_of(self.settings)
        self._forget()

    def _forget(self) -> None:
        self.mode = type(self).mode
        self.floor = FloorEstimate()
        self.given_up = {}


def require_steerable(robot: RobotModel, inertial: bool, holonomic: bool | None = None) -> None:
    """For a law that serves such robots, whatever their inputs."""
    nominal = robot.nominal
    if not nominal.steerable or robot.inertial != inertial or holonomic not in (None, nominal.holonomic):
        raise Refusal(
            f"controller.law={robot.settings.controller.law} cannot steer by the inputs of robots.model; "
            "see that the model can push ahead and turn, or push any way, or else bring a law for it"
        )


def require_aligned(swarm: Moments, settings: Settings, remedy: str) -> None:
    if math.isnan(swarm.coherence):
        raise Refusal(
            "yaw is not measured; use tags, motion capture, or robots that steer themselves (robots.sensing)"
        )
    if swarm.coherence < settings.controller.min_coherence:
        raise Refusal(f"headings are too spread for controller.law={settings.controller.law}; {remedy}")


def require_no_sensing(settings: Settings) -> None:
    if settings.robots.sensing != "none":
        raise BadInput(
            f"controller.law={settings.controller.law} is for robots.sensing=none; with a compass use sdre"
        )


def name_of_law(settings: Settings) -> str:
    """The law that really steers. For robots without inertia that is no Riccati equation."""
    if "law" in settings.distrusted:
        return one_line(settings.controller.law.rpartition(":")[2])
    law = plugin_class(settings, "law")
    return one_line(str(vars(law).get("name") or law.__name__))
