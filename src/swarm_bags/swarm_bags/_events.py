"""What happens in a bag, in order: measurements, statuses and commands."""

import math
import sys
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from swarm_bags._bag import Bag
from swarm_bags._poses import pose_topics
from swarm_core.data import Array, Command, Detections, Kind, Pose, seconds
from swarm_core.errors import BadInput, PluginFailure, one_line
from swarm_core.plugins import is_ours, plugin_class
from swarm_core.settings import Settings
from swarm_core.tasks._shared import Label, estimates_in, outlines_in
from swarm_core.world import TF_MESSAGE, FrameTree, is_pushing, planar_pose, world_of
from swarm_core.world._shared import object_topics
from swarm_tracker.sources import Reader, UnknownFrame, same_clock

_STATUS = "swarm_msgs/msg/Status"
_BROADCAST = "swarm_msgs/msg/Broadcast"
_STRING = "std_msgs/msg/String"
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


def timeline(bag: Bag, settings: Settings) -> Iterator[tuple[float, str, Any]]:
    """The recorded time, s, the kind of event, and its value.

    The kinds are detections, objects, task, description, estimates, status and broadcast.
    Objects are a stamp, and poses by index. They and detections are stamped on the clock of the recording. A
    task is a ``Label``, and comes before the status that it belongs to.
    Whatever is skipped is named at the end.
    """
    poses = pose_topics(bag, settings)
    others = {name for name, topic in bag.topics.items() if topic.type in (_STATUS, _BROADCAST)}
    tf = {
        name
        for name, topic in bag.topics.items()
        if topic.type == TF_MESSAGE and name.endswith(("tf", "tf_static"))
    }
    if TF_MESSAGE in plugin_class(settings, "source").types:
        poses += [twin for name in poses if (twin := f"{name}_static") in bag.topics]
    sources = _Sources(bag, settings, poses)
    objects = {
        name: index
        for ending, index in object_topics(world_of(settings)).items()
        for name in _named(bag, ending, _POSE)
    }
    tasks = _Tasks(settings, _named(bag, "task", _STRING))
    descriptions = _named(bag, "task_description", _STRING)
    estimates = _named(bag, "estimates", _STRING)
    used = 0
    problem = ""
    for number, (topic, time, serialized) in enumerate(
        bag.messages({*poses, *others, *tf, *objects, *tasks.topics, *descriptions, *estimates})
    ):
        try:
            if topic in tf:
                sources.keep_tf(topic, time, serialized)
            if topic in others:
                kind, value = _own_message(bag, topic, serialized)
                if kind == "status" and (label := tasks.change_at(value)) is not None:
                    yield time, "task", label
                yield time, kind, value
            elif topic in tasks.topics:
                tasks.told = Label.parse(str(getattr(bag.decode(topic, serialized), "data", "")))
            elif topic in descriptions:
                outlines_in(text := str(getattr(bag.decode(topic, serialized), "data", "")))  # to check it
                yield time, "description", text
            elif topic in estimates:
                yield time, "estimates", estimates_in(str(getattr(bag.decode(topic, serialized), "data", "")))
            elif topic in objects:
                stamp, pose = _object_in(bag.decode(topic, serialized), time, settings, sources)
                yield time, "objects", (stamp, {objects[topic]: pose})
            elif topic in sources.topics:
                measurements = sources.read(topic, time, serialized)
                for notice in sources.notices:
                    problem = notice
                    bag.skip(f"on {topic}, {notice}", number)
                for detections in measurements:
                    used += 1
                    detections.stamp = _restamped(detections.stamp, time, settings)
                    if unheard := {
                        k: pose for k, pose in detections.objects.items() if k not in objects.values()
                    }:
                        yield time, "objects", (detections.stamp, unheard)
                    yield time, "detections", detections
        except BadInput as error:
            problem = str(error)
            bag.skip(f"a message on {topic} is skipped: {error}", number)
    if not used:
        causes = problem or "; ".join([*bag.skipped[:3], bag.listing()])
        raise BadInput(f"{bag.path}: no poses could be read from {', '.join(poses)}: {causes}")
    for line in bag.skipped:
        print(f"{line}.", file=sys.stderr)


