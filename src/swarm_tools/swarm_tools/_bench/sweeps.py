"""What a sweep on all cores takes beyond its runs' own time."""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_py.runs import simulate
from swarm_py.sweeps import on_cores, sweep

_RUNS = 100  # for each core


def _own_time(runs: list[Settings]) -> float:
    simulate(runs[0])  # loads the compiled code
    start = time.perf_counter()
    for settings in runs:
        simulate(settings)
    return time.perf_counter() - start


def measure() -> dict[str, Any]:
    """The runs' own time is that of a bare loop over them, with the other cores just as busy."""
    cores = len(os.sched_getaffinity(0))
    runs = [load_settings("default", {"seed": seed}) for seed in range(_RUNS * cores)]
    shares = {core: (runs[core::cores],) for core in range(cores)}
    own = sum(seconds for _, seconds in on_cores(_own_time, shares)) / cores
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        sweep({}, len(runs), out=Path(folder))
        whole = time.perf_counter() - start
    return {
        "sweep_vs_runs": whole / own,
        "sweep": {"runs": len(runs), "seconds": {"sweep": whole, "runs": own}},
    }
