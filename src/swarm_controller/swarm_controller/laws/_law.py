"""What a control law is, and what it may use."""

import math

import numpy as np
from numpy.typing import ArrayLike

from swarm_controller.laws._floor import Floor
from swarm_controller.laws._gather import Gatherer, Push
from swarm_controller.laws._observer import MeanObserver, MeanState
from swarm_controller.sdre import Sdre
from swarm_core.data import Array, Command, Kind
from swarm_core.errors import BadInput, one_line
from swarm_core.plugins import Plugin, plugin_class
from swarm_core.robots import RobotModel, robot_of
from swarm_core.settings import Settings
from swarm_core.world import Moments, State, world_of

LEAST_COHERENCE = 0.1
"""Below it the mean hardly follows the thrust, and dividing by it would be unwise."""


class Refusal(Exception):
    """The law cannot steer this swarm. The text says why, and what to use instead."""


class HeadingsDrifted(Refusal):
    """The headings were aligned, and have come apart bit by bit."""


class Law(Plugin):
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
        The ``pull`` of a slope and the dry ``friction``, m/s^2, as learnt while the law calls ``estimate``.
    pushing
        Whether the goal is for the object, whose pose is ``state.object``, and not for the mean.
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
    """Whether it can push an object."""
    gathering = "settled"
    """What ``gather.style=auto`` means for it."""

    robot: RobotModel
    sdre: Sdre | None = None
    mode = "idle"
    pushing = False
    floor: Floor
    given_up: dict[str, str]
    _last_push: Push | None
    _mean_observer: MeanObserver | None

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

        While ``pushing``, it gives the strokes that bring the object to the goal, and is never None.
        """
        place = complex(*np.asarray(goal).tolist()[:2])
        self._last_push = self.gatherer.steer(state, place, self.settings)
        return self._last_push

    def estimate(self, state: State) -> MeanState:
        """The mean robot at this moment, predicted from the late, noisy poses and the commands sent since."""
        if self._mean_observer is None:
            self._mean_observer = MeanObserver(self.robot, state, self.floor)
        self._mean_observer.measured(state.stamp, state.moments)
        return self._mean_observer.state(state.time)

    @property
    def pace(self) -> float:
        """The acceleration that moves and pushes aim for, m/s^2."""
        return min(1.0, self.settings.controller.pace) * self.robot.body.max_force / self.robot.body.mass

    def _equip(self) -> None:
        self.robot = robot_of(self.settings)
        self._reset_helpers()

    def _reset_helpers(self) -> None:
        self.mode = type(self).mode
        self.gatherer = self._new_gatherer()
        self.floor = Floor(self.robot)
        self.given_up = {}
        self._last_push = None
        self._mean_observer = None

    def _new_gatherer(self) -> Gatherer:
        style = type(self).gathering
        if world_of(self.settings).plain:
            return Gatherer(style, self.robot.patience, self.robot.inertial)
        from swarm_controller.laws._herding import Herder, Pusher  # their libraries take long to load

        return (Pusher if self.pushing else Herder)(style, self.robot)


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
