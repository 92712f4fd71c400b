"""Many runs over a grid of settings and seeds, on all cores or on a cluster."""

from swarm_py.sweeps._parallel import on_cores
from swarm_py.sweeps._plan import plan, write_table
from swarm_py.sweeps._result import Sweep
from swarm_py.sweeps._running import carry_out, sweep
from swarm_py.sweeps._table import Table

__all__ = ["Sweep", "Table", "carry_out", "on_cores", "plan", "sweep", "write_table"]
