"""The state machine of a task.

A task that is a pose for the mean goes round these modes:

    MOVE -- variance above the upper threshold --> GATHER <-- stalled, done --> UNJAM
      ^-- done, and still tight -- RELEASE <-- variance below the lower one, or too many stalls

A timed path begins so too. Once the swarm stands at its start, it is in FOLLOW, and at the end in HOLD.
Any other task is in PLAN, or PUSH if it is of objects, and in HOLD while it is met.
"""

import cmath
import math

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.supervisor._hysteresis import hysteresis_thresholds
from swarm_controller.supervisor._immovable import Immovable
from swarm_controller.supervisor._progress import Progress
from swarm_controller.supervisor._records import GATHERING, NO_ROBOTS, Decision, Feedback, Mode, Report
from swarm_core.data import Pose
from swarm_core.robots import RobotModel
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import Course, Hold, Verdict

_YAW_SMOOTHING = 0.1  # s; the mean yaw of a few robots is too noisy to judge arrival by as it comes
_PATIENCE = 20.0  # jam times without progress in the task, after which the status says so
_FACING = 0.95  # the cosine from which a swarm faces along a path
_POISED = 0.3, 4.0  # jam times at a path's start before it sets off: if it faces that way, and if not
_FETCHES = 3  # stalls in a row, after which robots that are cut off are left behind


