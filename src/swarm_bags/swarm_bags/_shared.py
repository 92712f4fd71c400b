"""For our other packages only."""

from swarm_bags._changes import setting_changes
from swarm_bags._events import timeline

__all__ = ["setting_changes", "timeline"]
