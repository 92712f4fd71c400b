"""The controller: each step goes one way through estimation, supervisor, planning, law and safety."""

import cmath
import math
from concurrent.futures import Executor

import numpy as np

from swarm_controller.control._legacy import OldController
from swarm_controller.estimation._estimator import Estimate, Estimator
from swarm_controller.estimation._stragglers import Stragglers
from swarm_controller.laws import Law, Refusal, name_of_law
from swarm_controller.laws._stage import LawStage, Proposal, compile_laws
from swarm_controller.planning._learning import Learner
from swarm_controller.planning._planner import Bypass, Planner, compile_planning
from swarm_controller.planning._records import Reference
from swarm_controller.safety._poses import NO_POSES_YET, PoseMonitor
from swarm_controller.safety._response import ResponseMonitor
from swarm_controller.safety._safety import Safety
from swarm_controller.sdre import NoSolution
from swarm_controller.supervisor._authority import Authority, Direct, Override
from swarm_controller.supervisor._records import Decision, Feedback, Mode
from swarm_controller.supervisor._supervisor import Supervisor
from swarm_core.data import IN_PART, STOP, Command, Pose, Tracks, clip
from swarm_core.errors import BadInput, PluginFailure, one_line
from swarm_core.plugins import FAILURES, describe_failure, files_of, plugin_class
from swarm_core.robots import robot_of
from swarm_core.robots._shared import INTERFACES, objection
from swarm_core.settings import Settings
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import Course, first_task, goal_of, is_describable, task_at
from swarm_core.world import Moments, State, moments_of, world_of

_TELEOP_TIMEOUT = 0.6  # s; it bridges a keyboard's delay before a held key repeats
_FASTEST_TWIST = 100.0  # m/s and rad/s
_PLANNING_PERIOD = 0.05  # s; the supervisor and the planner run this often, and the law in every step
_HOLD = Mode.HOLD.value
_NEAR = 3.0  # position tolerances from the goal within which a law is believed to be holding


