"""Find the poses in a bag, and the settings that go with them."""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from swarm_core._data import Detections
from swarm_core._errors import BadInput
from swarm_core._schema import Settings
from swarm_core._settings import build_settings, read_scenario
from swarm_tracker._bags.storage import Bag
from swarm_tracker._sources import catalogue
from swarm_tracker._sources.reader import Reader
from swarm_tracker._sources.stamps import same_clock

_PREFERENCE = ("detections", "poses", "motion_capture_tracking", "mocap4r2", "topics", "tf", "camera")
_NOT_ROBOTS = ("goal_pose", "initialpose", "image_annotated", "tf_static")
_STATUS, _BROADCAST = "swarm_msgs/msg/Status", "swarm_msgs/msg/Broadcast"


def _topics_of(bag: Bag, source: str, pattern: str) -> list[str]:
    """A relative ``pattern`` matches in any namespace."""
    pattern = pattern if pattern.startswith(("/", "*")) else f"*/{pattern}"
    for type_name in catalogue.SOURCES[source].types:
        found = [
            name
            for name, topic in bag.topics.items()
            if topic.count
            and topic.type == type_name
            and fnmatchcase(f"/{name.lstrip('/')}", pattern)
            and not name.endswith(_NOT_ROBOTS)
        ]
        if len(found) > 1 and type_name not in catalogue.ONE_ROBOT:
            raise BadInput(
                f"{bag.path} has poses on {', '.join(found)}; choose one with --set tracker.topic=NAME"
            )
        if found:
            return found
    return []


def settings_for(bag: Bag, scenario: str, changes: Mapping[str, Any]) -> Settings:
    """Those of ``scenario``, else those recorded, else the testbed's; with the source that the bag has."""
    recorded = [name for name, topic in bag.topics.items() if name.endswith("swarm_settings") and topic.count]
    if recorded and not scenario:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix="-swarm_settings") as file:
            topic, _, serialized = next(bag.messages(recorded))
            file.write(bag.decode(topic, serialized).data)
            file.flush()
            values = read_scenario(Path(file.name))
    else:
        values = read_scenario(scenario or "testbed")
    usual = values.get("tracker.source", "sim")
    if (
        usual in ("camera", "sim_camera")
        and "tracker.source" not in changes
        and _topics_of(bag, "detections", "*")
    ):
        # These poses were found in images, and have had every correction already.
        values = {
            key: value for key, value in values.items() if key not in ("tracker.origin", "tracker.yaw_offset")
        }
        usual = "detections"
    original = build_settings({**values, **changes})
    wanted = original.tracker
    no_driver = {
        "driver.kind": "none",
        "robots.model": original.model if original.driver.kind != "none" else original.robots.model,
        "robots.sensing": original.robots.sensing,
    }
    tries = [(source, wanted.topic if "tracker.topic" in changes else "*") for source in _PREFERENCE]
    if "tracker.source" in changes:
        tries = [(wanted.source, tries[0][1])]
    elif wanted.topic and "tracker.topic" not in changes:
        tries.insert(0, (usual, wanted.topic))
    for source, pattern in tries:
        if _topics_of(bag, source, pattern):
            # A simulation stays one, so that what is refused for hardware can still be replayed.
            source = "sim" if source == "detections" and wanted.source.startswith("sim") else source
            detector = {} if "camera" in source else {"tracker.detector": "tags"}
            return build_settings(
                {
                    **values,
                    **changes,
                    **detector,
                    **no_driver,
                    "tracker.source": source,
                    "tracker.topic": pattern,
                }
            )
    raise BadInput(f"{bag.path} holds no poses{' of that source' * (len(tries) == 1)}; {bag.listing()}")


def pose_topics(bag: Bag, settings: Settings) -> list[str]:
    return _topics_of(bag, settings.tracker.source, settings.tracker.topic)


def events(bag: Bag, settings: Settings) -> Iterator[tuple[float, str, Any]]:
    """In order: the recorded time, s, then "detections", "status" or "broadcast", and the value.

    Detections are stamped on the clock of the recording. Unusable ones are skipped with a warning.
    """
    reader = Reader(settings)
    warned: set[str] = set()
    kinds = {
        name: {_STATUS: "status", _BROADCAST: "broadcast"}.get(topic.type)
        for name, topic in bag.topics.items()
    }
    topics = pose_topics(bag, settings)
    if settings.tracker.source == "tf":
        topics += [name for name in bag.topics if name.endswith("tf_static")]
    used = 0
    for topic, time, serialized in bag.messages({*topics, *(name for name, kind in kinds.items() if kind)}):
        type_name = bag.topics[topic].type
        try:
            message = serialized if type_name in catalogue.RAW else bag.decode(topic, serialized)
            if kind := kinds[topic]:
                yield time, kind, message
                continue
            for detections in reader.read(topic, type_name, message):
                used += 1
                yield time, "detections", _restamped(detections, time, settings)
        except BadInput as error:
            if str(error) not in warned and len(warned) < 10:
                print(f"{bag.path}: skipping messages on {topic}: {error}", file=sys.stderr)
                warned.add(str(error))
    if not used:
        raise BadInput(f"{bag.path}: no poses could be read from {', '.join(topics)}; {bag.listing()}")
    if bag.cut_short:
        print(f"{bag.path} is cut short or damaged; everything before that was read.", file=sys.stderr)


def _restamped(detections: Detections, time: float, settings: Settings) -> Detections:
    trusted = detections.stamp and settings.tracker.stamps == "auto" and same_clock(detections.stamp, time)
    detections.stamp = min(detections.stamp, time) if trusted else time - settings.sensor.delay
    return detections
