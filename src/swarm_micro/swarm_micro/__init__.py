"""Plugins for magnetic microrobots. Settings choose them by name, and no other package imports this one."""

from swarm_micro._grid import plan_on_grid

__all__ = ["plan_on_grid"]
