"""Runs without ROS, and the folders that hold them."""

from swarm_py.runs._folder import FORMAT_VERSION, is_run_folder, write_json
from swarm_py.runs._loop import Loop
from swarm_py.runs._reading import Run, read_run, series_rows, spread
from swarm_py.runs._series import controllability_rank
from swarm_py.runs._simulate import simulate

__all__ = [
    "FORMAT_VERSION",
    "Loop",
    "Run",
    "controllability_rank",
    "is_run_folder",
    "read_run",
    "series_rows",
    "simulate",
    "spread",
    "write_json",
]
