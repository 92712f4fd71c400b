"""Find the poses in a bag, and the settings that go with them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from swarm_bags._bag import Bag
from swarm_core.errors import BadInput
from swarm_core.files import parse_yaml
from swarm_core.plugins import chosen, is_foreign, plugin_class
from swarm_core.scenarios import change_settings, override, read_scenario, refuse_open_loop, scenario_values
from swarm_core.settings import ROLES, Settings, parse_value
from swarm_tracker.sources import CameraSource, DetectionsSource, Source, our_sources, republishes

_PREFERENCE = ("detections", "poses", "motion_capture_tracking", "mocap4r2", "topics", "tf", "camera")
_NOT_ROBOTS = ("object_pose", "goal_pose", "initialpose", "image_annotated", "_static")


def _topics_of(bag: Bag, source: type[Source], pattern: str) -> list[str]:
    """A relative ``pattern`` matches in any namespace."""
    pattern = pattern if pattern.startswith(("/", "*")) else f"*/{pattern}"
    for type_name in source.types:
        found = [
            name
            for name, topic in bag.topics.items()
            if topic.count
            and topic.type == type_name
            and fnmatchcase(f"/{name.lstrip('/')}", pattern)
            and not (name.endswith(_NOT_ROBOTS) or "/object_pose/" in f"/{name}")
        ]
        if len(found) > 1 and not source.one_robot_each:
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
    """Those of ``scenario``, else those recorded, else the testbed's; with the source that the bag has.

    Code that only the bag names is not imported. Its roles are left in ``distrusted``.
    """
    recorded = None if scenario else _recorded_settings(bag)
    values = recorded or read_scenario(scenario or "testbed")
    original = override(values, changes, stored=bool(recorded))
    if parse_value("driver.armed", changes.get("driver.armed", False)):
        refuse_open_loop(f"the bag {bag.path}", original)
    wanted = original.tracker
    sources = {**our_sources(), "sim": DetectionsSource, "sim_camera": CameraSource}
    sources.setdefault(wanted.source, plugin_class(original, "source"))
    pattern = wanted.topic if "tracker.topic" in changes else "*"
    tries = [(source, pattern) for source in _PREFERENCE]
    forced: dict[str, Any] = {"driver.kind": "none", "robots.sensing": original.robots.sensing}
    if original.driver.kind != "none":
        forced["robots.model"] = original.model
    if "tracker.source" in changes:
        tries = [(wanted.source, pattern)]
    elif republishes(original) and _topics_of(bag, DetectionsSource, pattern):
        # These poses were read by the tracker, and have had every correction already.
        done = {"tracker.origin": (0, 0, 0), "tracker.yaw_offset": 0, "tracker.units": "m"}
        forced |= {key: value for key, value in done.items() if key not in changes}
    elif is_foreign(original, "source") or (wanted.topic and "tracker.topic" not in changes):
        tries.insert(0, (wanted.source, wanted.topic or "*"))
    for source, pattern in tries:
        if _topics_of(bag, sources[source], pattern):
            if not issubclass(sources[source], CameraSource):
                forced["tracker.detector"] = "tags"
            elif original.camera_count > 1:
                raise BadInput(
                    f"{bag.path}: the images of several cameras cannot be replayed together; "
                    "leave tracker.source unset, to replay the poses that were found in them"
                )
            # A simulation stays one, so that what is refused for hardware can still be replayed.
            forced["tracker.source"] = "sim" if source == "detections" and original.simulated else source
            return _with(original, {**forced, "tracker.topic": pattern})
    causes = "; ".join([*bag.skipped[:3], bag.listing()])
    raise BadInput(f"{bag.path} holds no poses{' of that source' * (len(tries) == 1)}; {causes}")


def _with(settings: Settings, forced: Mapping[str, Any]) -> Settings:
    """A role that is forced to a plugin of ours is trusted again."""
    ours = {name for name, role in ROLES.items() if forced.get(role.key) in role.ours}
    return change_settings(
        replace(settings, distrusted=settings.distrusted - ours), forced, spare=settings.own
    )


def require_trust(bag: Bag, settings: Settings, roles: Iterable[str] = ROLES) -> None:
    """Refuse to go on if one of ``roles`` needs code that only the bag names."""
    for role in (role for role in roles if role in settings.distrusted):
        raise BadInput(
            f"{bag.path} was recorded with {ROLES[role].key}={chosen(settings, role)}, and code that a bag "
            f"names is never run; give it, or another, with --set {ROLES[role].key}=..."
        )


def pose_topics(bag: Bag, settings: Settings) -> list[str]:
    return _topics_of(bag, plugin_class(settings, "source"), settings.tracker.topic)
