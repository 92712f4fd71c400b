"""The settings that were changed while a bag was recorded."""

from collections.abc import Iterator
from typing import Any

from swarm_bags._bag import Bag
from swarm_core.errors import BadInput
from swarm_core.files import parse_yaml
from swarm_core.scenarios import scenario_values


def setting_changes(bag: Bag) -> Iterator[tuple[float, str, Any, Any]]:
    """The recorded time, s, the key, the old value and the new one. Goals are left to the status."""
    topics = [name for name, topic in bag.topics.items() if name.endswith("swarm_settings") and topic.count]
    origin = bag.path / "swarm_settings"
    before: dict[str, Any] = {}
    for number, (topic, time, serialized) in enumerate(bag.messages(topics[:1]) if topics else ()):
        try:
            text = getattr(bag.decode(topic, serialized), "data", None)
            values = scenario_values(parse_yaml(text if isinstance(text, str) else "", str(origin)), origin)
        except BadInput as error:
            bag.skip(f"a message on {topic} is skipped: {error}", number)
            continue
        for key, value in values.items():
            if key != "goal" and before.get(key, value) != value:
                yield time, key, before[key], value
        before |= values
