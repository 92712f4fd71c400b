"""For our other packages only."""

from swarm_controller.control._controller import compile_task
from swarm_controller.control._orders import ANOTHER_SCRIPT

__all__ = ["ANOTHER_SCRIPT", "compile_task"]
