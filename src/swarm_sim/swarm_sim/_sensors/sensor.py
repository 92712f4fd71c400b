"""What the sensor reports: images, or poses that are noisy, incomplete and perhaps without ids or yaw."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from swarm_core.data import Array, Detections, Frame
from swarm_core.errors import BadInput
from swarm_core.plugins import class_at, plugin_class
from swarm_core.settings import Settings
from swarm_core.threads import in_parts
from swarm_sim._sensors.poses import add_noise, key_of

_MAX_QUEUE = 2**30  # bytes of measurements that are under way at once


def check_queue(settings: Settings, arenas: int = 1) -> None:
    under_way = arenas * settings.sensor.delay * min(settings.sensor.rate, 1 / settings.sim.step)
    if settings.filmed:
        key = "sim.image_size"
        size = 3 * settings.camera_count * math.prod(settings.sim.image_size)
    else:
        key = "robots.count"
        size = 16 * settings.robots.count
    if under_way * size > _MAX_QUEUE:
        raise BadInput(
            f"sensor.delay, sensor.rate and {key} would keep {under_way * size / 2**30:.1f} GiB of "
            f"measurements under way; the limit is {_MAX_QUEUE >> 30} GiB, so lower one of them"
        )


class Sensor:
    def __init__(self, settings: Settings, rng: np.random.Generator, camera: int = 0) -> None:
        sensor = settings.sensor
        check_queue(settings)
        self._take: Callable[[float, Array, Array], Detections | Frame] = self._measure
        if settings.filmed:
            from swarm_sim._sensors.camera import Camera  # OpenCV takes long to load

            kind = class_at(plugin_class(settings, "model").camera or Camera, settings)
            self._take = kind(settings, rng, camera).render
        self._sensor = sensor
        self._rng = rng
        self._key = key_of(settings)
        self._ids = np.arange(settings.robots.count, dtype=np.int32)
        self._noises = sensor.position_noise, sensor.yaw_noise if sensor.yaw else math.nan, sensor.dropout
        self._taken = 0
        self._due = 0.0
        self._under_way: deque[Detections | Frame] = deque()

    def poll(self, now: float, state: Array, objects: Array, arrived: list[Detections | Frame]) -> None:
        """Measure the [N, 6] ``state`` and [M, 6] ``objects`` if it is time, and add what has ``arrived``."""
        under_way = self._under_way
        if now >= self._due - 1e-9:
            self._due = max(self._due + 1 / self._sensor.rate, now)
            under_way.append(self._take(now, state, objects))
        while under_way and under_way[0].stamp + self._sensor.delay <= now + 1e-9:
            arrived.append(under_way.popleft())

    def _measure(self, now: float, state: Array, objects: Array) -> Detections:
        sensor = self._sensor
        self._taken += 1
        pose = np.empty((3, len(state)), np.float32)
        in_parts(add_noise, len(state), state, pose, self._key, self._taken, *self._noises)
        ids = self._ids
        if sensor.dropout or not sensor.ids:
            ids = self._rng.permutation(ids[np.isfinite(pose[0])])
            pose = np.ascontiguousarray(pose[:, ids])
        seen = Detections(now, ids.copy() if sensor.ids else np.full_like(ids, -1), pose[0], pose[1], pose[2])
        if len(objects):
            pose = np.empty((3, len(objects)), np.float32)
            noises = sensor.position_noise, sensor.yaw_noise, sensor.dropout
            add_noise(0, len(objects), objects, pose, self._key, -self._taken, *noises)
            seen.objects = {
                k: (x, y, yaw) for k, (x, y, yaw) in enumerate(pose.T.tolist()) if not math.isnan(x)
            }
        return seen
