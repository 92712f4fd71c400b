"""The same discs, walls, drag and push in our simulator, pymunk and Box2D.

The peers get the push as gravity and have no noise, which spares them a Python call for each robot.
They work in units of one radius, which suits their tolerances.
"""

import math
from typing import Any

import numpy as np

from swarm_core.data import Array
from swarm_core.robots import Demand, robot_of
from swarm_core.settings import Settings
from swarm_sim.simulator import Simulator


class Ours:
    """``push`` is the acceleration, m/s^2, towards the origin's corner."""

    def __init__(self, settings: Settings, positions: Array, push: float) -> None:
        self._simulator = Simulator(settings)
        self._command = robot_of(settings).nominal.command_for(Demand(push))
        self._simulator.state[:, :2] = positions
        self._simulator.state[:, 2] = -0.75 * math.pi

    def step(self) -> None:
        self._simulator.receive(self._command)
        self._simulator.step()

    def positions(self) -> Array:
        return self._simulator.state[:, :2]


class Pymunk:
    def __init__(
        self, pymunk: Any, settings: Settings, positions: Array, push: float, iterations: int, hashed: bool
    ) -> None:
        self._radius = settings.robots.radius
        self._dt = settings.sim.step
        self._space = pymunk.Space()
        space = self._space
        side = settings.arena.size[0] / self._radius
        space.gravity = (-push / self._radius / math.sqrt(2),) * 2
        space.damping = math.exp(-settings.robots.drag)
        space.iterations = iterations
        space.collision_slop = 0.01
        if hashed:
            space.use_spatial_hash(2.0, 10 * len(positions))
        corners = [(-5, -5), (side + 5, -5), (side + 5, side + 5), (-5, side + 5)]
        space.add(*(pymunk.Segment(space.static_body, corners[i - 1], corners[i], 5) for i in range(4)))
        self.bodies = [pymunk.Body(1, 0.5) for _ in positions]
        for body, position in zip(self.bodies, (positions / self._radius).tolist(), strict=True):
            body.position = position
            space.add(body, pymunk.Circle(body, 1))

    def step(self) -> None:
        self._space.step(self._dt)

    def positions(self) -> Array:
        return self._radius * np.array([body.position for body in self.bodies])


class Box2D:
    def __init__(self, box2d: Any, settings: Settings, positions: Array, push: float) -> None:
        self._radius = settings.robots.radius
        self._dt = settings.sim.step
        self._world = box2d.b2World(gravity=(-push / self._radius / math.sqrt(2),) * 2, doSleep=False)
        side = settings.arena.size[0] / self._radius
        self._world.CreateStaticBody().CreateEdgeChain([(0, 0), (side, 0), (side, side), (0, side), (0, 0)])
        self.bodies = [
            self._world.CreateDynamicBody(position=position, linearDamping=settings.robots.drag)
            for position in (positions / self._radius).tolist()
        ]
        for body in self.bodies:
            body.CreateCircleFixture(radius=1, density=1, friction=0)

    def step(self) -> None:
        self._world.Step(self._dt, 8, 3)  # the iterations that its manual suggests

    def positions(self) -> Array:
        return self._radius * np.array([tuple(body.position) for body in self.bodies])
