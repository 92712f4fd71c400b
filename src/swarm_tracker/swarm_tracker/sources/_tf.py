"""Robots as frames of TF. Frames are known by the names of REP 105, and otherwise by their links."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from swarm_core.data import Array, Detections
from swarm_core.errors import BadInput, brief
from swarm_core.world import TF_MESSAGE, FrameTree, rows_of
from swarm_tracker.sources import _lost
from swarm_tracker.sources._named import Merger
from swarm_tracker.sources._spatial import _SpatialSource

_MAX_TOPICS = 10_000
_PATIENCE = 200  # messages without a robot, before that is worth a refusal
_PART_TRAVEL = 4.0  # radii; no part moves this far within its robot


@lru_cache(maxsize=4096)
def _is_base(frame: str) -> bool:
    return bool(re.search(r"base_?(link|footprint)[_\d]*$", frame.lower()))


@lru_cache(maxsize=4096)
def _is_ground(frame: str) -> bool:
    """Such as ``robot1/odom``, ``odom_combined`` or ``map_2``."""
    words = re.findall("[a-z]+", frame.rpartition("/")[2].lower().removesuffix("frame"))
    named = {"odom", "odometry"} & set(words) or {"map", "world", "earth"} & set(words[-1:])
    return bool(named) and not _is_base(frame)


class _Topic:
    """One TF topic with its static twin. Each namespace has a tree, since robots there share frame names."""

    def __init__(self, name: str, shared: FrameTree) -> None:
        self._space = f"/{name.lstrip('/')}".removesuffix("/tf").lstrip("/")
        self.tree = FrameTree(shared) if self._space else shared
        self.ground: set[str] = set()
        """Frames that a robot's base has been seen to move in."""
        self.first_places: dict[str, complex] = {}

    def name_of(self, frame: str) -> str:
        return f"{self._space}/{frame}" if self._space else frame


