"""For our other packages only."""

from swarm_py.sweeps._result import is_sweep_folder
from swarm_py.sweeps._running import result_of

__all__ = ["is_sweep_folder", "result_of"]
