"""The simulated world: robots, walls, a sensor, and a watchdog on the command."""

import math
from dataclasses import replace

import numpy as np

from swarm_core._data import STOP, Command, Detections, Frame, Kind
from swarm_core._robot import Body
from swarm_core._schema import Settings
from swarm_core._start import start_poses
from swarm_sim._contacts import Contacts
from swarm_sim._differential import DifferentialDrive
from swarm_sim._hovercraft import Hovercraft
from swarm_sim._kilobot import Kilobots
from swarm_sim._printed import PrintedModel
from swarm_sim._sensor import Sensor

_MODELS: dict[str, type] = {
    "hovercraft": Hovercraft,
    "omni": Hovercraft,
    "printed": PrintedModel,
    "kilobot": Kilobots,
    "differential": DifferentialDrive,
}


class Simulator:
    """``state`` is [N, 6]: x, y, yaw, vx, vy and yaw rate in the map frame. It is the truth."""

    def __init__(self, settings: Settings) -> None:
        robots, sim, body = settings.robots, settings.sim, Body.of(settings.robots)
        self._dt, self._timeout = sim.step, settings.safety.command_timeout
        self.robots = _MODELS[settings.model](settings, np.random.default_rng([settings.seed, 2]))
        self.contacts = Contacts(
            robots.radius, settings.arena.size, body.inertia / body.mass, sim.friction, sim.restitution
        )
        self._sensor = Sensor(settings, np.random.default_rng([settings.seed, 3]))
        self.state = np.zeros((robots.count, 6))
        self.state[:, :3] = start_poses(settings)
        self._spare = np.empty_like(self.state)
        self._steps = 0
        self._command, self._commanded_at = STOP, -math.inf

    @property
    def time(self) -> float:
        return self._steps * self._dt

    @property
    def starved(self) -> bool:
        """Whether the watchdog has switched the actuators off."""
        return self.time - self._commanded_at > self._timeout

    @property
    def commanded(self) -> bool:
        """Whether any command has come yet."""
        return self._commanded_at > -math.inf

    def receive(self, command: Command) -> None:
        self._command, self._commanded_at = command if command.finite else STOP, self.time

    def measure(self) -> list[Detections | Frame]:
        return self._sensor.poll(self.time, self.state)

    def step(self) -> None:
        self.robots.move(self.state, STOP if self.starved else self._command, self._spare)
        self.contacts.resolve(self.state, self._spare, self._dt)
        self.state, self._spare = self._spare, self.state
        self._steps += 1


def compile_simulator(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    simulator = Simulator(replace(settings, robots=replace(settings.robots, count=1)))
    simulator.receive(Command(Kind.COMPASS))
    simulator.step()
    simulator.measure()
