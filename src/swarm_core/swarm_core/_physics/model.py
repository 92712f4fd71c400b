"""All that is the same in every step and every arena."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_core._physics.contacts.solids import solids_of
from swarm_core._physics.contacts.solver import LEAST_SUBSTEPS, Room
from swarm_core._physics.dynamics.base import Batched, Dynamics
from swarm_core._physics.flaws import OF_THE_FLOOR, check_flaws, mass_factors, object_factors, slope_pull
from swarm_core._physics.state import State
from swarm_core.plugins import blaming, class_at, is_ours
from swarm_core.robots import drag_response, robot_of
from swarm_core.settings import Settings
from swarm_core.world import start_poses, world_of
from swarm_core.world._start import object_starts


class Model:
    """The robots, the world and the step of ``settings``. Arenas differ in their seeds and their flaws."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.robot = robot = robot_of(settings)
        self.world = world = world_of(settings)
        self._kind = class_at(robot.dynamics, settings)
        self.dynamics = self._new_dynamics(settings)
        self.batched = isinstance(self.dynamics, Batched) and is_ours(self._kind)
        """Whether ``dynamics`` serves all arenas."""
        self.foreign = [cls for cls in (type(robot), self._kind) if not is_ours(cls)]
        self.coupled = self.batched and self._kind._coupled
        check_flaws(settings, (*self.dynamics.flaws, *OF_THE_FLOOR * robot.inertial))
        self.solids = None if world.plain else solids_of(world, self.dynamics.sets_velocity)
        self.room = Room.of(settings.robots.count, len(world.objects))
        self.spare = np.empty((0, 0, 6))
        """For the robots' next state."""

    def start(self, seeds: Sequence[int]) -> State:
        """One arena for each seed."""
        state = self.empty(len(seeds))
        for arena, seed in enumerate(seeds):
            self.reset(state, arena, replace(self.settings, seed=seed))
        return state

    def empty(self, arenas: int) -> State:
        """Each must be reset before the first step."""
        kind: Any = self.dynamics if self.batched else Batched
        state = State.zeros(arenas, self.settings.robots.count, len(self.world.objects), kind)
        state.plugins = [] if self.batched else [self.dynamics] * arenas
        return state

    def reset(self, state: State, arena: int, settings: Settings) -> None:
        """Draw one arena's start, flaws and noise anew. ``settings`` has its seed and its flaws."""
        dynamics = self._new_dynamics(settings)
        if self.batched and isinstance(dynamics, Batched):
            state.own[arena] = dynamics._own[0]
            state.constants[arena] = dynamics._constants[0]
            state.streams[arena] = dynamics._streams[0]
        else:
            state.plugins[arena] = dynamics
            state.streams[arena] = 0
        sim = settings.sim
        body = self.robot.body
        state.robots[arena, :, :3] = start_poses(settings)
        state.robots[arena, :, 3:] = 0
        if self.solids:
            state.objects[arena] = np.reshape([(*pose, 0, 0, 0) for pose in object_starts(settings)], (-1, 6))
            state.bodies[arena] = bodies = self.solids[1]
            masses, frictions = object_factors(settings, len(bodies))
            state.bodies["mass"][arena] *= masses
            state.bodies["braking"][arena] *= frictions / masses
        state.masses[arena] = body.mass * mass_factors(settings)
        if dynamics.sets_velocity:  # so a robot that starts each step afresh stalls at its full force
            state.masses[arena] = body.max_force * sim.step / self.robot.top_speed
        discs = settings.robots.radius, *self.world.size, body.inertia / body.mass
        response = drag_response(sim.drag_factor * settings.robots.drag, sim.step)[1:]
        floor = *((0, 0, 0) if self.coupled else (sim.floor_friction, *response)), slope_pull(settings)
        state.arenas[arena] = sim.step, *discs, sim.friction, sim.restitution, *floor, LEAST_SUBSTEPS, 0, 0, 0
        if self.coupled:
            self.dynamics._begin(state.robots[arena], state.own[arena])  # type: ignore[attr-defined]
        else:
            state.weigh(arena)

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
