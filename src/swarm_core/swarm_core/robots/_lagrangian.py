"""The robot of a model file. The simulator and the controller both have its equations."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from swarm_core._mechanics.handling import Handling, handling_of
from swarm_core.data import Array, Command, Kind, clip
from swarm_core.errors import BadInput
from swarm_core.robots._body import Body
from swarm_core.robots._interfaces import Demand, Input
from swarm_core.robots._model import RobotModel
from swarm_core.settings import Settings

_PATIENCE = 7.75  # times the time in which it moves by its radius
_MOST_SUBSTEPS = 100


class Lagrangian(RobotModel):
    """It takes the file's inputs. With a compass it also takes a thrust and a torque, and shares them out."""

    kinds: tuple[Kind, ...] = (Kind.INPUTS, Kind.COMPASS)
    senses = ("none", "compass")
    dynamics = "swarm_sim.dynamics:GeneratedDynamics"
    _laws: Mapping[str, str] = {"lqr": "swarm_controller.baselines:ConstantLqr"}
    _handling: Handling

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        handling = handling_of(settings.robots.equations)
        if "gazebo" in (settings.driver.kind, settings.tracker.source):
            raise BadInput("Gazebo has no model of a robot from a model file; use the built-in simulator")
        if handling.holonomic and settings.robots.sensing != "none":
            raise BadInput("this model pushes along the arena's axes, so leave robots.sensing out")
        if handling.stiffness * max(settings.sim.step, 1 / settings.controller.rate) > _MOST_SUBSTEPS:
            raise BadInput(
                f"the model is too stiff: it has a rate of {handling.stiffness:.3g} /s, which is over "
                f"{_MOST_SUBSTEPS} to each sim.step or control step; soften V or D"
            )

    def _equip(self) -> None:
        self._handling = handling = handling_of(self.settings.robots.equations)
        arm = handling.max_torque / handling.max_force
        self.body = Body(handling.mass, handling.inertia, arm, handling.max_force / 2)
        if self.settings.robots.sensing != "compass":
            self.kinds = (Kind.INPUTS,)

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        mechanism = self._handling.mechanism
        return tuple(map(Input, mechanism.inputs, *mechanism.limits.tolist()))

    @property
    def law(self) -> str | type:
        return super().law if self._handling.holonomic else "swarm_controller.laws:LagrangianLaw"

    @cached_property
    def patience(self) -> float:
        acceleration = self.body.max_force / self.body.mass
        radius = self.settings.robots.radius
        crawling = radius * self.nominal.drag / acceleration
        return max(super().patience, _PATIENCE * max(math.sqrt(radius / acceleration), crawling))

    def limit(self, command: Command) -> Command:
        return self._fitted(command) if command.kind is Kind.COMPASS else super().limit(command)

    def demand(self, command: Command) -> Demand:
        """The force over the mass, and the torque about the disc's centre over the inertia."""
        handling = self._handling
        u = self._inputs_of(command)
        own, common = (complex(force @ u) / handling.mass for force in (handling.own, handling.common))
        return Demand(own, common, float(handling.torque @ u) / handling.inertia)

    def nominal_acceleration(self, state: Array, command: Command) -> Array:
        """With the hidden coordinates at rest, and without what a compass adds."""
        mechanism = self._handling.mechanism
        return mechanism.accelerations(mechanism.states_of(state), self._inputs_of(command))[:, :3]

    def _inputs_of(self, command: Command) -> Array:
        """[m]"""
        if command.kind is Kind.INPUTS:
            return np.array(command[1 : 1 + len(self.inputs)])
        return np.dot(command[1:3], self._handling.allocation)

    def _fitted(self, command: Command) -> Command:
        """Torque is served first."""
        handling = self._handling
        torque = clip(command.torque, handling.max_torque)
        share = 1.0
        for each, (a, b) in zip(self.inputs, handling.allocation.T.tolist(), strict=True):
            if part := a * command.thrust:
                share = min(share, max(0.0, ((each.high if part > 0 else each.low) - b * torque) / part))
        turned = super().limit(command._replace(thrust=0.0, torque=0.0))
        return turned._replace(thrust=share * command.thrust, torque=torque)
