"""What earlier releases offered, in today's terms: an ``Objective`` and the ``SamplingMpc``."""

import math
from typing import NamedTuple

from swarm_controller.planning._mpc import SamplingMpc
from swarm_core.robots import RobotModel
from swarm_core.tasks._shared import objective_on_fields, push_fields, spread_objective, way_to_room
from swarm_core.world import State, World, swarm_radius, world_of
from swarm_core.world._shared import geodesics_of

atlas_of = geodesics_of


class Aim(NamedTuple):
    pushing: bool
    slack: float
    swarm_radius: float
    to_go: tuple
    behind_x: tuple
    behind_y: tuple


def uniting(world: World, goal: complex, count: int, variance: float) -> Aim:
    to_go = way_to_room(world, goal, count)
    return Aim(False, math.sqrt(variance), swarm_radius(count, world.radius), to_go, to_go, to_go)


def pushing(world: World, goal: complex, count: int, tolerance: float) -> Aim:
    return Aim(
        True, tolerance, swarm_radius(count, world.radius), *push_fields(world, goal, count, tolerance, 0)
    )


class Strokes:
    def __init__(self, robot: RobotModel, strongest: float) -> None:
        self._mpc = SamplingMpc(robot, strongest)
        self._world = world_of(robot.settings)
        self.beat = self._mpc.interval

    @property
    def cost(self) -> float:
        return self._mpc.cost

    def restart(self) -> None:
        self._mpc.restart()

    def shake_up(self) -> None:
        self._mpc.perturb()

    def push(self, state: State, aim: Aim) -> complex:
        if aim.pushing:
            objective = objective_on_fields(self._world, 0, aim.slack, aim.swarm_radius, aim[3:])
        else:
            objective = spread_objective(self._world, aim.slack, aim.swarm_radius, aim.to_go)
        return self._mpc.push(state, lambda: objective)
