"""Tasks: what is wanted of the swarm, as a cost to plan with and a test of success."""

from swarm_core.tasks._task import Objective, Scene, Task

__all__ = ["Objective", "Scene", "Task"]
