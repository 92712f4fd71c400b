"""Run a law, ours or a user's, so that nothing it does can pass the robots' limits or end the controller."""

import cmath
import math
from typing import Any

import numpy as np

from swarm_controller.laws._drifted import DriftedLaw
from swarm_controller.laws._law import LEAST_COHERENCE, HeadingsDrifted, Law, Refusal
from swarm_controller.sdre import NoSolution
from swarm_core.data import Command, Kind, Pose
from swarm_core.errors import PluginFailure, brief, one_line
from swarm_core.plugins import FAILURES, describe_failure, files_of, is_ours, place_of, plugin_class
from swarm_core.robots import Demand, RobotModel
from swarm_core.settings import Settings
from swarm_core.world import Moments, State

_KINDS = tuple(Kind)
_ALIGNED_AGAIN = 0.98  # coherence


def effective_coherence(swarm: Moments) -> float:
    """The share of each robot's own thrust that moves the mean."""
    return 1.0 if math.isnan(swarm.coherence) else max(swarm.coherence, LEAST_COHERENCE)


def malformed(command: Any) -> str:
    """Why no robot could take ``command``, or an empty string."""
    try:
        if not isinstance(command, Command):
            return f"{brief(command)} is not a Command"
        if not command.finite:
            return f"the command is non-finite: {command}"
    except TypeError:
        return f"the command holds something that is not a number: {brief(command)}"
    return "" if command.kind in _KINDS else f"{brief(command.kind)} is no kind of command"


def objection(command: Any, robot: RobotModel) -> str:
    """Why ``command`` cannot be sent to such robots, or an empty string."""
    if problem := malformed(command):
        return problem
    if command.kind != Kind.STOP and command.kind not in robot.kinds:
        taken = " or ".join(f"Command.{kind.name.lower()}" for kind in robot.kinds)
        given = f"Command.{Kind(command.kind).name.lower()}"
        return f"these robots (robots.model, robots.sensing) take {taken}, not {given}"
    return ""


def limited(command: Command, robot: RobotModel) -> Command:
    """A command without objection, within the limits. Raises ``PluginFailure`` if the model spoils it."""
    try:
        result = robot.limit(Command(Kind(command.kind), *map(float, command[1:])))
    except FAILURES as error:
        raise PluginFailure(describe_failure(error, *files_of(type(robot)))) from error
    if problem := objection(result, robot):
        raise PluginFailure(f"{place_of(robot.limit)}: {problem}")
    return result


class Steering:
    """``check`` and ``command`` raise ``Refusal``, ``NoSolution``, or ``PluginFailure`` for anything else."""

    def __init__(self, settings: Settings) -> None:
        self.law: Law = plugin_class(settings, "law").create(settings)
        self._chosen = self.law
        self._drifted_count = 0
        self._ours = is_ours(type(self.law)) and is_ours(type(self.law.robot))
        self._fresh = True  # whether the law must restart before its next command
        self.mode = "idle"
        self.yaw = math.nan
        """The swarm's, as the law believes it."""

    @property
    def pressing(self) -> bool:
        """Whether the law is gathering against the walls."""
        return self.law._last_push is not None

    def rest(self) -> None:
        if not self._fresh:
            self._fresh = True
            self.law._reset_helpers()

    def choose_task(self, pushing: bool) -> None:
        if pushing != self.law.pushing:
            self.law.pushing = pushing
            self._chosen.pushing = pushing
            self._fresh = False
            self.rest()

    def retune(self, settings: Settings) -> None:
        for law in (self.law, self._chosen):
            law.settings = settings
            law.robot.settings = settings

    def check(self, state: State) -> None:
        """Hands over to ``DriftedLaw``, and back once the robots are realigned, or the odd ones left out."""
        try:
            changed = self._fresh or state.count < self._drifted_count
            if self.law is not self._chosen and changed and state.coherence > _ALIGNED_AGAIN:
                self.rest()
                self.law = self._chosen
            self.law.check(state)
        except HeadingsDrifted:
            if self.law.pushing:
                raise Refusal(
                    "the headings have drifted apart; pushing needs robots.sensing=compass"
                ) from None
            self.rest()
            self._drifted_count = state.count
            self.law = DriftedLaw.create(self.law.settings)
        except FAILURES as error:
            raise self._blamed(error) from error

    def command(self, state: State, goal: Pose) -> Command:
        law = self.law
        try:
            if self._fresh:
                self._fresh = False
                law.restart()
            law._last_push = None
            command = law.command(state, np.array(law.gatherer.waypoint(state, goal, law.settings)))
            if self._ours and command.finite:
                command = law.robot.limit(command)
            elif problem := objection(command, law.robot):
                raise PluginFailure(f"{place_of(law.command)}: {problem}")
            else:
                command = limited(command, law.robot)
            if not isinstance(law.given_up, dict):
                raise PluginFailure(
                    f'{place_of(law.command)}: given_up must be a dict such as {{"yaw": "why"}}, '
                    f"not {brief(law.given_up)}"
                )
            self.yaw = float(law.believed_yaw(state))
            self._tell_observer(state, command)
        except FAILURES as error:
            raise self._blamed(error) from error
        self.mode = self._mode(state, goal)
        return command

    def _tell_observer(self, state: State, command: Command) -> None:
        """While the swarm is pressed against the walls, a push does not become acceleration."""
        law = self.law
        if law._mean_observer:
            law._mean_observer.measured(state.stamp, state.moments)  # in case the law did not ask this time
            own, common, turn = law.robot.demand(command)
            free = law._last_push is None
            own = effective_coherence(state.moments) * own * free
            law._mean_observer.commanded(state.time, Demand(own, common * free, turn))
            if free and law.robot.inertial and math.isfinite(yaw := self.yaw if own else 0.0):
                law.floor.learn(state, own * cmath.rect(1, yaw) + common)
            else:
                law.floor.forget_window()

    def _mode(self, state: State, goal: Pose) -> str:
        """The law's own word. ``idle`` and ``stopped`` would say that the robots get no command."""
        law = self.law
        if isinstance(law.mode, str) and law.mode.isidentifier() and law.mode not in ("idle", "stopped"):
            return law.mode[:40]
        if law._last_push:
            return law._last_push.mode
        miss = abs(state.moments.position - complex(*goal[:2]))
        return "hold" if miss <= law.settings.task.position_tolerance else "move"

    def _blamed(self, error: BaseException) -> BaseException:
        if isinstance(error, Refusal | NoSolution):
            return type(error)(one_line(str(error)) or "the law refuses this swarm")
        return PluginFailure(describe_failure(error, *files_of(type(self.law), type(self.law.robot))))