class Controller(OldController):
    """Feed it tracks with ``observe`` and call ``step`` at the control rate. Times are in seconds.

    ``recorded`` says that the poses come from a bag, and so cannot respond. A ``worker`` prepares each
    planned task beside the control steps, which makes a run depend on the computer's speed.
    """

    def __init__(self, settings: Settings, recorded: bool = False, worker: Executor | None = None) -> None:
        self._worker = worker
        self.settings = settings
        self._laws = LawStage(settings)
        self.robot = self.law.robot
        responsive = not (recorded or settings.driver.open_loop) and self.robot.predictable
        self._estimator = Estimator(self.robot, responsive)
        self._authority = Authority(NO_POSES_YET)
        self._supervisor = Supervisor(self.robot)
        self._planner: Planner | Bypass | None = None
        self._learner = Learner(self.robot)
        self._safety = Safety(self.robot, responsive)
        self._proposal: Proposal | None = None  # the law's last
        self._last_step: float | None = None
        self._longest_step = settings.pose_timeout + 1 / settings.controller.rate
        self.objects = self._estimator.objects
        """One filter for each of the world's. Give its ``observe`` a stamp and a pose."""
        self.command = STOP
        self.mode = str(Mode.STOPPED)
        self._reason: str | None = NO_POSES_YET  # None until someone asks
        self._plan: tuple[Decision, Reference] | None = None
        self._planned_at = -math.inf
        self._near_goal = False
        self.effort = 0.0
        self.failure = ""
        """Where and how a plugin has failed, until ``resume``."""
        self.intent = 0
        """Counts the tasks and direct commands, so that whoever gave one can tell that it was replaced."""
        if task := first_task(settings):
            self.set_task(task)

    @property
    def law(self) -> Law:
        """The one that steers now."""
        return self._laws.law

    @property
    def task(self) -> Task | None:  # type: ignore[override]
        return self._supervisor.task

    @property
    def goal(self) -> Pose | None:
        return goal_of(self._supervisor.task)

    @property
    def tracks(self) -> Tracks | None:
        return self._estimator.tracks

    @property
    def seen(self) -> Moments:
        """Of all tracks."""
        return self._estimator.seen

    @property
    def swarm(self) -> Moments:
        """Of those that are steered, without the dead and the stuck."""
        return self._estimator.swarm

    @property
    def reached(self) -> bool:
        """Whether all robots that are seen have met the whole task for ``task.hold``."""
        return self._supervisor.verdict.reached

    @property
    def in_part(self) -> bool:
        """Whether, short of that, all but the ``concessions`` has been met for as long."""
        return self._supervisor.verdict.in_part

    @property
    def estimates(self) -> dict[str, float]:
        """What has been learnt of the robots, the floor and the objects, in SI units."""
        return {**self._learner.estimates, **self.law._estimates}

    @property
    def abandoned(self) -> str:
        """Why the task has been given up, if it has. The robots then rest until the next, or ``resume``."""
        return self._supervisor.abandoned

    @property
    def stalled_for(self) -> float:
        """Seconds of steering since the task last came nearer to its end."""
        return self._supervisor.stalled_for

    @property
    def concessions(self) -> list[str]:
        """What of the task is not being met, and why."""
        given_up = {**self.law.given_up, **(self.task.unsteered if self.task else {})}
        texts = [one_line(f"the goal's {part} is given up: {why}") for part, why in given_up.items()]
        if (stragglers := self._estimator.stragglers) and stragglers.warning:
            texts.append(stragglers.warning)
        if lapse := self.task and self.task.course and self._supervisor.verdict.lapse:
            texts.append(lapse)
        if cut_off := len(self._supervisor.left_behind):
            texts.append(
                f"an obstacle has split the swarm, and {cut_off} of its robots could not be fetched, "
                "so the larger part goes on alone"
            )
        return texts

    @property
    def reason(self) -> str:
        """Why the robots are stopped, or a warning."""
        if self._reason is None:
            self._reason = ""
            try:
                self._reason = self._warnings()
            except FAILURES as error:  # of a task
                self.fail(error)
        return self._reason

    @reason.setter
    def reason(self, text: str) -> None:
        self._reason = text

    @property
    def way_to_go(self) -> float:
        """``distance`` as last judged, which costs nothing; NaN while no task is being steered."""
        return float(self._supervisor.way_to_go) if self.task and self._plan else math.nan

    @property
    def distance(self) -> float:
        """Along the floor to the goal, from the mean or the object that it is for, m; NaN if unknown."""
        if not (self.task and (tracks := self._estimator.steered)):
            return math.nan
        objects = State(0.0, 0.0, tracks, self.swarm, len(self.objects)).objects
        return self.task.way_to_go(Scene(self.swarm, tracks.x, tracks.y, objects))

    @property
    def thresholds(self) -> tuple[float, float]:
        """Of the hysteresis: the variances, m^2, at which gathering starts and ends."""
        return self._supervisor.thresholds(self.swarm.size)

    @property
    def latch(self) -> str:
        """Why the robots are stopped until ``resume``, if they are."""
        return self._authority.latch

    @property
    def latched(self) -> bool:
        return bool(self.latch)

    @property
    def misresponds(self) -> bool:
        """Whether the robots were seen not to do as they are told. The next ``step`` then latches."""
        return bool(self._safety.lasting_fault)

    def retune(self, settings: Settings) -> None:
        """Take new values of the settings that may change live."""
        self.settings = self._safety.poses.settings = self.robot.settings = settings
        self._laws.retune(settings)
        if self.task:
            self.task.settings = settings

    def set_goal(self, goal: tuple[float, ...] | None, push: bool | None = None) -> None:
        """Steer to (x, y, yaw), or idle. Raises ``BadInput``, and keeps the old task, if it is impossible.

        ``push`` says whether the goal is for an object. Unset, ``task.kind`` says so.
        """
        self.set_task(None if goal is None else task_at(self.settings, goal, push))

    def set_task(self, task: Task | None) -> None:
        """The same for any task."""
        if task:
            self.check_task(task)
            if self.task and bool(task.mean_goal) != bool(self.task.mean_goal):
                self._laws.restart()
        self._intend(task, None)

    def check_task(self, task: Task) -> None:  # type: ignore[override]
        """Raises ``BadInput`` if ``set_task`` would."""
        if not (task.mean_goal or self.law.pushes or (self.law._places_each and not task.needed_objects)):
            raise BadInput(
                f"the law {name_of_law(self.settings)} cannot push an object or follow a planned task; use "
                "robots with compasses, fully actuated ones, or light-steered Kilobots"
            )

    def obey(self, command: Command) -> None:
        """Drop the task and send ``command``, limited. Raises ``BadInput`` if these robots cannot take it."""
        if problem := objection(command, self.robot):
            raise BadInput(problem)
        self._intend(None, Direct(Mode.SCRIPT, command))

    def steer_by_hand(self, now: float, velocity: complex, turn_rate: float) -> None:
        """Drop the task and follow a twist, m/s and rad/s, for a moment."""
        command = STOP
        if not (cmath.isfinite(velocity) and math.isfinite(turn_rate)):
            command = Command(thrust=math.nan)
        elif velocity or turn_rate:
            x, y, turn = (clip(value, _FASTEST_TWIST) for value in (velocity.real, velocity.imag, turn_rate))
            try:
                command = self.robot.from_twist(complex(x, y), turn)
            except FAILURES as error:
                self.fail(error)
        self._intend(None, Direct(Mode.TELEOP, command, now, now + _TELEOP_TIMEOUT))

    def stop(self, reason: str) -> None:
        """Stop until ``resume``."""
        self._authority.latch = reason

    def fail(self, error: BaseException) -> None:
        """The same, because a plugin has raised ``error``."""
        plugins = [type(each) for each in (self.task, self.robot) if each]
        self.failure = describe_failure(error, *files_of(*plugins))
        self.stop(f"{self.failure}; correct that and start again, or call the resume service")

    def resume(self) -> None:
        self._authority.latch = ""
        self.failure = ""
        self._safety.resume()
        if self.abandoned:
            self._supervisor.assign(self.task)

    def observe(self, tracks: Tracks) -> None:
        estimator = self._estimator
        estimator.observe(tracks, self._supervisor.left_behind)
        try:
            self._safety.observe(tracks, estimator.seen, estimator.steered or tracks, estimator.swarm)
        except PluginFailure as failure:
            self.fail(failure)

    def step(self, now: float, doubt: str = "") -> Command:
        """The command for time ``now``. ``doubt`` is a reason to stop that only the caller can know."""
        elapsed = 0.0 if self._last_step is None else now - self._last_step
        self._last_step = now
        if elapsed < 0:
            doubt = doubt or "the clock stepped back"
        elif elapsed > self._longest_step:
            doubt = doubt or "the controller was held up"
        try:
            if not doubt:
                self.effort += elapsed * INTERFACES[self.command.kind].effort_rate(self.robot, self.command)
            self.command = self._decide(now, elapsed, doubt)
        except Refusal as refusal:
            since = now if self.tracks else -math.inf  # control begins with the first good poses
            self.command = self._override(self._authority.stop(since, str(refusal)))
        except FAILURES as error:  # of a plugin
            self.fail(error)
            self.command = self._override(self._authority.stop(now, self.latch))
        if response := self._safety.response:
            floor = self._estimator.floor.estimate
            response.commanded(
                now, self.command, self._near_goal and self.mode == _HOLD, floor.friction + abs(floor.pull)
            )
        return self.command

    def wait(self, reason: str) -> Command:
        """In place of ``step``, while there is no time yet."""
        self.command = self._override(self._authority.stop(-math.inf, self.latch or reason))
        return self.command

    def _intend(self, task: Task | None, direct: Direct | None) -> None:
        self._supervisor.assign(task)
        self._authority.direct = direct
        self._plan = None
        self.intent += 1

    def _decide(self, now: float, elapsed: float, doubt: str) -> Command:
        """Raises ``Refusal`` if the robots must stop."""
        task = self._supervisor.task
        authority = self._authority
        if (fault := self._safety.lasting_fault) and not authority.latch:
            self.stop(f"{fault}; then call the resume service")
        if reason := authority.latch or doubt or self._safety.fault(now):
            raise Refusal(reason)
        for index in task.needed_objects if task and self.objects else ():
            if reason := self.objects[index].fault(now):
                raise Refusal(reason)
        state = self._estimator.state(now)
        try:
            if not authority.direct:
                self._laws.check(state, task)
        except NoSolution as error:
            raise Refusal(str(error)) from None
        if override := authority.override(now, task is not None):
            return self._override(override)
        if self.abandoned:
            return self._override(
                Override(Mode.IDLE, "; ".join(filter(None, (self.abandoned, self._learner.news))))
            )
        try:
            return self._steer(state, elapsed)
        except (NoSolution, Refusal) as error:
            self.stop(f"{error}; correct that, then call the resume service")
            raise Refusal(self.latch) from None

    def _steer(self, state: State, elapsed: float) -> Command:
        estimate = self._estimator.estimate(state)
        plan = self._plan
        if plan is None or plan[1].searching or state.time - self._planned_at >= _PLANNING_PERIOD - 1e-6:
            plan = self._plan = self._replan(estimate, state.time - self._planned_at if plan else elapsed)
        decision, reference = plan
        proposed, self.mode, followed, yaw = self._proposal = self._laws.propose(
            estimate, reference, decision.task
        )
        law = self._laws.law
        command = self._safety.limited(proposed, law.command)
        in_contact = reference.push is not None and (followed or not decision.task.mean_goal)
        self._estimator.commanded(state, command, in_contact, law.moves_as_one, yaw)
        return command

    def _replan(self, estimate: Estimate, elapsed: float) -> tuple[Decision, Reference]:
        feedback = Feedback()
        if self._proposal:
            report = self._plan[1].report if self._plan else feedback.report
            law, proposal = self.law, self._proposal
            feedback = Feedback(report, proposal.followed, law.given_up, proposal.yaw, law._strength)
        self._planner = self._planner or self._laws.planner(self._learner, self._worker)
        self._planned_at = estimate.state.time
        self._reason = None
        decision = self._supervisor.decide(estimate, elapsed, feedback, self._safety.poses.sees_the_swarm)
        near = _NEAR * self.settings.task.position_tolerance
        self._near_goal = not decision.task.mean_goal or self._supervisor.way_to_go < near
        return decision, self._planner.plan(estimate, decision)

    def _warnings(self) -> str:
        """While the law steers."""
        concessions = () if self.reached else self.concessions
        warnings = (
            self._safety.poses.warning,
            *concessions,
            self._supervisor.warning(),
            self._learner.news * (not self.reached),
        )
        return f"{IN_PART}: " * self.in_part + "; ".join(filter(None, warnings))

    def _override(self, override: Override) -> Command:
        """The stages forget their plans, since the robots do not follow them."""
        mode, reason, command = override
        if mode is Mode.TELEOP and (problem := objection(command, self.robot)):
            raise Refusal(f"the twist on topic teleop cannot be followed: {problem}")
        warning = "" if mode is Mode.STOPPED else self._safety.poses.warning
        self.mode = str(mode)
        self.reason = "; ".join(filter(None, (warning, reason)))
        if self._planner:
            self._planner = self._plan = self._proposal = None
            for stage in (self._estimator, self._supervisor, self._laws):
                stage.restart()
        return command if command is STOP else self._safety.limited(command, self.obey)


def compile_controller(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    state = _one_robot()
    PoseMonitor(settings).inspect(state.tracks, state.moments)
    estimator = Estimator(robot_of(settings))
    estimator.estimate(state)
    estimator.commanded(state, STOP, False, True, 0.0)
    Stragglers(robot_of(settings)).compile()
    ResponseMonitor(robot_of(settings)).compile(state.tracks)
    compile_laws(settings)
    Course(np.array([0, 1j]), 1.0, 1.0)  # it loads a library
    task = first_task(settings)
    planned = plugin_class(settings, "law").gathering == "planned"
    if planned or not world_of(settings).plain or (task and not task.mean_goal):
        compile_task(settings)
    if task and is_describable(task) and not task.mean_goal:
        task.cost(np.zeros((1, 1, 2)), np.zeros((1, len(task.world.objects), 3)))


def compile_task(settings: Settings) -> None:
    """The same for the planner alone."""
    compile_planning(robot_of(settings), _one_robot())


def _one_robot() -> State:
    one = np.zeros(1, np.float32)
    tracks = Tracks(0.0, np.zeros(1, np.int32), one, one, np.zeros(1), one, one, one, one)
    return State(0.0, 0.0, tracks, moments_of(tracks, 1))
