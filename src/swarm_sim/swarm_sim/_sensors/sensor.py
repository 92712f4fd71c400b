"""What the sensor reports: images, or poses that are noisy, incomplete and perhaps without ids or yaw."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from swarm_core._physics._shared import Noise
from swarm_core.compilation import compiled
from swarm_core.data import Array, Detections, Frame, wrap
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.threads import in_parts

_MAX_QUEUE = 2**30  # bytes of measurements that are under way at once


def _check_queue(settings: Settings) -> None:
    under_way = settings.sensor.delay * min(settings.sensor.rate, 1 / settings.sim.step)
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
        _check_queue(settings)
        self._take: Callable[[float, Array, Array], Detections | Frame] = self._measure
        if settings.filmed:
            from swarm_sim._sensors.camera import Camera  # OpenCV takes long to load

            self._take = Camera(settings, rng, camera).render
        self._sensor = sensor
        self._rng = rng
        self._noise = Noise(rng)
        self._due = 0.0
        self._under_way: deque[Detections | Frame] = deque()

    def poll(self, now: float, state: Array, objects: Array) -> list[Detections | Frame]:
        """Measure the [N, 6] ``state`` and [M, 6] ``objects`` if it is time. Returns what has arrived."""
        if now >= self._due - 1e-9:
            self._due = max(self._due + 1 / self._sensor.rate, now)
            self._under_way.append(self._take(now, state, objects))
        arrived = []
        while self._under_way and self._under_way[0].stamp + self._sensor.delay <= now + 1e-9:
            arrived.append(self._under_way.popleft())
        return arrived

    def _measure(self, now: float, state: Array, objects: Array) -> Detections:
        sensor = self._sensor
        rng = self._rng
        ids = np.arange(len(state), dtype=np.int32)
        if sensor.dropout or not sensor.ids:
            ids = rng.permutation(ids[rng.random(len(ids)) >= sensor.dropout])
            state = state[ids]
        pose = self._noise.normal(3, len(ids))
        yaw_noise = sensor.yaw_noise if sensor.yaw else math.nan
        in_parts(_add_noise, len(ids), state, pose, sensor.position_noise, yaw_noise)
        seen = Detections(now, ids if sensor.ids else np.full_like(ids, -1), pose[0], pose[1], pose[2])
        for index, body in enumerate(objects):
            if rng.random() >= sensor.dropout:
                x, y = rng.normal(body[:2], sensor.position_noise).tolist()
                seen.objects[index] = x, y, wrap(rng.normal(body[2], sensor.yaw_noise))
        return seen


@compiled(nogil=True)
def _add_noise(
    first: int, end: int, state: Array, pose: Array, position_noise: float, yaw_noise: float
) -> None:
    """Turns ``pose``, [3, N], from standard normal values into noisy x, y and wrapped yaw."""
    for i in range(np.uint64(first), np.uint64(end)):
        yaw = state[i, 2] + yaw_noise * pose[2, i]
        pose[0, i] = state[i, 0] + position_noise * pose[0, i]
        pose[1, i] = state[i, 1] + position_noise * pose[1, i]
        pose[2, i] = yaw - math.tau * np.rint(yaw / math.tau)
