"""All that is the same in every step and every arena."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarm_core._physics.contacts.solids import solids_of
from swarm_core._physics.contacts.solver import LEAST_SUBSTEPS, Discs
from swarm_core._physics.dynamics.base import Batched, Dynamics
from swarm_core._physics.flaws import OF_THE_FLOOR, check_flaws, floor_of, mass_factors, slope_pull
from swarm_core._physics.state import State
from swarm_core.data import fields_of
from swarm_core.plugins import blaming, class_at, is_ours
from swarm_core.robots import robot_of
from swarm_core.settings import Settings
from swarm_core.world import start_poses, world_of


class Model:
    """The robots, the world and the step of ``settings``. Arenas differ in their seeds."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.robot = robot = robot_of(settings)
        self.world = world = world_of(settings)
        self._kind = class_at(robot.dynamics, settings)
        self.dynamics = self._new_dynamics(settings)
        self.batched = isinstance(self.dynamics, Batched) and is_ours(self._kind)
        """Whether ``dynamics`` serves all arenas."""
        self.foreign = [cls for cls in (type(robot), self._kind) if not is_ours(cls)]
        check_flaws(settings, (*self.dynamics.flaws, *OF_THE_FLOOR * robot.inertial))

        sim = settings.sim
        body = robot.body
        gyration = body.inertia / body.mass
        discs = Discs(settings.robots.radius, *world.size, gyration, sim.friction, sim.restitution)
        self.constants = sim.step, fields_of(discs), fields_of(floor_of(settings))
        self.solids = None if world.plain else solids_of(world, self.dynamics.sets_velocity)
        self.room = np.empty((7, settings.robots.count, 2)), np.empty((2, settings.robots.count, 3))
        """For the solver to work in: fresh memory would cost more than the arithmetic."""
        self.spare = np.empty((0, 0, 6))
        """For the robots' next state."""

    def start(self, seeds: Sequence[int]) -> State:
        """One arena for each seed."""
        rows = self.dynamics.rows if self.batched and isinstance(self.dynamics, Batched) else 0
        state = State.zeros(len(seeds), self.settings.robots.count, len(self.world.objects), rows)
        state.plugins = [] if self.batched else [self.dynamics] * len(seeds)
        for arena, seed in enumerate(seeds):
            self.reset(state, arena, seed)
        return state

    def reset(self, state: State, arena: int, seed: int) -> None:
        """Draw one arena's start, flaws and noise anew."""
        settings = replace(self.settings, seed=seed)
        dynamics = self._new_dynamics(settings)
        if self.batched and isinstance(dynamics, Batched):
            state.own[arena] = dynamics._own[0]
            state.streams[arena] = dynamics._streams[0]
        else:
            state.plugins[arena] = dynamics
        state.robots[arena] = np.pad(start_poses(settings), ((0, 0), (0, 3)))
        state.objects[arena] = np.reshape([(*body.pose, 0, 0, 0) for body in self.world.objects], (-1, 6))
        state.masses[arena] = self.robot.body.mass * mass_factors(settings)
        if dynamics.sets_velocity:  # so a robot that starts each step afresh stalls at its full force
            state.masses[arena] = self.robot.body.max_force * settings.sim.step / self.robot.top_speed
        pull = slope_pull(settings)
        state.scalars[arena] = LEAST_SUBSTEPS, 0.0, pull.real, pull.imag
        state.extent[arena] = 0

    def dynamics_of(self, state: State, arena: int) -> Dynamics:
        """That arena's. Batched ones are made to look at its rows, until the next call."""
        if state.plugins:
            return state.plugins[arena]
        assert isinstance(self.dynamics, Batched)
        self.dynamics._own = state.own[arena : arena + 1]
        return self.dynamics

    def _new_dynamics(self, settings: Settings) -> Dynamics:
        with blaming(self._kind):
            return self._kind(settings, np.random.default_rng([settings.seed, 2]))