def _named(bag: Bag, name: str, type_name: str) -> list[str]:
    """In any namespace."""
    topics = bag.topics.items()
    return [
        full
        for full, topic in topics
        if topic.type == type_name and topic.count and f"/{full}".endswith(f"/{name}")
    ]


class _Tasks:
    """Which task each status is of. A bag of an earlier release tells a push only by the mode."""

    def __init__(self, settings: Settings, topics: list[str]) -> None:
        self.topics = topics
        self._objects = world_of(settings).objects
        self.told = Label.chosen(settings, world_of(settings))
        self._given: Label | None = None

    def change_at(self, status: RecordedStatus) -> Label | None:
        if not self.topics and self._objects:
            pushes = is_pushing(status.mode, bool(self.told.object))
            self.told = Label("push", self._objects[0].name) if pushes else Label("move")
        label = self.told
        if math.isnan(status.goal[0]) and label.subject != "task":
            label = Label()
        changed = label != self._given
        self._given = label
        return label if changed else None


class _Tf:
    """Feeds a tree with the bag's TF, from the moment that it is needed."""

    def __init__(self, bag: Bag, tree: FrameTree) -> None:
        self._bag = bag
        self._tree = tree
        self._unread: deque[tuple[str, float, bytes]] = deque(maxlen=_MOST_UNREAD)
        self._needed = False

    def keep(self, topic: str, time: float, serialized: bytes) -> None:
        if topic.endswith("static") or self._needed:
            self._learn(topic, time, serialized)
        else:
            self._unread.append((topic, time, serialized))

    def tree_at(self, time: float) -> FrameTree:
        self._needed = True
        while self._unread:
            self._learn(*self._unread.popleft())
        self._tree.now = time
        return self._tree

    def _learn(self, topic: str, time: float, serialized: bytes) -> None:
        self._tree.now = time
        try:
            self._tree.learn(self._bag.decode(topic, serialized), topic.endswith("static"))
        except (AttributeError, TypeError):
            raise _redefined(TF_MESSAGE) from None


class _Sources:
    """The robots' poses are on ``topics``. As in a live graph, the objects' have a tree of their own."""

    def __init__(self, bag: Bag, settings: Settings, topics: list[str]) -> None:
        self._bag = bag
        self.topics = set(topics)
        self._reader = Reader(settings)
        self._robots_tf = _Tf(bag, self._reader.tree)
        self._objects_tf = _Tf(bag, FrameTree())

    @property
    def notices(self) -> list[str]:
        return self._reader.notices

    def keep_tf(self, topic: str, time: float, serialized: bytes) -> None:
        self._objects_tf.keep(topic, time, serialized)
        if topic not in self.topics:
            self._robots_tf.keep(topic, time, serialized)

    def read(self, topic: str, time: float, serialized: bytes) -> list[Detections]:
        type_name = self._bag.topics[topic].type
        message = serialized if self._reader.source.raw else self._bag.decode(topic, serialized)
        self._reader.tree.now = time
        try:
            try:
                return self._reader.read(topic, message)
            except UnknownFrame:
                self._robots_tf.tree_at(time)
                return self._reader.read(topic, message)
        except PluginFailure:
            if is_ours(type(self._reader.source)) and not self._reader.source.in_arena:
                raise _redefined(type_name) from None
            raise

    def transform(self, frame: str, target: str, stamp: float, time: float) -> Array:
        """[4, 4] at ``stamp``, by the TF that the bag has recorded by ``time``."""
        tree = self._objects_tf.tree_at(time)
        if (transform := tree.lookup(frame, target, stamp)) is None:
            raise BadInput(f"its frame is {tree.unlinked(frame, target, stamp)}")
        return transform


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
        stamp = seconds(message.header.stamp)
        own = frame in ("", settings.frame)
        transform = None if own else sources.transform(frame, settings.frame, stamp, time)
        return _restamped(stamp, time, settings), planar_pose(message, transform)
    except (AttributeError, TypeError):
        raise _redefined(_POSE) from None


def _restamped(stamp: float, time: float, settings: Settings) -> float:
    trusted = stamp and settings.tracker.stamps == "auto" and same_clock(stamp, time)
    return min(stamp, time) if trusted else time - settings.sensor.delay
