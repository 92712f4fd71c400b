"""Tell the user of something odd in a file that is used all the same."""

import sys
from functools import lru_cache

from swarm_core.errors import one_line


@lru_cache(maxsize=256)
def notify(text: str) -> None:
    """Once for each text, however often the file is read."""
    print(f"{one_line(text)}.", file=sys.stderr)
