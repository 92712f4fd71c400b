"""Follow an object, and say when its pose cannot be trusted."""

import cmath
import math
from collections import deque

import numpy as np

from swarm_core.data import ObjectTrack, Pose, wrap
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._shared import object_topics

OBJECT_WINDOW = 0.2
"""Over which its velocities are taken, s."""
_JUMP = 0.5  # of its reach, beyond where it was heading
_FUTURE = 0.3  # s


class ObjectFilter:
    """For the world's object of that ``index``."""

    def __init__(self, settings: Settings, index: int) -> None:
        self._world = world = world_of(settings)
        self._body = world.objects[index]
        self._name = "the object" + f" {self._body.name}" * (len(world.objects) > 1)
        self._topic = next(topic for topic, each in object_topics(world).items() if each == index)
        self._timeout = settings.pose_timeout
        self._poses: deque[tuple[float, complex, float]] = deque(maxlen=200)
        self._track: ObjectTrack | None = None
        self.problem = ""
        """What is wrong with the last pose."""

    def observe(self, stamp: float, pose: Pose) -> None:
        place = complex(*pose[:2])
        if not (cmath.isfinite(place) and math.isfinite(stamp + pose[2])):
            self.problem = f"the pose on topic {self._topic} is non-finite"
            return
        if self._world.clearance(np.array([place]))[0] < -self._world.radius:
            self.problem = (
                f"{self._name} is seen in a wall or outside the arena; check its tag, and arena.world"
            )
            return
        self.problem = ""
        poses = self._poses
        if last := self._track:
            elapsed = stamp - last.stamp
            if -_FUTURE < elapsed <= 0:
                return
            if (
                not 0 < elapsed < self._timeout
                or abs(place - last.place - elapsed * last.velocity) > _JUMP * self._body.reach
            ):
                poses.clear()
        yaw = poses[-1][2] + wrap(pose[2] - poses[-1][2]) if poses else pose[2]
        poses.append((stamp, place, yaw))
        while len(poses) > 2 and stamp - poses[0][0] > OBJECT_WINDOW + 1e-9:
            poses.popleft()
        span = stamp - poses[0][0]
        velocity = (place - poses[0][1]) / span if span > OBJECT_WINDOW / 4 else 0j
        rate = (yaw - poses[0][2]) / span if span > OBJECT_WINDOW / 4 else 0.0
        self._track = ObjectTrack(stamp, place, wrap(yaw), velocity, rate)

    def track(self, now: float) -> ObjectTrack | None:
        """None unless it is fresh."""
        fresh = self._track and not self.problem and -_FUTURE <= now - self._track.stamp <= self._timeout
        return self._track if fresh else None

    def fault(self, now: float) -> str:
        """Why robots whose task needs it must stop, or an empty string."""
        if self.track(now):
            return ""
        if self.problem:
            return self.problem
        if self._track:
            return (
                f"{self._name} is lost: no pose of it is newer than {self._timeout:g} s "
                "(safety.pose_timeout); look for what hides it, and check the stamps"
            )
        return (
            f"{self._name} has not been seen yet; publish its pose on {self._topic}, "
            "or set tracker.object or tracker.object_colour"
        )