class Supervisor:
    def __init__(self, robot: RobotModel) -> None:
        self._robot = robot
        self.task: Task | None = None
        self.verdict = Verdict()
        self.mode = Mode.MOVE
        self._episode = 0
        self._stalls = 0
        self._earlier_stalls = 0  # in this task's gatherings that are over
        self._streak = 0  # stalls since the plan's cost last fell to a new record
        self._record = math.inf
        self._facing = 0j
        self._scene: Scene | None = None
        self.way_to_go = math.nan
        """At the last decision, m."""
        self._way = Progress()
        self._variance = Progress()
        self._plan = Progress()
        self._at_start = Hold()
        self._immovable = Immovable()
        self.abandoned = ""
        """Why the task has been given up, if it has."""
        self.restart()

    def restart(self) -> None:
        """The robots are not being steered."""
        self.verdict.restart()
        self._at_start.since = None
        if self.task and self.task.course:
            self.task.course.pause()
        self.left_behind = NO_ROBOTS
        """The ids of robots that could not be united with the rest."""
        self._gave_up = False
        self._law_gathers = False
        self._report = Report()
        self._begin(Mode.MOVE)

    def assign(self, task: Task | None) -> None:
        """A gathering goes on, if the new task needs it too."""
        if not (task and task.mean_goal and self.mode in GATHERING):
            self._begin(Mode.MOVE)
        self.task = task
        self._scene = self._at_start.since = None
        self._earlier_stalls = 0
        self._immovable, self.abandoned = Immovable(), ""
        self.verdict.restart()
        self.left_behind = NO_ROBOTS
        self._gave_up = False
        for progress in (self._way, self._variance, self._plan):
            progress.restart()

    def thresholds(self, count: int) -> tuple[float, float]:
        return hysteresis_thresholds(self._robot.settings, count, self._stalls, self._earlier_stalls > 0)

    @property
    def stalled_for(self) -> float:
        """Seconds of steering since the task last came nearer to its end."""
        return self._way.idle

    def decide(self, estimate: Estimate, dt: float, feedback: Feedback, all_seen: bool = True) -> Decision:
        """``dt`` is the time since the last decision, s. Unless ``all_seen``, no move counts as reached."""
        task = self.task
        assert task
        self._report = feedback.report
        self._judge(task, estimate, dt, feedback, all_seen)
        self._law_gathers |= bool(feedback.followed)
        dt *= bool(feedback.followed)
        if not task.mean_goal:
            self._follow_plan(task, dt)
        elif task.course and self._keeps_to(task.course, task.mean_goal, estimate):
            self.mode = Mode.HOLD if task.course.over else Mode.FOLLOW
        elif self._law_gathers or feedback.followed is None:
            self._follow_hysteresis(estimate.state.variance, estimate.state.count, dt)
        elif self.mode is not Mode.MOVE:  # this law packs the swarm in its own way, or not at all
            self._begin(Mode.MOVE)
        thresholds = self.thresholds(estimate.state.count)
        stalls = self._stalls and self._stalls + self._earlier_stalls  # remedies go on where they left off
        reached = self.verdict.reached
        return Decision(self.mode, task, dt, self._episode, stalls, thresholds, reached, feedback.strength)

    def warning(self) -> str:
        """Why the task is not coming to its end, as far as is known."""
        task, scene = self.task, self._scene
        if task is None or scene is None or self.verdict.reached or self.verdict.in_part:
            return ""
        if self.verdict.whole.since is None and (hindrance := task.hindrance_in(scene)):
            return hindrance
        if self.mode in GATHERING and len(self._report.cut_off):
            return "obstacles split the swarm, so it is being united"
        if self._gave_up:
            return "the swarm will not pack tighter, so it goes on loose; look for stuck or dead robots"
        if self.stalled_for < (patience := _PATIENCE * self._robot.patience):
            return ""
        if self.mode is Mode.PUSH:
            cause = "the object is getting no nearer; look whether it is wedged, or too heavy"
        elif not task.mean_goal:
            cause = "the task's cost does not fall; see whether it is least where the task is met"
        elif self._variance.low > self.thresholds(scene.moments.size)[0]:
            cause = "the swarm stays too loose; look for what holds it apart, or raise task.packing"
        else:
            cause = "the swarm does not settle; look for what disturbs it, or run swarm identify"
        return f"no progress for {patience:g} s or more: {cause}"

    def _judge(self, task: Task, estimate: Estimate, dt: float, feedback: Feedback, all_seen: bool) -> None:
        everyone, steered = estimate.scenes()
        if math.isfinite(feedback.yaw):
            self._facing += -math.expm1(-dt / _YAW_SMOOTHING) * (cmath.rect(1, feedback.yaw) - self._facing)
            smoothed = _with_yaw(steered, cmath.phase(self._facing))
            everyone = smoothed if everyone is steered else _with_yaw(everyone, smoothed.moments.yaw)
            steered = smoothed
        state = estimate.state
        self.verdict.judge(task, state.time, everyone, steered, feedback.given_up, state.time - state.stamp)
        if not all_seen and not task.judges_objects:
            self.verdict.restart()

        self._scene = steered
        way = self.way_to_go = task.way_to_go(steered)
        tighter = self._variance.update(dt, steered.moments.variance)
        if (
            self.verdict.reached
            or self.verdict.in_part
            or (tighter and task.mean_goal)
            or self.mode is Mode.FOLLOW
        ):
            self._way.restart()  # gathering leads away from the goal
        elif math.isfinite(way) and task.mean_goal:
            self._way.update(dt, max(way, task.settings.task.position_tolerance))
        else:
            self._way.update(dt, feedback.report.cost, feedback.report.step)

    def _keeps_to(self, course: Course, start: Pose, estimate: Estimate) -> bool:
        """Whether the timetable has begun."""
        mean = estimate.mean
        if course.running:
            course.advance(mean.time)
        elif not course.over:
            near = abs(mean.position - complex(*start[:2])) <= self._robot.settings.task.position_tolerance
            askew = self._robot.has_yaw and math.cos(estimate.state.moments.yaw - start[2]) < _FACING
            poised = _POISED[askew] * self._robot.patience
            if not self._at_start.update(mean.time, near and self.mode is Mode.MOVE, poised):
                return False
            course.begin(mean.time)
        return True

    def _follow_plan(self, task: Task, dt: float) -> None:
        if self.mode is Mode.MOVE:
            self._begin(Mode.PLAN)
        if self.verdict.rest.since is not None:
            self.mode = Mode.HOLD
        else:
            self.mode = Mode.PUSH if task.judges_objects else Mode.PLAN
            if self._stalls_now(dt) and self._scene:
                self.abandoned = self._immovable.after_stall(task, self._scene)

    def _follow_hysteresis(self, variance: float, count: int, dt: float) -> None:
        upper, lower = self.thresholds(count)
        report = self._report
        if self.mode is Mode.MOVE:
            self._gave_up &= variance > upper
            if variance > upper and not self._gave_up:
                self._begin(Mode.GATHER)
        elif self.mode is Mode.RELEASE:
            if report.done and (report.variance <= (upper + lower) / 2 or self._gave_up):
                self._earlier_stalls += self._stalls
                self._begin(Mode.MOVE)
            elif report.done:
                self._enter(Mode.GATHER)
        elif report.variance <= lower:
            self._enter(Mode.RELEASE)
        elif report.done:
            self._enter(Mode.GATHER)
        elif self._stalls_now(dt):
            self._recover()

    def _stalls_now(self, dt: float) -> bool:
        report = self._report
        self._plan.update(dt * (not report.paused), report.cost, report.step)
        if self._plan.idle <= report.patience:
            return False
        self._stalls += 1
        self._streak = 1 if self._plan.low < self._record - report.step else self._streak + 1
        self._record = min(self._record, self._plan.low)
        self._plan.restart()
        return True

    def _recover(self) -> None:
        if self._streak >= _FETCHES and len(self._report.cut_off):
            self.left_behind = np.append(self.left_behind, self._report.cut_off)
            self._begin(Mode.GATHER)
        else:
            self._gave_up = self._streak > self._robot.settings.gather.attempts
            self._enter(Mode.RELEASE if self._gave_up else Mode.UNJAM)

    def _begin(self, mode: Mode) -> None:
        """A new episode."""
        self._episode += 1
        self._stalls = self._streak = 0
        self._record = math.inf
        self._report = Report()
        self._enter(mode)

    def _enter(self, mode: Mode) -> None:
        self.mode = mode
        self._plan.restart()


def _with_yaw(scene: Scene, yaw: float) -> Scene:
    swarm, x, y, objects = scene
    return Scene(type(swarm)(*swarm[:6], yaw, swarm.coherence), x, y, objects)
