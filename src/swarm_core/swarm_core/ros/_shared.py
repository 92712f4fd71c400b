"""For our other packages only."""

from rclpy.qos import DurabilityPolicy, QoSProfile

from swarm_core.ros._objects import ObjectPoses, ObjectPublisher

__all__ = ["LATCHED", "ObjectPoses", "ObjectPublisher"]

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
