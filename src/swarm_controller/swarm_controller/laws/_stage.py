"""The stage: run a law, ours or a user's, so that nothing it does can end the controller."""

from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.laws._drifted import DriftedLaw
from swarm_controller.laws._hovercraft import coefficients
from swarm_controller.laws._law import HeadingsDrifted, Law, Refusal
from swarm_controller.planning._learning import Learner
from swarm_controller.planning._planner import Bypass, Planner
from swarm_controller.planning._profiles import Profile
from swarm_controller.planning._records import Reference
from swarm_controller.sdre import NoSolution, Sdre
from swarm_controller.supervisor._records import Mode
from swarm_core.errors import PluginFailure, brief, one_line
from swarm_core.plugins import FAILURES, describe_failure, files_of, is_ours, place_of, plugin_class
from swarm_core.robots import robot_of
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.world import State

_ALIGNED_AGAIN = 0.98  # coherence


class Proposal(NamedTuple):
    command: Any
    """Whatever the law has returned."""
    mode: str
    followed: bool
    """Whether it asked for the planned push."""
    yaw: float
    """The swarm's, as it believes it, rad."""


class LawStage:
    """``check`` and ``propose`` raise ``Refusal``, ``NoSolution``, or ``PluginFailure`` for anything else."""

    def __init__(self, settings: Settings) -> None:
        self.law: Law = plugin_class(settings, "law").create(settings)
        self._chosen = self.law
        self._drifted_count = 0
        self._word: tuple[Any, str] = None, ""  # the law's last mode, and what the status makes of it
        self._fresh = True  # whether the law must restart before its next command

    def restart(self) -> None:
        if not self._fresh:
            self._fresh = True
            self.law._forget()

    def planner(self, learner: Learner | None = None, worker: Executor | None = None) -> Planner | Bypass:
        """A new one that suits the law."""
        law = self.law
        return Bypass() if law._plans_itself else Planner(law.robot, type(law).gathering, learner, worker)

    def retune(self, settings: Settings) -> None:
        for law in (self.law, self._chosen):
            law.settings = settings
            law.robot.settings = settings

    def check(self, state: State, task: Task | None) -> None:
        """Hands over to ``DriftedLaw``, and back once the robots are realigned, or the odd ones left out."""
        try:
            drifted = self.law is not self._chosen
            if (
                drifted
                and (self._fresh or state.count < self._drifted_count)
                and state.coherence > _ALIGNED_AGAIN
            ):
                self.restart()
                self.law = self._chosen
            self.law.check(state)
        except HeadingsDrifted:
            if task and not task.mean_goal:
                raise Refusal(
                    "the headings have drifted apart; this task needs robots.sensing=compass"
                ) from None
            self.restart()
            self._drifted_count = state.count
            self.law = DriftedLaw.create(self.law.settings)
        except FAILURES as error:
            raise self._blamed(error) from error

    def propose(self, estimate: Estimate, reference: Reference, task: Task) -> Proposal:
        law = self.law
        state = estimate.state
        law._given = estimate, reference
        law._asked = False
        law.floor = estimate.floor
        law._task = task
        law._has_goal = task.uses_goal or bool(task.course)
        law.pushing = task.goal_object is not None
        try:
            if self._fresh:
                self._fresh = False
                law.restart()
            command = law.command(state, np.array(reference.waypoint))
            yaw = float(law.believed_yaw(state))
        except FAILURES as error:
            raise self._blamed(error) from error
        finally:
            law._given = None
        if not isinstance(law.given_up, dict):
            raise PluginFailure(
                f'{place_of(law.command)}: given_up must be a dict such as {{"yaw": "why"}}, '
                f"not {brief(law.given_up)}"
            )
        return Proposal(command, self._mode(state, reference, task), law._asked, yaw)

    def _mode(self, state: State, reference: Reference, task: Task) -> str:
        """The law's own word. ``idle`` and ``stopped`` would say that the robots get no command."""
        law = self.law
        if (mode := law.mode) is not self._word[0]:
            usable = isinstance(mode, str) and mode.isidentifier() and mode not in (Mode.IDLE, Mode.STOPPED)
            self._word = mode, mode[:40] if usable else ""
        if reference.course and self._word[1] in ("", Mode.MOVE, Mode.HOLD):
            return str(Mode.FOLLOW)
        if self._word[1]:
            return self._word[1]
        goal = task.mean_goal
        if reference.push and (law._asked or not goal):
            return str(reference.push.mode)
        near = (
            goal and abs(state.moments.position - complex(*goal[:2])) <= law.settings.task.position_tolerance
        )
        return str(Mode.HOLD if near else Mode.MOVE)

    def _blamed(self, error: BaseException) -> BaseException:
        if isinstance(error, Refusal | NoSolution):
            return type(error)(one_line(str(error)) or "the law refuses this swarm")
        return PluginFailure(describe_failure(error, *files_of(type(self.law), type(self.law.robot))))


def compile_laws(settings: Settings) -> None:
    """What these robots' own laws need, and what a user's may use."""
    robot = robot_of(settings)
    if robot.inertial or not is_ours(plugin_class(settings, "law")):
        Sdre([[1.0]]).control([0.0], [[0.0]], [[1.0]], [[1.0]])
    if robot.inertial:
        Profile(0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
        coefficients(np.zeros(6), 0.0, 0.0, 1.0, robot)
