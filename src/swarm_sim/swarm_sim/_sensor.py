"""What the sensor reports: images, or poses that are noisy, incomplete and perhaps without ids or yaw."""

import math
from collections import deque

import numpy as np

from swarm_core._data import Array, Detections, Frame
from swarm_core._schema import Settings
from swarm_sim._camera import Camera


class Sensor:
    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        sensor = settings.sensor
        self._take = Camera(settings, rng).render if settings.filmed else self._measure
        self._sensor, self._rng = sensor, rng
        self._noise = np.array([[sensor.position_noise], [sensor.position_noise], [sensor.yaw_noise]])
        self._due = 0.0
        self._under_way: deque[Detections | Frame] = deque()

    def poll(self, now: float, state: Array) -> list[Detections | Frame]:
        """Measure the [N, 6] ``state`` if it is time, and return the measurements that arrive by ``now``."""
        if now >= self._due - 1e-9:
            self._due = max(self._due + 1 / self._sensor.rate, now)
            self._under_way.append(self._take(now, state))
        arrived = []
        while self._under_way and self._under_way[0].stamp + self._sensor.delay <= now + 1e-9:
            arrived.append(self._under_way.popleft())
        return arrived

    def _measure(self, now: float, state: Array) -> Detections:
        sensor, rng = self._sensor, self._rng
        ids = np.arange(len(state), dtype=np.int32)
        if sensor.dropout or not sensor.ids:
            ids = rng.permutation(ids[rng.random(len(ids)) >= sensor.dropout])
            state = state[ids]
        pose = state[:, :3].T + self._noise * rng.standard_normal((3, len(ids)), np.float32)
        pose[2] -= math.tau * np.rint(pose[2] / math.tau) if sensor.yaw else math.nan
        x, y, yaw = np.ascontiguousarray(pose, np.float32)
        return Detections(now, ids if sensor.ids else np.full_like(ids, -1), x, y, yaw)
