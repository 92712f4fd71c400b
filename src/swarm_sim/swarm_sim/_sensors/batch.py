"""The sensors of many arenas, each on its own clock. They measure what each arena's ``Sensor`` would."""

import math

import numpy as np

from swarm_core._physics._shared import State
from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_sim._sensors.poses import add_noise, key_of

_TAKEN, _ARRIVED, _KEY = range(3)


class Sensors:
    """Robots keep their order. The first measurement misses none and arrives at once, since all were at rest.

    Objects are never missed, and the last ``memory`` measurements of them are kept.

    Attributes
    ----------
    robots : [B, Q, 3, N]
    objects : [B, R, 3, M]
    stamps : [B, R]
        Rings. Measurement j, from 0, is in the slot j modulo their length.
    """

    def __init__(self, settings: Settings, state: State, memory: int) -> None:
        sensor = settings.sensor
        dt = settings.sim.step
        arenas, count, _ = state.robots.shape
        under_way = math.ceil((sensor.delay + dt) * min(sensor.rate, 1 / dt) - 1e-9) + bool(sensor.delay)
        self.robots = np.zeros((arenas, under_way, 3, count), np.float32)
        self.objects = np.zeros((arenas, under_way + memory, 3, state.objects.shape[1]), np.float32)
        self.stamps = np.zeros(self.objects.shape[:2])
        self._counts = np.zeros((arenas, 3), np.int64)
        noises = sensor.position_noise, sensor.yaw_noise, sensor.yaw_noise if sensor.yaw else math.nan
        self._constants = dt, sensor.rate, sensor.delay, sensor.dropout, *noises

    @property
    def arrived(self) -> Array:
        """[B]: how many measurements have."""
        return self._counts[:, _ARRIVED]

    def reset(self, arena: int, settings: Settings) -> None:
        self._counts[arena] = 0, 0, key_of(settings)

    def poll(self, state: State) -> None:
        """After each step, and after a reset. At most one measurement arrives in each arena."""
        rings = self.robots, self.objects, self.stamps
        _poll(state.robots, state.objects, state.streams, *rings, self._counts, *self._constants)


@compiled(allocates=False, error_model="numpy", nogil=True)
def _poll(
    robots: Array,
    objects: Array,
    streams: Array,
    robot_ring: Array,
    object_ring: Array,
    stamps: Array,
    counts: Array,
    dt: float,
    rate: float,
    delay: float,
    dropout: float,
    noise: float,
    yaw_noise: float,
    robot_yaw_noise: float,
) -> None:
    slots, longer = np.uint32(robot_ring.shape[1]), np.uint32(stamps.shape[1])
    for k in range(len(robots)):
        now = streams[k, 1] * dt
        taken, arrived, key = counts[k, _TAKEN], counts[k, _ARRIVED], counts[k, _KEY]
        last = stamps[k, np.uint32(taken + longer - 1) % longer]
        if (taken == 0) | (((now + 1e-9) * rate >= taken) & (now > last)):
            slot = np.uint32(taken) % longer
            stamps[k, slot] = now
            counts[k, _TAKEN] = draw = taken + 1
            poses = robot_ring[k, np.uint32(taken) % slots]
            missed = dropout * (taken > 0)
            add_noise(0, robots.shape[1], robots[k], poses, key, draw, noise, robot_yaw_noise, missed)
            if objects.shape[1]:
                add_noise(
                    0, objects.shape[1], objects[k], object_ring[k, slot], key, -draw, noise, yaw_noise, 0.0
                )
        due = (arrived == 0) | (stamps[k, np.uint32(arrived) % longer] + delay <= now + 1e-9)
        counts[k, _ARRIVED] += due & (arrived < counts[k, _TAKEN])
