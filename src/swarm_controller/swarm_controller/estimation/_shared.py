"""For our other packages only."""

from swarm_controller.estimation._objects import OBJECT_WINDOW

__all__ = ["OBJECT_WINDOW"]
