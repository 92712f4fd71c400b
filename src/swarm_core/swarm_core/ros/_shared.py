"""For our other packages only."""

from swarm_core.ros._announced import LATCHED, Estimates, TaskOutlines
from swarm_core.ros._objects import ObjectPoses, ObjectPublisher

__all__ = ["LATCHED", "Estimates", "ObjectPoses", "ObjectPublisher", "TaskOutlines"]
