"""What earlier releases offered, in today's terms."""

from collections.abc import Iterator
from typing import Any

from swarm_bags._bag import Bag
from swarm_bags._events import timeline
from swarm_core.settings import Settings


def events(bag: Bag, settings: Settings) -> Iterator[tuple[float, str, Any]]:
    """The recorded time, s, then "detections", "object", "status" or "broadcast", and the value.

    An object is a stamp and the first object's pose.
    """
    for time, kind, value in timeline(bag, settings):
        if kind == "objects" and 0 in value[1]:
            yield time, "object", (value[0], value[1][0])
        elif kind not in ("objects", "task"):
            yield time, kind, value
