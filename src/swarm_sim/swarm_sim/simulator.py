"""The simulated table: the physics of one arena, a sensor, and a watchdog on the command."""

import math
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_core._physics._shared import Dynamics, Model, alive, step
from swarm_core.data import STOP, Array, Command, Detections, Frame, Kind
from swarm_core.robots._shared import native
from swarm_core.settings import Settings, camera_settings
from swarm_sim._legacy import OldSimulator
from swarm_sim._sensors.sensor import Sensor

__all__ = ["Simulator", "compile_simulator"]

_FIELDS = struct.Struct(f"{len(STOP)}d")


class Simulator(OldSimulator):
    """It is the truth, which the controller never sees."""

    def __init__(self, settings: Settings) -> None:
        self._dt = settings.sim.step
        self._timeout = settings.safety.command_timeout
        self._model = Model(settings)
        self._state = self._model.start([settings.seed])
        self.robots: Dynamics = self._model.dynamics_of(self._state, 0)
        self.alive = alive(settings)
        """[N]: whether each robot's motors run."""
        self.objects = self._state.objects[0]
        """[M, 6], as the rows of ``state``."""
        noise = np.random.default_rng([settings.seed, 3])
        self._sensors = [Sensor(own, noise, index) for index, own in enumerate(camera_settings(settings))]
        self._steps = 0
        self.time = 0.0
        self._command = np.zeros((1, len(STOP)))
        self._commanded_at = -math.inf

    def __setstate__(self, values: dict[str, Any]) -> None:
        """A copy's views must look at the copy's state."""
        vars(self).update(values)
        self.objects = self._state.objects[0]
        self._model.dynamics_of(self._state, 0)

    @property
    def state(self) -> Array:
        """[N, 6]: x, y, yaw, vx, vy and yaw rate in the map frame."""
        return self._state.robots[0]

    @state.setter
    def state(self, values: Array) -> None:
        self._state.robots[0] = values

    @property
    def overlap(self) -> float:
        """The deepest of two robots at the start of the last step, m."""
        return self._state.arenas["overlap"].item(0)

    @property
    def starved(self) -> bool:
        """Whether the watchdog has switched the actuators off."""
        return self.time - self._commanded_at > self._timeout

    @property
    def commanded(self) -> bool:
        """Whether any command has come yet."""
        return self._commanded_at > -math.inf

    def receive(self, command: Command) -> None:
        if command.kind >= Kind.INPUTS:
            command = native(command, self._model.robot) if command.finite else STOP
        _FIELDS.pack_into(self._command.data, 0, *(command if command.finite else STOP))
        self._commanded_at = self.time

    def measure(self) -> list[Detections | Frame]:
        arrived: list[Detections | Frame] = []
        for sensor in self._sensors:
            sensor.poll(self.time, self._state.robots[0], self.objects, arrived)
        return arrived

    def step(self) -> None:
        if self.time - self._commanded_at > self._timeout:
            self._command[0] = STOP
        if self.robots is not self._model.dynamics or "move" in vars(self.robots):  # it is not batched
            self._state.plugins = [self.robots]
        step(self._model, self._state, self._command)
        self._steps += 1
        self.time = self._steps * self._dt


def compile_simulator(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    simulator = Simulator(replace(settings, robots=replace(settings.robots, count=1)))
    simulator.receive(Command(Kind.COMPASS))
    simulator.step()
    simulator.measure()
