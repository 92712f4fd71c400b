"""What happens in a bag, in order: measurements, statuses and commands."""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from swarm_bags._bag import Bag
from swarm_bags._poses import pose_topics
from swarm_core.data import Array, Command, Detections, Kind, Pose, seconds
from swarm_core.errors import BadInput, PluginFailure, brief, one_line
from swarm_core.plugins import is_ours, plugin_class
from swarm_core.settings import Settings
from swarm_core.world import TF_MESSAGE, planar_pose, world_of
from swarm_tracker.sources import Reader, UnknownFrame, same_clock

_STATUS = "swarm_msgs/msg/Status"
_BROADCAST = "swarm_msgs/msg/Broadcast"
_POSE = "geometry_msgs/msg/PoseStamped"
_MOST_UNREAD = 500  # of the newest messages on /tf, which are decoded only if a frame is unknown


class RecordedStatus(NamedTuple):
    """Some fields of ``swarm_msgs/Status``."""

    mode: str
    reason: str
    reached: bool
    goal: tuple[float, float, float]
    effort: float
    gather_above: float
    gather_until: float


def events(bag: Bag, settings: Settings) -> Iterator[tuple[float, str, Any]]:
    """The recorded time, s, then "detections", "object", "status" or "broadcast", and the value.

    An object is a stamp and a pose. It and detections are stamped on the clock of the recording.
    Whatever is skipped is named at the end.
    """
    poses = pose_topics(bag, settings)
    sources = _Sources(bag, settings)
    others = {name for name, topic in bag.topics.items() if topic.type in (_STATUS, _BROADCAST)}
    tf = {
        name
        for name, topic in bag.topics.items()
        if topic.type == TF_MESSAGE and name.endswith(("tf", "tf_static"))
    }
    if TF_MESSAGE in plugin_class(settings, "source").types:
        poses = [*poses, *(name for name in tf if name.endswith("static"))]
        tf = set()
    objects = {
        name
        for name, topic in bag.topics.items()
        if topic.type == _POSE and topic.count and name.endswith("object_pose") and world_of(settings).object
    }
    used = 0
    problem = ""
    for number, (topic, time, serialized) in enumerate(bag.messages({*poses, *others, *tf, *objects})):
        try:
            if topic in tf:
                sources.keep_tf(topic, serialized)
            elif topic in others:
                yield time, *_own_message(bag, topic, serialized)
            elif topic in objects:
                yield time, "object", _object_in(bag.decode(topic, serialized), time, settings, sources)
            else:
                for detections in sources.read(topic, serialized):
                    used += 1
                    detections.stamp = _restamped(detections.stamp, time, settings)
                    if detections.object and not objects:
                        yield time, "object", (detections.stamp, detections.object)
                    yield time, "detections", detections
        except BadInput as error:
            problem = str(error)
            bag.skip(f"a message on {topic} is skipped: {error}", number)
    if not used:
        causes = problem or "; ".join([*bag.skipped[:3], bag.listing()])
        raise BadInput(f"{bag.path}: no poses could be read from {', '.join(poses)}: {causes}")
    for line in bag.skipped:
        print(f"{line}.", file=sys.stderr)


class _Sources:
    def __init__(self, bag: Bag, settings: Settings) -> None:
        self._bag = bag
        self._reader = Reader(settings)
        self._unread: list[tuple[str, bytes]] = []
        self._needs_tf = False

    def keep_tf(self, topic: str, serialized: bytes) -> None:
        self._unread.append((topic, serialized))
        if topic.endswith("static") or self._needs_tf:
            self._learn(self._unread.pop())
        del self._unread[:-_MOST_UNREAD]

    def read(self, topic: str, serialized: bytes) -> list[Detections]:
        type_name = self._bag.topics[topic].type
        message = serialized if self._reader.source.raw else self._bag.decode(topic, serialized)
        try:
            try:
                return self._reader.read(topic, message)
            except UnknownFrame:
                self._follow_tf()
                return self._reader.read(topic, message)
        except PluginFailure:
            if is_ours(type(self._reader.source)) and not self._reader.source.in_arena:
                raise _redefined(type_name) from None
            raise

    def transform(self, frame: str, target: str) -> Array:
        """[4, 4], by the bag's TF so far."""
        self._follow_tf()
        if (transform := self._reader.tree.lookup(frame, target)) is None:
            raise BadInput(f"its frame is {brief(frame)}, not {brief(target)}, and TF does not link them")
        return transform

    def _follow_tf(self) -> None:
        self._needs_tf = True
        while self._unread:
            self._learn(self._unread.pop(0))

    def _learn(self, unread: tuple[str, bytes]) -> None:
        try:
            self._reader.tree.learn(self._bag.decode(*unread))
        except (AttributeError, TypeError):
            raise _redefined(TF_MESSAGE) from None


def _own_message(bag: Bag, topic: str, serialized: bytes) -> tuple[str, Any]:
    type_name = bag.topics[topic].type
    message = bag.decode(topic, serialized)
    try:
        if type_name == _BROADCAST:
            kind = Kind(message.kind) if message.kind < len(Kind) else Kind.STOP
            return "broadcast", Command(
                kind, *(float(getattr(message, name)) for name in Command._fields[1:])
            )
        x, y, yaw = map(float, message.goal)
        figures = map(float, (message.effort, message.gather_above, message.gather_until))
        mode = one_line(message.mode, 40)
        reason = one_line(message.reason)
        return "status", RecordedStatus(mode, reason, bool(message.reached), (x, y, yaw), *figures)
    except (AttributeError, TypeError, ValueError):
        raise _redefined(type_name) from None


def _redefined(type_name: str) -> BadInput:
    return BadInput(f"the bag defines {type_name} differently")


def _object_in(message: Any, time: float, settings: Settings, sources: _Sources) -> tuple[float, Pose]:
    try:
        frame = message.header.frame_id.lstrip("/")
        transform = None if frame in ("", settings.frame) else sources.transform(frame, settings.frame)
        return _restamped(seconds(message.header.stamp), time, settings), planar_pose(message, transform)
    except (AttributeError, TypeError):
        raise _redefined(_POSE) from None


def _restamped(stamp: float, time: float, settings: Settings) -> float:
    trusted = stamp and settings.tracker.stamps == "auto" and same_clock(stamp, time)
    return min(stamp, time) if trusted else time - settings.sensor.delay
