"""For our other packages only."""

from swarm_core.files._notices import notify
from swarm_core.files._sheets import read_columns

__all__ = ["notify", "read_columns"]
