"""The stage: which robots count, where the objects are, the mean robot, and the floor."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate, FloorFilter
from swarm_controller.estimation._mean import MeanFilter, MeanState, effective_coherence
from swarm_controller.estimation._objects import ObjectFilter
from swarm_controller.estimation._stragglers import Stragglers, without
from swarm_core.data import STOP, Array, Command, ObjectTrack, Tracks
from swarm_core.robots import Demand, RobotModel
from swarm_core.tasks import Scene
from swarm_core.world import Moments, State, moments_of, world_of


class Estimate(NamedTuple):
    state: State
    """The robots that are steered: not the dead, the stuck, or those that were left behind."""
    mean: MeanState
    floor: FloorEstimate
    steered: Scene
    everyone: Scene
    """It is ``steered`` itself if no robot is left out."""


class Applied(NamedTuple):
    """What was sent in the last step, and how."""

    command: Command = STOP
    in_contact: bool = False
    """Whether the swarm presses on walls or objects, so that a push does not become acceleration."""
    moves_as_one: bool = True
    yaw: float = math.nan
    """The swarm's, as the law believes it, rad."""


class Estimator:
    """Unless the robots are ``responsive``, as those of a bag are not, none is taken for dead."""

    def __init__(self, robot: RobotModel, responsive: bool = True) -> None:
        self._robot = robot
        self.objects = [
            ObjectFilter(robot.settings, index) for index in range(len(world_of(robot.settings).objects))
        ]
        self.stragglers = Stragglers(robot) if responsive else None
        self.tracks: Tracks | None = None
        self.steered: Tracks | None = None
        self.seen = Moments()
        """Of all ``tracks``."""
        self.swarm = Moments()
        """Of the ``steered``."""
        self._mean: MeanFilter | None = None
        self.floor = FloorFilter(robot)
        self._applied = Applied()

    def restart(self) -> None:
        """The robots are not being steered, so the filters lose their inputs."""
        if self._mean:
            self._mean = None
            self.floor = FloorFilter(self._robot)
            self._applied = self._applied._replace(in_contact=False)

    def observe(self, tracks: Tracks, left_behind: Array) -> None:
        """``left_behind`` holds ids."""
        self.tracks = steered = tracks
        self.seen = moments_of(tracks, self._robot.settings.robots.count)
        tracks.objects = self.objects_at(tracks.stamp)
        if self.stragglers and math.isfinite(self.seen.variance):
            steered = self.stragglers.sift(tracks, self._applied.in_contact, self._applied.moves_as_one)
        self.steered = steered = without(steered, left_behind)
        self.swarm = self.seen if steered is tracks else moments_of(steered, 0)

    def objects_at(self, now: float) -> dict[int, ObjectTrack]:
        """Those whose poses are fresh."""
        return {index: track for index, each in enumerate(self.objects) if (track := each.track(now))}

    def state(self, now: float) -> State:
        assert self.steered
        if self.objects:
            self.steered.objects = self.objects_at(now)
        return State(now, self.steered.stamp, self.steered, self.swarm, len(self.objects))

    def estimate(self, state: State) -> Estimate:
        """Predicted to ``state.time``, from the late poses and the commands sent since."""
        self._mean = self._mean or MeanFilter(self._robot, state)
        self._mean.floor = floor = self.floor.estimate
        self._mean.measured(state.stamp, state.moments)
        objects = state.objects if self.objects else _NO_OBJECTS
        steered = everyone = Scene(state.moments, state.tracks.x, state.tracks.y, objects)
        if self.tracks and self.tracks is not state.tracks:
            everyone = Scene(self.seen, self.tracks.x, self.tracks.y, objects)
        return Estimate(state, self._mean.state(state.time), floor, steered, everyone)

    def commanded(self, state: State, applied: Applied) -> None:
        assert self._mean
        self._applied = applied
        free = not applied.in_contact
        own, common, turn = self._robot.nominal.demand(applied.command)
        own *= effective_coherence(state.moments) * free
        self._mean.commanded(state.time, Demand(own, common * free, turn), applied.command)
        yaw = applied.yaw if own else 0.0
        if free and applied.moves_as_one and self._robot.inertial and math.isfinite(yaw):
            self.floor.learn(state, own * cmath.rect(1, yaw) + common + self._mean.residual)
        else:
            self.floor.forget_window()


_NO_OBJECTS = np.empty((0, 3))
