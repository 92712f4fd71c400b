"""Find the poses in a bag, and the settings that go with them."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from swarm_core._errors import BadInput
from swarm_core._files import parse_yaml
from swarm_core._open_loop import refuse_open_loop
from swarm_core._schema import Settings
from swarm_core._settings import build_settings, read_scenario, scenario_values
from swarm_core._values import parse_value
from swarm_tracker._bags.storage import Bag
from swarm_tracker._sources import catalogue

_PREFERENCE = ("detections", "poses", "motion_capture_tracking", "mocap4r2", "topics", "tf", "camera")
_NOT_ROBOTS = ("goal_pose", "initialpose", "image_annotated", "tf_static")


def _topics_of(bag: Bag, source: str, pattern: str) -> list[str]:
    """A relative ``pattern`` matches in any namespace."""
    pattern = pattern if pattern.startswith(("/", "*")) else f"*/{pattern}"
    for type_name in catalogue.TYPES[source]:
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


def _recorded_settings(bag: Bag) -> dict[str, Any] | None:
    topics = [name for name, topic in bag.topics.items() if name.endswith("swarm_settings") and topic.count]
    for topic, _, serialized in bag.messages(topics) if topics else ():
        origin = bag.path / "swarm_settings"
        try:
            text = getattr(bag.decode(topic, serialized), "data", None)
        except BadInput as error:
            raise BadInput(f"{origin}: {error}; give other settings with swarm replay --scenario") from None
        values = scenario_values(parse_yaml(text if isinstance(text, str) else "", str(origin)), origin)
        # Format 1 had neither setting, and its runs took no notice of frames or of the up axis.
        return {"tracker.frames": "ignore", "tracker.up": "z", **values}
    if topics:
        bag.skip("the recorded settings are lost, so those of the scenario testbed are used", 0)
    return None


def settings_for(bag: Bag, scenario: str, changes: Mapping[str, Any]) -> Settings:
    """Those of ``scenario``, else those recorded, else the testbed's; with the source that the bag has."""
    values = (None if scenario else _recorded_settings(bag)) or read_scenario(scenario or "testbed")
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
    if parse_value("driver.armed", changes.get("driver.armed", False)):
        refuse_open_loop(f"the bag {bag.path}", original)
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
    causes = "; ".join([*bag.skipped[:3], bag.listing()])
    raise BadInput(f"{bag.path} holds no poses{' of that source' * (len(tries) == 1)}; {causes}")


def pose_topics(bag: Bag, settings: Settings) -> list[str]:
    return _topics_of(bag, settings.tracker.source, settings.tracker.topic)
