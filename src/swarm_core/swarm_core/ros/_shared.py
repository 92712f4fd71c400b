"""For our other packages only."""

from swarm_core.ros._objects import ObjectPoses, ObjectPublisher
from swarm_core.ros._outlines import LATCHED, TaskOutlines

__all__ = ["LATCHED", "ObjectPoses", "ObjectPublisher", "TaskOutlines"]
