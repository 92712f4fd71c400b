"""The simulated world: robots, walls, an object, a sensor, and a watchdog on the command."""

import math
from dataclasses import replace

import numpy as np

from swarm_core.data import STOP, Array, Command, Detections, Frame, Kind
from swarm_core.errors import PluginFailure
from swarm_core.plugins import blaming, class_at, files_of, is_ours
from swarm_core.robots import Body, robot_of
from swarm_core.settings import Settings, camera_settings
from swarm_core.world import start_poses, world_of
from swarm_sim._contacts.solids import solids_of
from swarm_sim._contacts.solver import Contacts, Shape
from swarm_sim._flaws import OF_THE_FLOOR, Floor, alive, check_flaws, flaws_in, mass_factors
from swarm_sim._noise import compile_noise
from swarm_sim._sensors.sensor import Sensor
from swarm_sim.dynamics import Dynamics

__all__ = ["Simulator", "compile_simulator"]


_DIVERGED = 1e9  # m, rad or their rates


class Simulator:
    """``state`` is [N, 6]: x, y, yaw, vx, vy and yaw rate in the map frame. It is the truth."""

    def __init__(self, settings: Settings) -> None:
        robots = settings.robots
        sim = settings.sim
        body = Body.of(settings.robots)
        self._dt = sim.step
        self._timeout = settings.safety.command_timeout
        robot = robot_of(settings)
        dynamics = class_at(robot.dynamics, settings)
        self._foreign = [cls for cls in (type(robot), dynamics) if not is_ours(cls)]
        with blaming(dynamics):
            self.robots: Dynamics = dynamics(settings, np.random.default_rng([settings.seed, 2]))
        check_flaws(settings, (*self.robots.flaws, *OF_THE_FLOOR * robot.inertial))
        masses = body.mass * mass_factors(settings)
        self.floor = Floor(settings, masses) if flaws_in(settings) & set(OF_THE_FLOOR) else None
        self.alive = alive(settings)
        """[N]: whether each robot's motors run."""
        world = world_of(settings)
        width, height = world.size
        solids = None
        self.object: Array | None = None
        """[6], as a row of ``state``, if the world has one."""
        if not world.plain:
            # With this mass, a robot that starts each step afresh pushes with its full force when it stalls.
            stalling = np.full(robots.count, body.max_force * sim.step / robot.top_speed)
            jolted = self.robots.sets_velocity
            pull = self.floor.pull if self.floor else 0j
            solids = solids_of(world, stalling if jolted else masses, pull, jolted)
            self.object = solids[4] if world.object else None
        self.contacts = Contacts(
            Shape(robots.radius, width, height, body.inertia / body.mass, sim.friction, sim.restitution),
            masses if sim.mass_spread else None,
            solids,
        )
        noise = np.random.default_rng([settings.seed, 3])
        self._sensors = [Sensor(own, noise, index) for index, own in enumerate(camera_settings(settings))]
        self.state = np.zeros((robots.count, 6))
        self.state[:, :3] = start_poses(settings)
        self._spare = np.empty_like(self.state)
        self._steps = 0
        self._command = STOP
        self._commanded_at = -math.inf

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
        self._command = command if command.finite else STOP
        self._commanded_at = self.time

    def measure(self) -> list[Detections | Frame]:
        return [seen for sensor in self._sensors for seen in sensor.poll(self.time, self.state, self.object)]

    def step(self) -> None:
        command = STOP if self.starved else self._command
        if self._foreign:
            self._move_with_care(command)
        else:
            self.robots.move(self.state, command, self._spare)
        if self.floor:
            self.floor.act(self.state, self._spare)
        self.contacts.resolve(self.state, self._spare, self._dt)
        self.state, self._spare = self._spare, self.state
        self._steps += 1

    def _move_with_care(self, command: Command) -> None:
        """The compiled contacts trust their input, so a user's dynamics are checked."""
        self._spare[:] = math.nan
        with blaming(*self._foreign):
            self.robots.move(self.state, command, self._spare)
        if not (np.abs(self._spare) < _DIVERGED).all():
            raise PluginFailure(
                f"{', '.join(files_of(*self._foreign))}: the robots' motion is non-finite or has diverged "
                f"after {self.time:g} s; check the model, or lower sim.step"
            )


def compile_simulator(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    simulator = Simulator(replace(settings, robots=replace(settings.robots, count=1)))
    simulator.receive(Command(Kind.COMPASS))
    simulator.step()
    simulator.measure()
    compile_noise()
