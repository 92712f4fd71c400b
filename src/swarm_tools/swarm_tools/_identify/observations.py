"""The commands, and the raw poses of some robots. A track's filter would hide noise and add lag."""

import math
from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from swarm_core.data import Command, Detections, Kind
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_tracker.tracking import Tracker

LONGEST = 180.0
"""Seconds from the first motion that are used."""
_MOST_ROBOTS = 24
_PERIOD = 0.009  # s between the measurements that are kept, at the least


class Observations:
    def __init__(self, settings: Settings) -> None:
        if settings.robots.equations:
            raise BadInput(
                "swarm identify fits robots.mass and robots.drag, which a model file does not have"
            )
        self.settings = settings
        self._tracker = Tracker(settings)
        self.start = math.inf
        self.commands: list[tuple[float, Command]] = []
        self.poses: dict[int, list[tuple[float, ...]]] = defaultdict(list)
        """By id: the stamp, x, y and yaw."""
        self.ages: list[float] = []
        """Of the measurements when they arrived, s."""
        self._stamp = -math.inf

    def take(self, time: float, value: object) -> bool:
        """An event as a bag gives it. Returns whether more are wanted."""
        if isinstance(value, Command) and value.finite and (value.kind is not Kind.STOP or self.commands):
            self.start = min(self.start, time)
            if not self.commands or time > self.commands[-1][0]:
                self.commands.append((time, value))
        elif isinstance(value, Detections):
            self._see(time, value)
        return time < self.start + LONGEST

    def _see(self, time: float, seen: Detections) -> None:
        if seen.cloud:
            raise BadInput("tracker.detector=cloud shows no single robots; use tags, discs or motion capture")
        tracks = self._tracker.update(seen)
        if not (tracks and len(tracks.id) and self.commands) or seen.stamp < self._stamp + _PERIOD:
            return
        self._stamp = seen.stamp
        self.ages.append(time - seen.stamp)
        poses = np.column_stack([seen.x, seen.y, seen.yaw]).astype(float)
        poses = poses[np.isfinite(poses[:, :2]).all(axis=1)]
        rows = np.argsort(tracks.id)[:_MOST_ROBOTS]
        rows = rows[tracks.age[rows] == 0]
        gaps, nearest = KDTree(poses[:, :2]).query(np.column_stack([tracks.x[rows], tracks.y[rows]]))
        for label, gap, row in zip(tracks.id[rows].tolist(), gaps, nearest, strict=True):
            if gap < self.settings.robots.radius:
                self.poses[label].append((seen.stamp, *poses[row].tolist()))
