"""The tracker's Kalman filters for many arenas, in each of which it is known which robot is which."""

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields
from swarm_core.settings import Settings
from swarm_tracker.tracking._filter import AGE, COLUMNS, RATE, blank_rows, correct, gate_of, predict


class Filters:
    """The estimates hold at the [B] ``stamps``, s."""

    def __init__(self, settings: Settings, arenas: int) -> None:
        self._blank = blank_rows(settings.robots.count)
        self._tables = np.zeros((arenas, len(self._blank), COLUMNS))
        self._match = np.arange(len(self._blank))
        self._used = np.zeros(arenas, np.int64)
        self._constants = (
            settings.tracker.process_noise,
            settings.tracker.yaw_process_noise,
            gate_of(settings),
        )
        self.stamps = np.zeros(arenas)

    @property
    def robots(self) -> Array:
        """[B, N, 6]: x, y, unwrapped yaw and their rates."""
        return self._tables[..., : RATE + 1]

    @property
    def ages(self) -> Array:
        """[B, N]: seconds since each was seen."""
        return self._tables[..., AGE]

    def reset(self, arena: int) -> None:
        self._tables[arena] = self._blank
        self._used[arena] = self.stamps[arena] = 0

    def update(self, poses: Array, stamps: Array, arrived: Array) -> None:
        """From rings of [B, Q, 3, N] ``poses`` and [B, R] ``stamps``, of which [B] have ``arrived``."""
        _update(self._tables, self._match, self._used, self.stamps, poses, stamps, arrived, *self._constants)


@compiled(allocates=False, error_model="numpy", nogil=True)
def _update(
    tables: Array,
    match: Array,
    used: Array,
    last: Array,
    poses: Array,
    stamps: Array,
    arrived: Array,
    process_noise: float,
    yaw_process_noise: float,
    gate: Fields,
) -> None:
    for k in range(len(tables)):
        if used[k] < arrived[k]:
            stamp = stamps[k, np.uint32(used[k]) % np.uint32(stamps.shape[1])]
            pose = poses[k, np.uint32(used[k]) % np.uint32(poses.shape[1])]
            predict(0, len(match), tables[k], stamp - last[k], process_noise, yaw_process_noise)
            correct(0, len(match), tables[k], match, pose[0], pose[1], pose[2], gate)
            last[k] = stamp
            used[k] += 1
