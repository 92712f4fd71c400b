"""The stage: which robots count, where the objects are, the mean robot, and the floor."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate, FloorFilter
from swarm_controller.estimation._mean import MeanFilter, MeanState, effective_coherence
from swarm_controller.estimation._model_filter import ModelFilter
from swarm_controller.estimation._objects import ObjectFilter
from swarm_controller.estimation._stragglers import Stragglers, without
from swarm_core.data import Array, Command, ObjectTrack, Tracks
from swarm_core.robots import RobotModel
from swarm_core.tasks import Scene
from swarm_core.world import Moments, State, moments_of, world_of

_NO_OBJECTS = np.empty((0, 3))


class Estimate(NamedTuple):
    state: State
    """The robots that are steered: not the dead, the stuck, or those that were left behind."""
    mean: MeanState
    floor: FloorEstimate
    seen: State
    """All robots. It is ``state`` itself if none is left out."""
    whole: Array | None = None
    """For robots from a model file, while they touch nothing: the mean's whole state."""

    def scenes(self) -> tuple[Scene, Scene]:
        """Of everyone, and of the steered. They are one object if no robot is left out."""
        state, seen = self.state, self.seen
        objects = state.objects if state._object_count else _NO_OBJECTS
        steered = Scene(state.moments, state.tracks.x, state.tracks.y, objects)
        return steered if seen is state else Scene(
            seen.moments, seen.tracks.x, seen.tracks.y, objects
        ), steered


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
        self._mean: MeanFilter | ModelFilter | None = None
        self.floor = FloorFilter(robot)
        self._in_contact = False
        self._moves_as_one = True

    def restart(self) -> None:
        """The robots are not being steered, so the filters lose their inputs."""
        if self._mean:
            self._mean = None
            self.floor = FloorFilter(self._robot)
            self._in_contact = False

    def observe(self, tracks: Tracks, left_behind: Array) -> None:
        """``left_behind`` holds ids."""
        self.tracks = steered = tracks
        self.seen = seen = moments_of(tracks, self._robot.settings.robots.count)
        if self.objects or tracks.objects:
            tracks.objects = self.objects_at(tracks.stamp)
        if self.stragglers and math.isfinite(seen.xx + seen.yy):
            steered = self.stragglers.sift(tracks, self._in_contact, self._moves_as_one)
        self.steered = steered = without(steered, left_behind) if len(left_behind) else steered
        self.swarm = seen if steered is tracks else moments_of(steered, 0)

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
        mean = self._mean = self._mean or MeanFilter(self._robot, state)
        if self._robot.nominal.handling and self._in_contact == isinstance(mean, ModelFilter):
            mean = self._mean = self._other_filter(mean, state)
        mean.take_floor(floor := self.floor.estimate)
        mean.measured(state.stamp, state.moments)
        seen = state
        if self.tracks and self.tracks is not state.tracks:
            seen = State(state.time, state.stamp, self.tracks, self.seen)
        whole = mean.whole(state.time) if isinstance(mean, ModelFilter) else None
        return Estimate(state, mean.state(state.time), floor, seen, whole)

    def _other_filter(self, old: MeanFilter | ModelFilter, state: State) -> MeanFilter | ModelFilter:
        """A robot's equations tell nothing of a pile that is pressed against a wall."""
        mean = old.state(state.time)
        if isinstance(old, MeanFilter):
            return ModelFilter(self._robot, mean, state.count)
        new = MeanFilter(self._robot, state)
        new.face(mean)
        return new

    def commanded(
        self, state: State, command: Command, in_contact: bool, moves_as_one: bool, yaw: float
    ) -> None:
        """What was sent. A push ``in_contact`` with walls or objects does not become acceleration.

        ``yaw`` is the swarm's, as the law believes it, rad.
        """
        assert self._mean
        self._in_contact, self._moves_as_one = in_contact, moves_as_one
        own, common, turn = self._robot.nominal.demand(command)
        own, common = (0.0, 0.0) if in_contact else (own * effective_coherence(state.moments), common)
        self._mean.commanded(state.time, (own, common, turn), command)
        yaw = yaw if own else 0.0
        if not in_contact and moves_as_one and self._robot.inertial and math.isfinite(yaw):
            self.floor.learn(state, own * cmath.rect(1, yaw) + common + self._mean.residual)
        else:
            self.floor.forget_window()
