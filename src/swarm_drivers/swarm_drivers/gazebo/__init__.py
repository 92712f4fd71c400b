"""The Gazebo world, and the driver of its thrusters."""

from swarm_drivers.gazebo._driver import GazeboDriver
from swarm_drivers.gazebo._world import write_world

__all__ = ["GazeboDriver", "write_world"]
