"""The stage: it hands each mode to the planner that serves it."""

import cmath
import math
from concurrent.futures import Executor

import numpy as np

from swarm_controller.estimation._estimator import Estimate
from swarm_controller.planning._corner import CornerGathering
from swarm_controller.planning._learning import Learner
from swarm_controller.planning._legs import Legs
from swarm_controller.planning._mpc import SamplingMpc
from swarm_controller.planning._records import Push, Reference
from swarm_controller.planning._routes import Route
from swarm_controller.planning._sampled import SampledGathering, SampledTask
from swarm_controller.supervisor._progress import SHARE
from swarm_controller.supervisor._records import Decision, Mode, Report
from swarm_core.data import Pose, wrap
from swarm_core.robots import RobotModel
from swarm_core.tasks._shared import goal_of, objective_on_fields, spread_objective, way_to_room
from swarm_core.world import State, world_of
from swarm_core.world._shared import geodesics_of


class _FreeYaw:
    """Laws always get a yaw. Where any will do, it is the one that saves the last turn."""

    def __init__(self, robot: RobotModel) -> None:
        self._robot = robot
        self._chosen_for: tuple[object, ...] = ()
        self._yaw = 0.0

    def chosen(self, estimate: Estimate, decision: Decision) -> Pose | None:
        """The task's ``mean_goal``."""
        goal = decision.task.mean_goal
        if not goal or math.isfinite(goal[2]):
            return goal
        if (occasion := (decision.task, decision.mode)) != self._chosen_for:
            self._chosen_for = occasion
            nominal, mean = self._robot.nominal, estimate.mean
            line = (complex(*goal[:2]) - mean.position) / nominal.ahead
            far = abs(line) > self._robot.settings.task.position_tolerance and decision.mode is Mode.MOVE
            turn = math.remainder(cmath.phase(line) - mean.yaw, math.pi if nominal.reverses else math.tau)
            self._yaw = wrap(mean.yaw + far * turn)
        return goal[0], goal[1], self._yaw


class Planner:
    """An empty rectangle has corners to gather in. Elsewhere, and for other tasks, the sampling MPC plans.

    A task may also bring a search of its own. ``style`` is what ``gather.style=auto`` means, and with
    ``planned`` the MPC gathers in a rectangle too.
    """

    def __init__(
        self, robot: RobotModel, style: str, learner: Learner | None = None, worker: Executor | None = None
    ) -> None:
        self._world = world = world_of(robot.settings)
        self._cornered = world.plain and (style != "planned" or robot.settings.gather.style != "auto")
        self._gathering = (
            CornerGathering(robot, style) if self._cornered else SampledGathering(robot, learner)
        )
        self._task = SampledTask(robot, learner, worker)
        self._legs = Legs(robot, worker)
        self._free_yaw = _FreeYaw(robot)
        self._route: Route | None = None
        self._routed_to = complex(math.nan)

    def plan(self, estimate: Estimate, decision: Decision) -> Reference:
        goal = self._free_yaw.chosen(estimate, decision)
        if goal and decision.mode in (Mode.FOLLOW, Mode.HOLD):
            return Reference(goal, course=decision.task.course if decision.mode is Mode.FOLLOW else None)
        if goal and decision.mode is Mode.MOVE:
            return Reference(goal if self._world.plain else self._waypoint(estimate.state, goal, decision))
        self._route = None
        if goal:
            return Reference(goal, *self._gathering.plan(estimate, decision), not self._cornered)
        mean = estimate.mean
        goal = goal_of(decision.task) or (mean.position.real, mean.position.imag, mean.yaw)
        planner = self._legs if self._legs.serves(decision.task) else self._task
        return Reference(goal, *planner.plan(estimate, decision), True)

    def _waypoint(self, state: State, goal: Pose, decision: Decision) -> Pose:
        place = complex(*goal[:2])
        target = None
        if self._route and place == self._routed_to:
            target = self._route.next(state.moments.position, decision.task.settings.task.position_tolerance)
        if target is None:
            self._route = Route.of(self._world, state.tracks, place)
            self._routed_to = place
            target = self._route.waypoints[0]
        return target.real, target.imag, goal[2]


class Bypass:
    """For a law that plans by itself. It gets the task's goal, and the supervisor the task's error."""

    def plan(self, estimate: Estimate, decision: Decision) -> Reference:
        task = decision.task
        if goal := task.mean_goal:
            return Reference((goal[0], goal[1], estimate.mean.yaw if math.isnan(goal[2]) else goal[2]))
        place = estimate.mean.position
        error = task.error_in(estimate.scenes()[1])
        report = Report(error, SHARE * abs(error))
        goal = goal_of(task) or (place.real, place.imag, estimate.mean.yaw)
        return Reference(goal, Push(decision.mode, place, 1, 0.0), report)


def compile_planning(robot: RobotModel, state: State) -> None:
    """Run every compiled routine once, and make the tables, so that neither happens while robots move."""
    world = world_of(robot.settings)
    geodesics_of(world).ways(np.zeros(1, complex), 0j)
    world.field.at(np.zeros(1, complex))
    Route.of(world, state.tracks, world.centre)
    to_go = way_to_room(world, world.centre, 1)
    SamplingMpc(robot, 1.0).push(state, lambda: spread_objective(world, 1.0, 1.0, to_go))
    if world.objects:
        poses = np.zeros((1, len(world.objects), 3))
        objective_on_fields(world, 0, 1.0, 1.0, (to_go,) * 3).cost(
            np.zeros((1, 1), complex), np.ones(1), poses
        )
