"""Sources that report robots by name, and perhaps one at a time."""

import cmath
import math
import re
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from swarm_core._data import Array, Detections, seconds
from swarm_core._errors import BadInput
from swarm_tracker._sources.poses import planar_of

_UNNUMBERED = 1_000_000_000  # ids from here up go to names without a number of their own


def is_robot(name: str, prefix: str) -> bool:
    return fnmatchcase(name.lstrip("/"), prefix if "*" in prefix else f"{prefix}*")


class Roster:
    """Gives each name a lasting id: the last number in the name, where that is free."""

    def __init__(self) -> None:
        self._ids: dict[str, int] = {}
        self._taken: set[int] = set()

    def detections(self, stamp: float, names: list[str], poses: Array) -> Detections:
        return Detections(stamp, np.array([self._id_of(name) for name in names], np.int32), *poses.T)

    def _id_of(self, name: str) -> int:
        if not name:
            return -1
        if name not in self._ids:
            numbers = [int(digits) for digits in re.findall(r"[0-9]+", name)[-1:] if len(digits) < 10]
            free = numbers and numbers[0] not in self._taken
            self._ids[name] = numbers[0] if free else _UNNUMBERED + len(self._ids)
            self._taken.add(self._ids[name])
        return self._ids[name]


class Merger:
    """Collects single poses into measurements: one ends when all known robots are in, or one repeats."""

    def __init__(self) -> None:
        self._roster = Roster()
        self._pending: dict[str, tuple[float, Array]] = {}
        self._expected: set[str] = set()
        self._sent = math.nan

    def add(self, sightings: list[tuple[str, float, Array]]) -> list[Detections]:
        """Each sighting is a name, a stamp and (x, y, yaw)."""
        complete = []
        for name, stamp, pose in sightings:
            if stamp and stamp == self._sent:  # a newcomer, just too late for its own frame
                self._expected.add(name)
                continue
            if name in self._pending:
                complete.append(self._flush())
            self._pending[name] = stamp, pose
        if (
            self._expected
            and len(self._pending) >= len(self._expected)
            and self._expected <= self._pending.keys()
        ):
            complete.append(self._flush())
        return complete

    def _flush(self) -> Detections:
        pending, self._pending = self._pending, {}
        self._expected, self._sent = set(pending), max(stamp for stamp, _ in pending.values())
        return self._roster.detections(
            self._sent, list(pending), np.array([pose for _, pose in pending.values()])
        )


class FrameTree:
    """Follows TF in the plane, from each robot's frame up to ``root`` or to the top of its tree."""

    def __init__(self, root: str, prefix: str) -> None:
        self._root, self._prefix = root, prefix
        self._links: dict[str, tuple[str, Array]] = {}

    def sightings(self, message: Any) -> list[tuple[str, float, Array]]:
        """The robots that a TFMessage has moved. A frame below another robot frame is a part, not a robot."""
        named = [t for t in message.transforms if t.child_frame_id]
        if message.transforms and not named:
            raise BadInput(
                "the transforms have no names, as Gazebo's dynamic_pose/info gives them; "
                "put a PosePublisher on each model, as tracker.source=gazebo does"
            )
        children = [t.child_frame_id.lstrip("/") for t in named]
        poses = planar_of((t.transform.translation, t.transform.rotation) for t in named)
        for child, transform, pose in zip(children, named, poses, strict=True):
            self._links[child] = transform.header.frame_id.lstrip("/"), pose
        return [
            (child, seconds(transform.header.stamp), self._resolve(child))
            for child, transform in zip(children, named, strict=True)
            if is_robot(child, self._prefix) and not self._is_part(child)
        ]

    def _is_part(self, frame: str) -> bool:
        parent = self._links[frame][0]
        return parent != self._root and parent in self._links and is_robot(parent, self._prefix)

    def _resolve(self, frame: str) -> Array:
        parent, (x, y, yaw) = self._links[frame]
        position = complex(x, y)
        for _ in self._links:  # bounded, in case the tree has a loop
            if parent == self._root or parent not in self._links:
                break
            parent, (x, y, turn) = self._links[parent]
            position, yaw = complex(x, y) + position * cmath.rect(1, turn), yaw + turn
        return np.array([position.real, position.imag, yaw])
