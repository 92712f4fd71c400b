"""Yaw from motion, for robots that go where they face."""

import math

import numpy as np

from swarm_core.data import Tracks
from swarm_core.settings import Settings

_NOISES = 8  # a stride is so many times the noise, for an error of about 10 degrees
_MEMORY = 10.0  # s for which a robot that does not move on keeps its yaw


class Courses:
    """A robot's course is the direction of its last stride. One that turns on the spot is not noticed."""

    def __init__(self, settings: Settings) -> None:
        self._stride = max(0.3 * settings.robots.radius, _NOISES * settings.sensor.position_noise)
        self._ids = np.empty(0, np.int32)
        self._places = np.empty(0, complex)  # where each one's stride began
        self._courses = np.empty(0)
        self._stamps = np.empty(0)

    def fill_in(self, tracks: Tracks) -> None:
        """Give each track without a yaw its course, if that is known, and mark it."""
        now = tracks.x + 1j * tracks.y.astype(float)
        places = now.copy()
        courses = np.full(len(now), math.nan)
        stamps = np.full(len(now), tracks.stamp)
        _, old, new = np.intersect1d(self._ids, tracks.id, return_indices=True)
        places[new] = self._places[old]
        courses[new] = self._courses[old]
        stamps[new] = self._stamps[old]
        strides = np.abs(now - places)
        done = (strides >= self._stride) & (tracks.age == 0)
        courses[done] = np.angle(now - places)[done]
        stale = ~done & (np.abs(tracks.stamp - stamps) > _MEMORY)
        courses[stale] = math.nan
        places[done] = now[done]
        stamps[done] = tracks.stamp
        self._ids = tracks.id
        self._places = places
        self._courses = courses
        self._stamps = stamps
        filled = np.isnan(tracks.yaw) & np.isfinite(courses)
        tracks.yaw[filled] = courses[filled]
        tracks.yaw_from_motion = tuple(tracks.id[filled].tolist())
