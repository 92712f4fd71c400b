"""How each of the world's objects is recognised, and where its pose travels. Objects go by their index."""

import re

from swarm_core.settings import Settings
from swarm_core.world._world import World

_TOPIC = "object_pose"


def object_topics(world: World) -> dict[str, int]:
    """``object_pose`` for the first, and ``object_pose/NAME`` for each that has a name."""
    topics = {f"{_TOPIC}/{body.token}": index for index, body in enumerate(world.objects)}
    return {_TOPIC: 0, **({} if list(topics) == [f"{_TOPIC}/object"] else topics)} if topics else {}


def marks_of(settings: Settings) -> dict[int, str]:
    """The tags' ids, or the mocap bodies' names."""
    return _listed(settings.tracker.object)


def colours_of(settings: Settings) -> dict[int, str]:
    return _listed(settings.tracker.object_colour)


def _listed(text: str) -> dict[int, str]:
    """Commas part the entries, except in a colour such as rgb(1, 2, 3). An empty one skips its object."""
    entries = re.split(r",(?![^(]*\))", text)
    return {index: entry.strip() for index, entry in enumerate(entries) if entry.strip()}
