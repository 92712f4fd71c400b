"""For our other packages only."""

from swarm_tracker.tracking._batch import Filters

__all__ = ["Filters"]
