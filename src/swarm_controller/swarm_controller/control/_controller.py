"""The controller: a law, and everything that may overrule it with a stop."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_controller.control._guard import NO_POSES_YET, Guard
from swarm_controller.control._hindrance import no_room, too_weak
from swarm_controller.control._object import ObjectWatch
from swarm_controller.control._response import ResponseWatch
from swarm_controller.control._stall import Stall
from swarm_controller.control._stragglers import Stragglers, without
from swarm_controller.control._verdict import Verdict, asks_for_yaw
from swarm_controller.laws import Law, Refusal, name_of_law
from swarm_controller.laws._steering import Steering, limited, objection
from swarm_controller.sdre import NoSolution, Sdre
from swarm_core.data import IN_PART, STOP, Command, Pose, Tracks, clip
from swarm_core.errors import BadInput, PluginFailure, one_line
from swarm_core.plugins import FAILURES, describe_failure, files_of
from swarm_core.robots import robot_of
from swarm_core.scenarios import check_goal
from swarm_core.settings import Settings
from swarm_core.world import Moments, State, moments_of, world_of

_CALM = 0.25  # s without any doubt before control resumes
_YAW_SMOOTHING = 0.1  # s; the mean yaw of a few robots is too noisy to judge arrival by as it comes
_TELEOP_TIMEOUT = 0.6  # s; it bridges a keyboard's delay before a held key repeats
_FASTEST_TWIST = 100.0  # m/s and rad/s
_NEAR = 3.0  # position tolerances from the goal within which a law is believed to be holding


class _Direct(NamedTuple):
    """A command that bypasses the law. It lapses at the time ``until``."""

    mode: str
    command: Command
    since: float = -math.inf
    until: float = math.inf


class Controller:
    """Feed it tracks with ``observe`` and call ``step`` at the control rate. Times are in seconds.

    ``recorded`` says that the poses come from a bag, and so cannot respond.
    """

    def __init__(self, settings: Settings, recorded: bool = False) -> None:
        self.settings = settings
        self._steering = Steering(settings)
        self.robot = self.law.robot
        self._world = world_of(settings)
        self._guard = Guard(settings)
        blind = recorded or settings.driver.open_loop or not self.robot.predictable
        self._response = None if blind else ResponseWatch(self.robot)
        self._verdict = Verdict(settings)
        self._facing = 0j
        self._stall = Stall(self.robot.patience)
        self._stragglers = None if blind else Stragglers(self.robot)
        self._steered: Tracks | None = None
        self.tracks: Tracks | None = None
        self.latch = ""
        """Why the robots are stopped until ``resume``, if they are."""
        self._doubted_at = -math.inf
        self._last_step: float | None = None
        self._direct: _Direct | None = None
        self.goal: Pose | None = None
        self.object = ObjectWatch(settings)
        self.seen = Moments()
        """Of all tracks."""
        self.swarm = Moments()
        """Of those that are steered, without the dead and the stuck."""
        self.command = STOP
        self.mode = "stopped"
        self.reason = NO_POSES_YET
        self.reached = False
        """Whether all robots that are seen have met the whole goal for ``task.hold``."""
        self.in_part = False
        """Whether, short of that, all but the ``concessions`` has been met for as long."""
        self.effort = 0.0
        self.failure = ""
        """Where and how the law or the robot model has failed, until ``resume``."""
        self.intent = 0
        """Counts the goals and direct commands, so that whoever gave one can tell that it was replaced."""
        if settings.goal:
            self.set_goal(settings.goal)

    @property
    def law(self) -> Law:
        """The one that steers now."""
        return self._steering.law

    @property
    def concessions(self) -> list[str]:
        """What of the goal is not being met, and why."""
        given_up = self.law.given_up
        if self.pushing and self.goal and asks_for_yaw(self.goal, self.settings):
            given_up = {**given_up, "yaw": "pushing steers only the object's place; leave the yaw out"}
        texts = [one_line(f"the goal's {part} is given up: {why}") for part, why in given_up.items()]
        if self._stragglers and self._stragglers.warning:
            texts.append(self._stragglers.warning)
        if cut_off := len(self.law.gatherer.left_behind):
            texts.append(
                f"an obstacle has split the swarm, and {cut_off} of its robots could not be fetched, "
                "so the larger part goes on alone"
            )
        return texts

    @property
    def pushing(self) -> bool:
        """Whether the goal is for the object."""
        return self.law.pushing

    @property
    def distance(self) -> float:
        """Along the floor from the mean, or from an object that is pushed, to the goal, m; NaN if unknown."""
        seen = self.tracks and self.tracks.object
        place = (seen.place if seen else math.nan) if self.pushing else self.swarm.position
        if not (self.goal and cmath.isfinite(place)):
            return math.nan
        return self.law.gatherer.way(place, complex(*self.goal[:2]))

    def retune(self, settings: Settings) -> None:
        """Take new values of the settings that may change live."""
        self.settings = settings
        self._steering.retune(settings)
        self._guard.settings = settings

    def set_goal(self, goal: tuple[float, ...] | None, push: bool | None = None) -> None:
        """Steer to (x, y, yaw), or idle. Raises ``BadInput``, and keeps the old goal, if it is impossible.

        ``push`` says whether the goal is for the object. Unset, ``task.kind`` says so.
        """
        if goal is not None:
            push = self.settings.task.kind == "push" if push is None else push
            self.check_goal(goal, push)
            self._steering.choose_task(push)
        self._intend(None if goal is None else (goal[0], goal[1], goal[2]), None)
        self.law.gatherer.forget_giving_up()

    def check_goal(self, goal: tuple[float, ...], push: bool) -> None:
        """Raises ``BadInput`` if ``set_goal`` would."""
        check_goal(goal, self.settings, push)
        if push and not self.law.pushes:
            raise BadInput(
                f"the law {name_of_law(self.settings)} cannot push an object; use robots with compasses, "
                "fully actuated ones, or light-steered Kilobots"
            )

    def obey(self, command: Command) -> None:
        """Drop the goal and send ``command``, limited. Raises ``BadInput`` if these robots cannot take it."""
        if problem := objection(command, self.robot):
            raise BadInput(problem)
        self._intend(None, _Direct("script", command))

    def steer_by_hand(self, now: float, velocity: complex, turn_rate: float) -> None:
        """Drop the goal and follow a twist, m/s and rad/s, for a moment."""
        command = STOP
        if not (cmath.isfinite(velocity) and math.isfinite(turn_rate)):
            command = Command(thrust=math.nan)
        elif velocity or turn_rate:
            x, y, turn = (clip(value, _FASTEST_TWIST) for value in (velocity.real, velocity.imag, turn_rate))
            try:
                command = self.robot.from_twist(complex(x, y), turn)
            except FAILURES as error:
                self._fail(error)
        self._intend(None, _Direct("teleop", command, now, now + _TELEOP_TIMEOUT))

    @property
    def thresholds(self) -> tuple[float, float]:
        """The variances, m^2, at which gathering starts and ends."""
        return self.law.gatherer.thresholds(self.settings, self.swarm.size)

    @property
    def latched(self) -> bool:
        return bool(self.latch)

    @property
    def misresponds(self) -> bool:
        """Whether the robots were seen not to do as they are told. The next ``step`` then latches."""
        return bool(self._response and self._response.fault)

    def stop(self, reason: str) -> None:
        """Stop until ``resume``."""
        self.latch = reason

    def resume(self) -> None:
        self.latch = ""
        self.failure = ""
        self._guard.accept_present_swarm()
        if self._response:
            self._response.forget()

    def observe(self, tracks: Tracks) -> None:
        swarm = moments_of(tracks, self.settings.robots.count)
        self._guard.inspect(tracks, swarm)
        tracks.object = self.object.track(tracks.stamp)
        self.tracks = tracks
        self.seen = swarm
        self._steered = (
            self._stragglers.sift(tracks, self._steering.pressing, self.law.moves_as_one)
            if self._stragglers and math.isfinite(swarm.variance)
            else tracks
        )
        self._steered = without(self._steered, self.law.gatherer.left_behind)
        self.swarm = swarm if self._steered is tracks else moments_of(self._steered, 0)
        if self._response:
            try:
                self._response.observe(self._steered, self.swarm)
            except FAILURES as error:  # it asks the robot model, which may be a user's
                self._response.forget()
                self._fail(error)

    def step(self, now: float, doubt: str = "") -> Command:
        """The command for time ``now``. ``doubt`` is a reason to stop that only the caller can know."""
        elapsed = 0.0 if self._last_step is None else now - self._last_step
        self._last_step = now
        if elapsed < 0:
            doubt = doubt or "the clock stepped back"
            self._doubted_at = now
        elif elapsed > self.settings.pose_timeout + 1 / self.settings.controller.rate:
            doubt = doubt or "the controller was held up"
        else:
            self.effort += elapsed * self.robot.body.effort_rate(self.command)
        try:
            self.command = self._decide(now, elapsed, doubt)
        except PluginFailure as failure:
            self._fail(failure)
            self.command = self._rest("stopped", self.latch)
        except (NoSolution, Refusal) as refusal:
            # The start is no fault: control begins with the first good poses.
            self._doubted_at = now if self.tracks else -math.inf
            self.command = self._rest("stopped", str(refusal))
        if self._response:
            self._response.commanded(
                now, self.command, self._holding(), self.law.floor.friction + abs(self.law.floor.pull)
            )
        return self.command

    def wait(self, reason: str) -> Command:
        """In place of ``step``, while there is no time yet."""
        self.command = self._rest("stopped", self.latch or reason)
        return self.command

    def _intend(self, goal: Pose | None, direct: _Direct | None) -> None:
        self.goal = goal
        self._direct = direct
        self.intent += 1
        self._judge_anew()

    def _judge_anew(self) -> None:
        self.reached = False
        self.in_part = False
        self._stall.restart()
        self._verdict.restart()

    def _fail(self, error: BaseException) -> None:
        self.failure = describe_failure(error, *files_of(type(self.robot)))
        self.stop(f"{self.failure}; correct that and start again, or call the resume service")

    def _holding(self) -> bool:
        if self.mode != "hold" or self.goal is None:
            return False
        return self.pushing or self.distance < _NEAR * self.settings.task.position_tolerance

    def _decide(self, now: float, elapsed: float, doubt: str) -> Command:
        if self._response and self._response.fault and not self.latch:
            self.stop(f"{self._response.fault}; then call the resume service")
        if (
            reason := self.latch
            or doubt
            or self._guard.doubt(now)
            or (self._response and self._response.frozen)
        ):
            raise Refusal(reason)
        assert self._steered
        if self.pushing and self.goal:
            if reason := self.object.doubt(now):
                raise Refusal(reason)
            self._steered.object = self.object.track(now)
        state = State(now, self._steered.stamp, self._steered, self.swarm)
        if self._direct is None:
            self._steering.check(state)
        if now - self._doubted_at < _CALM:
            return STOP
        if self._direct:
            return self._pass_on(now, self._direct)
        if self.goal is None:
            reasons = self._guard.warning, "no goal; send one to goal_pose or move_swarm, or set goal"
            return self._rest("idle", "; ".join(filter(None, reasons)))
        try:
            command = self._steering.command(state, self.goal)
        except (NoSolution, Refusal) as error:
            self.stop(f"{error}; correct that, then call the resume service")
            raise Refusal(self.latch) from None
        self.mode = self._steering.mode
        self._judge_arrival(now, elapsed, self.goal)
        self.reason = self._account(now, self.goal)
        return command

    def _account(self, now: float, goal: Pose) -> str:
        """The warnings while the law steers."""
        hindrance = ""
        if self.reached or self.in_part:
            self._stall.restart()
        elif self.pushing:
            hindrance = too_weak(self.swarm.size, self.robot, self._world)
        elif self._verdict.whole.since is None:
            tolerance = self.settings.task.position_tolerance
            hindrance = no_room(complex(*goal[:2]), self.swarm.size, tolerance, self._world)
        stall = self._stall.warning(now, self.swarm, self.distance, self.settings, self.pushing)
        concessions = [] if self.reached else self.concessions
        warnings = self._guard.warning, *concessions, hindrance or self.law.gatherer.warning or stall
        return f"{IN_PART}: " * self.in_part + "; ".join(filter(None, warnings))

    def _judge_arrival(self, now: float, elapsed: float, goal: Pose) -> None:
        verdict = self._verdict
        if self.pushing and (seen := self.object.track(now)):
            verdict.judge_object(now, seen.pose, goal, self.settings)
        else:
            if math.isfinite(yaw := self._steering.yaw):
                share = -math.expm1(-elapsed / _YAW_SMOOTHING)
                self._facing += share * (cmath.rect(1, yaw) - self._facing)
                yaw = cmath.phase(self._facing)
            verdict.judge_swarm(now, self.seen, self.swarm, self.law.given_up, goal, self.settings, yaw)
            if not self._guard.sees_the_swarm:
                verdict.restart()
        self.reached = verdict.reached
        self.in_part = verdict.in_part

    def _pass_on(self, now: float, direct: _Direct) -> Command:
        if not direct.since <= now <= direct.until:
            return self._rest("idle", "no twist on topic teleop; send another, or a goal")
        if problem := objection(direct.command, self.robot):
            raise Refusal(f"the twist on topic teleop cannot be followed: {problem}")
        self._rest(direct.mode, self._guard.warning)
        return limited(direct.command, self.robot)

    def _rest(self, mode: str, reason: str) -> Command:
        self.mode = mode
        self.reason = reason
        self._judge_anew()
        self._steering.rest()
        return STOP


def compile_controller(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    one = np.zeros(1, np.float32)
    tracks = Tracks(0.0, np.zeros(1, np.int32), one, one, np.zeros(1), one, one, one, one)
    Guard(settings).inspect(tracks, moments_of(tracks, 1))
    Sdre([[1.0]]).control([0.0], [[0.0]], [[1.0]], [[1.0]])
    if not world_of(settings).plain:
        from swarm_controller.planning import compile_planning  # its libraries take long to load

        compile_planning(robot_of(settings), State(0.0, 0.0, tracks, moments_of(tracks, 1)))
