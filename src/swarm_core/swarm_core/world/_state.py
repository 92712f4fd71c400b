"""The measured swarm, as laws and scripts see it."""

import math
from functools import cached_property

import numpy as np

from swarm_core.data import Array, Tracks
from swarm_core.world._moments import Moments


class State:
    """The swarm as the tracker knows it, in the arena's frame: m, rad and s. An unknown yaw is NaN.

    Row i of each array is the same robot. The arrays are made when they are first read, and are yours to
    keep.

    Attributes
    ----------
    time
        The present, s.
    stamp
        When the poses were true, on the same clock. A law may be called several times with one measurement.
    moments
        Mean and covariance as plain numbers.
    """

    def __init__(
        self, time: float, stamp: float, tracks: Tracks, moments: Moments, object_count: int = 0
    ) -> None:
        self.time = time
        self.stamp = stamp
        self.tracks = tracks
        self.moments = moments
        self._object_count = object_count

    @property
    def count(self) -> int:
        return self.moments.size

    @cached_property
    def id(self) -> Array:
        """[N]"""
        return self.tracks.id.copy()

    @cached_property
    def pose(self) -> Array:
        """[N, 3]: x, y, and yaw from -pi to pi."""
        yaw = (self.tracks.yaw + math.pi) % math.tau - math.pi
        return np.column_stack([self.tracks.x, self.tracks.y, yaw]).astype(float)

    @cached_property
    def velocity(self) -> Array:
        """[N, 3]: the rates of x, y and yaw."""
        return np.column_stack([self.tracks.vx, self.tracks.vy, self.tracks.yaw_rate]).astype(float)

    @cached_property
    def age(self) -> Array:
        """[N]: seconds since each robot was last seen. Above 0 its row is a prediction."""
        return self.tracks.age.astype(float)

    @cached_property
    def mean(self) -> Array:
        """[3]: mean x and y, and the circular mean of the yaws."""
        return np.array([self.moments.x, self.moments.y, self.moments.yaw])

    @cached_property
    def covariance(self) -> Array:
        """[2, 2] of the positions, divided by N, m^2."""
        moments = self.moments
        return np.array([[moments.xx, moments.xy], [moments.xy, moments.yy]])

    @cached_property
    def objects(self) -> Array:
        """[M, 3]: x, y and yaw of the world's objects, in the file's order; NaN while one is not seen."""
        seen = self.tracks.objects
        poses = np.full((max(self._object_count, 1 + max(seen, default=-1)), 3), math.nan)
        for index, track in seen.items():
            poses[index] = track.pose
        return poses

    @cached_property
    def object(self) -> Array | None:
        """[3]: the first of them; None while it is not seen."""
        return self.objects[0].copy() if 0 in self.tracks.objects else None

    @property
    def variance(self) -> float:
        """The trace of ``covariance``."""
        return self.moments.variance

    @property
    def coherence(self) -> float:
        """1 when all robots face the same way, and near 0 when their headings cancel."""
        return self.moments.coherence

    def __repr__(self) -> str:
        mean = [float(f"{value:.3g}") for value in self.mean]
        return f"State(time={self.time:.2f}, count={self.count}, mean={mean}, variance={self.variance:.3g})"
