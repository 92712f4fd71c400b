"""The tree of frames that TF describes, by the rules of tf2's BufferCore. Times are in s.

tf2 makes a caller wait for a link that is newer than the time asked for. Here the newest holds for a while.
A stamp of 0 says nothing, so such a link is judged by when it was heard.
"""

import math
from bisect import bisect_left, bisect_right
from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from typing import Any, NamedTuple

import numpy as np

from swarm_core.data import Array, seconds
from swarm_core.errors import BadInput, brief
from swarm_core.world._frames import matrices_of, rows_of, transformed

_MAX_FRAMES = 100_000
_MAX_CHAIN = 100
_MAX_SAMPLES = 2000  # of one link
_CACHE_TIME = 10.0  # s, as in tf2
_UNIT = 0.01  # by which a quaternion's squared length may differ from 1, as in tf2
_LEAST_HOLD = 1.0  # s
_MISSED = 3  # of its usual intervals, after which a link has expired


class _Sample(NamedTuple):
    parent: str
    row: Array
    pose: Array


class _Link:
    """The recent history of one frame in its parent, oldest first."""

    def __init__(self, stamp: float, sample: _Sample, now: float, static: bool) -> None:
        self.static = static
        self.stamps = [0.0 if static else stamp]
        self.samples = [sample]
        self._heard = now
        self._interval = 0.0  # the longest of late

    @property
    def hold(self) -> float:
        """For how long the newest sample holds."""
        return min(max(_MISSED * self._interval, _LEAST_HOLD), _CACHE_TIME) if self._interval else _CACHE_TIME

    def silent(self, now: float) -> bool:
        return not self.static and abs(now - self._heard) > self.hold

    def insert(self, stamp: float, sample: _Sample, now: float) -> None:
        stamps = self.stamps
        if stamp >= stamps[-1]:
            if gaps := [gap for gap in (now - self._heard, stamp - stamps[-1]) if gap > 0]:
                self._interval = max(min(*gaps, _CACHE_TIME), 0.9 * self._interval)
            self._heard = now
        place = bisect_left(stamps, stamp)
        end = bisect_right(stamps, stamp)
        stamps[place:end] = [stamp]
        self.samples[place:end] = [sample]
        old = max(bisect_left(stamps, stamps[-1] - _CACHE_TIME), len(stamps) - _MAX_SAMPLES)
        del stamps[:old], self.samples[:old]

    def fault(self, time: float, now: float) -> str:
        """Why it says nothing of ``time``."""
        if not (time and self.stamps[-1]):
            return "has expired: it is no longer published" if self.silent(now) else ""
        age = time - self.stamps[-1]
        if age > self.hold:
            return "has expired: its stamps are older than the pose's"
        return f"is stamped over {_CACHE_TIME:g} s later than the pose" if age < -_CACHE_TIME else ""

    def at(self, time: float) -> _Sample:
        after = bisect_right(self.stamps, time) if time else len(self.stamps)
        one = self.samples[max(after - 1, 0)]
        if not 0 < after < len(self.stamps) or self.samples[after].parent != one.parent:
            return one
        start, end = self.stamps[after - 1 : after + 1]
        if time == start or not start:
            return one if start else self.samples[after]
        row = _between(one.row, self.samples[after].row, (time - start) / (end - start))
        return _Sample(one.parent, row, matrices_of(row[None])[0])


def _between(first: Array, second: Array, share: float) -> Array:
    """Of two [7] positions and quaternions: along the line, and by slerp."""
    one, two = (row[3:] / np.linalg.norm(row[3:]) for row in (first, second))
    cosine = float(one @ two)
    angle = math.acos(min(abs(cosine), 1.0)) + 1e-9
    turn = math.sin((1 - share) * angle) * one + math.copysign(math.sin(share * angle), cosine) * two
    return np.concatenate([first[:3] + share * (second[:3] - first[:3]), turn / math.sin(angle)])


def _flaw(parent: str, child: str, row: list[float]) -> str:
    """Why tf2 would drop this link."""
    if not (parent and child):
        return "it lacks a frame's name"
    if parent == child:
        return "it is its own parent"
    if not math.isfinite(sum(row)):
        return "it holds a value that is not finite"
    unit = abs(sum(value * value for value in row[3:]) - 1) < _UNIT
    return "" if unit else "its quaternion is not of unit length"


