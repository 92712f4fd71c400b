"""Sources that report robots by name, and perhaps one at a time."""

import math
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import MAX_ROBOTS
from swarm_tracker._object import NAMED_OBJECT

_UNNUMBERED = 1_000_000_000  # ids from here up go to names without a number of their own


class Sightings(NamedTuple):
    """One measurement in the source's frame: [N] ids, and [N, 4, 4] poses."""

    stamp: float
    id: Array
    poses: Array


def object_named(name: str, marks: Mapping[int, str]) -> int | None:
    """The index of the object whose mark is a body's name, or one part of its topic."""
    return next((index for index, mark in marks.items() if f"/{mark.strip('/')}/" in f"/{name}/"), None)


def is_robot(name: str, prefix: str) -> bool:
    return fnmatchcase(name.lstrip("/"), prefix if "*" in prefix else f"{prefix}*")


class Roster:
    """Gives each name a lasting id: the last number in the name, where that is free."""

    def __init__(self, marks: Mapping[int, str]) -> None:
        self._marks = marks
        self._ids: dict[str, int] = {}
        self._taken: set[int] = set()

    def ids(self, names: list[str]) -> Array:
        if len(self._ids) > MAX_ROBOTS:
            raise BadInput(f"the source has used more names than the limit, {MAX_ROBOTS:,}")
        return np.array([self._id_of(name) for name in names], np.int32)

    def _id_of(self, name: str) -> int:
        if not name:
            return -1
        if name not in self._ids and (index := object_named(name, self._marks)) is not None:
            self._ids[name] = NAMED_OBJECT - index
        if name not in self._ids:
            numbers = [int(digits) for digits in re.findall(r"[0-9]+", name)[-1:] if len(digits) < 10]
            free = numbers and numbers[0] not in self._taken
            self._ids[name] = numbers[0] if free else _UNNUMBERED + len(self._ids)
            self._taken.add(self._ids[name])
        return self._ids[name]


class Merger:
    """Collects single poses into measurements: one ends when all known robots are in, or one repeats.

    A pose that is stamped over ``patience``, s, before the newest of its measurement is left out.
    """

    def __init__(self, marks: Mapping[int, str], patience: float = math.inf) -> None:
        self._roster = Roster(marks)
        self._patience = patience
        self._notices: list[str] = []
        self._replaced: set[str] = set()
        self._pending: dict[str, tuple[float, Array | None]] = {}
        self._expected: set[str] = set()
        self._sent = math.nan

    def add(self, sightings: list[tuple[str, float, Array | None]]) -> list[Sightings]:
        """Each sighting is a name, a stamp and a [4, 4] pose, or None for a lost body."""
        complete = []
        for name, stamp, pose in sightings:
            if stamp and stamp == self._sent:  # a newcomer, just too late for its own frame
                self._expected.add(name)
                continue
            if name in self._pending:
                if stamp and stamp == self._pending[name][0] and name not in self._replaced:
                    self._replaced.add(name)  # listed twice in one frame; a third time, stamps stand still
                else:
                    complete.append(self._flush())
            self._pending[name] = stamp, pose
        if (
            self._expected
            and len(self._pending) >= len(self._expected)
            and self._expected <= self._pending.keys()
        ):
            complete.append(self._flush())
        return complete

    def take_notices(self) -> list[str]:
        """Of the poses that were left out since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def _flush(self) -> Sightings:
        pending = self._pending
        self._pending = {}
        self._replaced = set()
        self._expected = set(pending)
        self._sent = max(stamp for stamp, _ in pending.values())
        late = [name for name, (stamp, _) in pending.items() if 0 < stamp < self._sent - self._patience]
        for name in late:
            del pending[name]
            self._notices.append(
                f"{brief(name)} is left out, since its stamps are older than the other robots'; "
                "synchronise their clocks, or set tracker.stamps=arrival"
            )
        seen = {name: pose for name, (_, pose) in pending.items() if pose is not None}
        return Sightings(
            self._sent, self._roster.ids(list(seen)), np.array(list(seen.values())).reshape(-1, 4, 4)
        )
