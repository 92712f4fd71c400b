"""The built-in controller as an expert to imitate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_controller.control import Controller
from swarm_core.data import Array, Command
from swarm_core.errors import BadInput
from swarm_core.robots import Demand, Input, RobotModel
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.world import State
from swarm_py.learning._actions import DIRECTIONS, Actions

_NEVER = 1e9  # s


class Expert:
    """It steers on for one ``period``, s, without news, and its mean command is the action.

    Where actions are pushes, it steers a twin of the robot that can push any way at once.
    """

    def __init__(self, task: Task, actions: Actions, period: float) -> None:
        settings = task.settings
        timeout = max(settings.pose_timeout, 2 * period + settings.sensor.delay + 2 / settings.sensor.rate)
        # The robots may obey a learner, so their response is not to be judged.
        safety = replace(settings.safety, pose_timeout=timeout, response_time=_NEVER)
        settings = replace(settings, safety=safety)
        robot = actions._robot
        if actions._kind != "inputs" and not robot.nominal.holonomic:
            settings = _with_twin(settings, robot)
        elif robot.nominal.interface.has_compass:
            raise BadInput('the expert steers by the compass, which the inputs lack; use action="push"')
        self._settings = settings
        self._actions = actions
        self._period = period
        self._due = math.nan
        self._owed = 0j

    def act(self, state: State) -> Any:
        if not abs(state.time - self._due) < self._period / 2:  # it was not asked at the last step
            self._controller = Controller(self._settings)
        self._due = state.time + self._period
        controller = self._controller
        nominal = controller.robot.nominal
        for index, seen in state.tracks.objects.items():
            controller.objects[index].observe(seen.stamp, seen.pose)
        controller.observe(replace(state.tracks))
        steps = max(1, round(self._period * self._settings.controller.rate))
        commands = [controller.step(state.time + k * self._period / steps) for k in range(steps)]
        if controller.latched or (controller.mode == "stopped" and not state.time):
            raise BadInput(f"the expert cannot steer these robots: {controller.reason}")
        own, common, turn = np.mean([nominal.demand(command) for command in commands], axis=0)
        if self._actions._kind == "inputs":
            demands = (
                (common.real, common.imag) if nominal.holonomic else ((own / nominal.ahead).real, turn.real)
            )
            return _action(nominal.shares_for(*demands)[0])
        push = common / nominal.strongest[0]
        if self._actions.size:
            return _action(np.array([push.real, push.imag]))
        nearest = int(np.abs(DIRECTIONS - (self._owed + push)).argmin())  # a delta-sigma modulator
        self._owed += push - DIRECTIONS[nearest]
        self._owed /= max(1.0, abs(self._owed) / 2)
        return nearest


def _action(shares: Array) -> Array:
    return shares.clip(-1, 1).astype(np.float32)


def _with_twin(settings: Settings, robot: RobotModel) -> Settings:
    nominal = robot.nominal

    class Twin(RobotModel):
        inputs = Input("x", -1, 1), Input("y", -1, 1)
        inertial = robot.inertial
        decay_rates = nominal.drag, nominal.angular_drag

        def demand(self, command: Command) -> Demand:
            return Demand(common=nominal.strongest[0] * complex(*command.u[:2]))

    name = f"{__name__}:Twin"
    robots = replace(settings.robots, model=name, sensing="none")
    return replace(settings, robots=robots, classes={**settings.classes, name: Twin})