class FrameTree:
    """Names come without a leading slash. Frames that it lacks are looked up in ``shared``.

    Attributes
    ----------
    now
        The receiver's time. Whoever feeds it sets this, so that links that fall silent expire.
    stamped
        Whether the links' stamps mean anything.
    """

    def __init__(self, shared: "FrameTree | None" = None) -> None:
        self.now = 0.0
        self.stamped: bool = shared.stamped if shared else True
        self._own: dict[str, _Link] = {}
        self._links: MutableMapping[str, _Link] = ChainMap(self._own, shared._own) if shared else self._own
        self._shared = shared
        self._fixed: dict[str, set[str]] = {}
        self._dropped: dict[str, str] = {}

    def learn(self, message: Any, static: bool = False, scale: float = 1.0) -> list[bool]:
        """Take in a TFMessage whose lengths are ``scale`` m each. Returns which links are now the newest."""
        links = message.transforms
        if len(self._own) + len(self._dropped) + len(links) > 2 * _MAX_FRAMES:
            raise BadInput(f"TF has more frames than the limit, {_MAX_FRAMES:,}")
        rows = rows_of((link.transform.translation, link.transform.rotation) for link in links)
        rows[:, :3] *= scale
        newest = []
        for link, row, pose in zip(links, rows, matrices_of(rows), strict=True):
            parent, child = link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")
            stamp = seconds(link.header.stamp) if self.stamped else 0.0
            if flaw := _flaw(parent, child, row.tolist()):
                self._dropped[child] = flaw
            newest.append(not flaw and self._insert(child, stamp, _Sample(parent, row, pose), static))
        return newest

    def _insert(self, child: str, stamp: float, sample: _Sample, static: bool) -> bool:
        self._dropped.pop(child, "")
        link = self._own.get(child)
        # Earlier stamps after a silence mean that the publisher's clock has been set back.
        if not link or static or link.static or (stamp < link.stamps[-1] and link.silent(self.now)):
            self._own[child] = _Link(stamp, sample, self.now, static)
            if static:
                self._fixed.setdefault(sample.parent, set()).add(child)
            return True
        if stamp < link.stamps[-1] - _CACHE_TIME:
            self._dropped[child] = f"it is stamped over {_CACHE_TIME:g} s before the newest"
            return False
        link.insert(stamp, sample, self.now)
        return stamp == link.stamps[-1]

    def parent(self, frame: str) -> str | None:
        """By its newest link."""
        link = self._links.get(frame)
        return link.samples[-1].parent if link else None

    def moves(self, frame: str) -> bool:
        """Whether it has a link that is not static."""
        link = self._links.get(frame)
        return bool(link and not link.static)

    def fixed_to(self, frame: str) -> list[str]:
        """Its children by static links."""
        children = self._fixed.get(frame, set()).union(self._shared.fixed_to(frame) if self._shared else ())
        return sorted(child for child in children if self.parent(child) == frame and not self.moves(child))

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent and so on, by the newest links. A loop is gone round once."""
        names = [frame]
        while (parent := self.parent(names[-1])) and parent not in names and len(names) <= _MAX_CHAIN:
            names.append(parent)
        return names

    def climb(self, frame: str, until: str | None = None, time: float = 0.0) -> tuple[str, Array]:
        """The highest frame that links lead to at ``time``, or ``until``, and the frame's pose in it."""
        for top, pose in self._ascent(frame, time):  # noqa: B007
            if top == until:
                break
        return top, np.eye(4) if pose is None else pose

    def _ascent(self, frame: str, time: float) -> Iterator[tuple[str, Array | None]]:
        """Each frame from this one up, and this one's pose in it."""
        passed = {frame}
        pose = None
        yield frame, pose
        while (link := self._links.get(frame)) and not link.fault(time, self.now):
            frame, _, step = link.at(time)
            if frame in passed or len(passed) > _MAX_CHAIN:
                return
            passed.add(frame)
            pose = step if pose is None else transformed(step, pose)
            yield frame, pose

    def lookup(self, source: str, target: str, time: float = 0.0) -> Array | None:
        """What takes poses in ``source`` to ``target`` at ``time``, if TF says. 0 is the latest it knows."""
        if not time:
            path = self._path(source, target)
            if any(link.silent(self.now) for link in path.values()):
                return None
            time = self._latest_common(path)
        above_target = dict(self._ascent(target, time))
        for frame, up in self._ascent(source, time):
            if frame in above_target:
                up = np.eye(4) if up is None else up
                down = above_target[frame]
                return up if down is None else transformed(np.linalg.inv(down), up)
        return None

    def fault(self, source: str, target: str = "", time: float = 0.0) -> str:
        """Which link is to blame, if any, where ``source`` is not linked to ``target`` or to its top."""
        path = self._path(source, target)
        for frame, link in path.items():
            if fault := link.fault(time, self.now) or link.fault(time or self._latest_common(path), self.now):
                return f"the link from {brief(link.samples[-1].parent)} to {brief(frame)} {fault}"
        for frame in (*self.ancestry(source), *self.ancestry(target)):
            if frame and frame in self._dropped:
                return f"the link to {brief(frame)} is dropped, as tf2 does: {self._dropped[frame]}"
        top = self.ancestry(source)[-1]
        return f"the links above {brief(source)} form a loop" if self.parent(top) else ""

    def unlinked(self, source: str, target: str, time: float = 0.0) -> str:
        """The words for a ``lookup`` that failed."""
        fault = self.fault(source, target, time)
        return f"{brief(source)}, not {brief(target)}, and TF does not link them{f' ({fault})' * bool(fault)}"

    def _path(self, source: str, target: str) -> dict[str, _Link]:
        """The links of both, up to where they meet."""
        up, down = self.ancestry(source), self.ancestry(target)
        shared = set(up) & set(down)
        return {name: self._links[name] for name in up + down if name not in shared and name in self._links}

    @staticmethod
    def _latest_common(path: dict[str, _Link]) -> float:
        return min((link.stamps[-1] for link in path.values() if link.stamps[-1]), default=0.0)