class TfSource(_SpatialSource):
    topic = "/tf"
    types = (TF_MESSAGE,)
    one_robot_each = True

    def __init__(self) -> None:
        super().__init__()
        self._merger = Merger(self._marks, self.settings.pose_timeout)
        self._topics: dict[str, _Topic] = {}
        self._owners: dict[str, _Topic] = {}
        self._in_vain: float = 0  # messages before the first robot
        self._passed_over: set[str] = set()
        self._expired = ""

    def read(self, message: Any, topic: str) -> list[Detections]:
        if message.transforms and not any(link.child_frame_id for link in message.transforms):
            raise BadInput(
                "the transforms have no names, as Gazebo's dynamic_pose/info gives them; "
                "put a PosePublisher on each model, as tracker.source=gazebo does"
            )
        heard = self._topic(topic.removesuffix("_static"))
        if topic.endswith("_static"):
            heard.tree.learn(message, static=True)
            return []
        newest = heard.tree.learn(message, scale=self._scale)
        links = {}
        for link, is_newest in zip(message.transforms, newest, strict=True):
            frame = link.child_frame_id.lstrip("/")
            if is_newest:
                links[frame] = link
                self._note_ground(heard, frame)
            elif self._matches(heard, frame) and (fault := heard.tree.fault(frame)):
                self._notices.append(fault)
        sightings = [
            (heard.name_of(robot), self._stamp_of(link.header), self._pose_of(heard, robot, link))
            for frame, link in links.items()
            for robot in self._robots_moved(heard, frame, link)
        ]
        self._await_robots(bool(sightings), list(links))
        measurements = list(map(self._believable, self._merger.add(sightings)))
        self._notices += self._merger.take_notices()
        if measurements:
            expired, self._expired = self._expired, ""
            if expired and not any(len(seen.x) for seen in measurements):
                raise BadInput(expired)
        return measurements

    def _topic(self, name: str) -> _Topic:
        if name not in self._topics:
            if len(self._topics) >= _MAX_TOPICS:
                raise BadInput(f"tracker.topic matches more TF topics than the limit, {_MAX_TOPICS:,}")
            self._topics[name] = _Topic(name, self.tree)
        self._topics[name].tree.now = self.tree.now
        return self._topics[name]

    def _await_robots(self, found: bool, frames: list[str]) -> None:
        self._in_vain = -math.inf if found else self._in_vain + 1
        if self._in_vain > 0 and len(self._passed_over) < 8:
            self._passed_over.update(frames[:8])
        if self._in_vain > _PATIENCE:
            raise BadInput(
                f"no frame of TF is taken for a robot; {brief(', '.join(sorted(self._passed_over)))} move. "
                "Name the robots' frames with tracker.prefix"
                if self._passed_over or not self._notices
                else self._notices[-1]
            )

    def _pose_of(self, heard: _Topic, robot: str, link: Any) -> Array | None:
        """None for a lost body. Until it moves, a robot is at the origin of its odometry, and is not lost."""
        stamp = self._stamp_of(link.header)
        top, pose = heard.tree.climb(robot, self.settings.frame, stamp)
        if top != self.settings.frame and heard.tree.parent(top):
            fault = heard.tree.fault(robot, self.settings.frame, stamp)
            self._expired = f"TF cannot place {brief(heard.name_of(robot))}: {fault}"
            self._notices.append(self._expired)
            return None
        parent = link.header.frame_id.lstrip("/")
        rows = rows_of([(link.transform.translation, link.transform.rotation)])
        odometry = parent != top or "odom" in parent.lower()
        if not odometry and _lost.is_placeholder(rows, self.settings, mocap=False)[0]:
            return None
        if "odom" in top.lower() and self._owners.setdefault(top, heard) is not heard:
            top = heard.name_of(top)  # two robots' odometries are two frames, whatever their names
        self._one_frame.adopt(top, heard.tree)
        return self._in_own_frame(top, pose, stamp)

    def _matches(self, heard: _Topic, frame: str) -> bool:
        return self._is_wanted(frame) or self._is_wanted(heard.name_of(frame))

    def _is_ground(self, heard: _Topic, frame: str) -> bool:
        """A ``tracker.prefix`` that is itself such a name asks for those frames."""
        if frame == self.settings.frame or frame in heard.ground:
            return True
        return _is_ground(frame) and not _is_ground(self.settings.tracker.prefix)

    def _note_ground(self, heard: _Topic, frame: str) -> None:
        if _is_base(frame) and heard.tree.parent(frame) not in heard.ground and self._matches(heard, frame):
            above = heard.tree.ancestry(frame)[1:]
            if not any(map(_is_base, above)):
                heard.ground.update(above)

    def _robot_of(self, heard: _Topic, frame: str) -> str | None:
        """The highest frame, from the ground down to this one, that moves and that the settings ask for."""
        if any(frame == mark.lstrip("/") for mark in self._marks.values()):
            return frame
        robot = None
        moves = False
        for name in reversed(heard.tree.ancestry(frame)):
            if self._is_ground(heard, name):
                robot = None
                moves = False
            elif not robot:
                moves = moves or heard.tree.moves(name)
                robot = name if (moves or _is_base(name)) and self._matches(heard, name) else None
        return robot

    def _robots_moved(self, heard: _Topic, frame: str, link: Any) -> Iterator[str]:
        """The frame itself, or those that static links fix to it. A frame below a robot's is a part."""
        robot = self._robot_of(heard, frame)
        if robot == frame:
            yield frame
        elif robot:
            self._check_part(heard, robot, frame, link)
        elif not self._is_ground(heard, frame):
            below = heard.tree.fixed_to(frame)
            for child in below:  # it grows; no loop is static all round, since this frame moves
                if self._robot_of(heard, child) == child:
                    yield child
                else:
                    below += heard.tree.fixed_to(child)

    def _check_part(self, heard: _Topic, robot: str, part: str, link: Any) -> None:
        if _is_base(robot) or not self._matches(heard, part):
            return
        place = self._scale * complex(link.transform.translation.x, link.transform.translation.y)
        travel = np.abs(place - heard.first_places.setdefault(part, place))
        if travel > _PART_TRAVEL * self.settings.robots.radius:
            raise BadInput(
                f"the frame {brief(part)} travels within {brief(robot)}, so either could be the robot; "
                "name the robots' frames alone with tracker.prefix, which may hold *"
            )
