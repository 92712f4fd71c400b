"""Compile the numerical code now, so that the first start is quick: ``python -m swarm_tools._compile``."""

import os

import numpy as np

from swarm_controller.control import compile_controller
from swarm_core.scenarios import load_settings
from swarm_core.world import moments
from swarm_py.sweeps import on_cores
from swarm_sim.simulator import compile_simulator
from swarm_tracker.tracking import compile_tracker

_PARTS = {"simulator": compile_simulator, "tracker": compile_tracker, "controller": compile_controller}


def _compile(part: str) -> None:
    _PARTS[part](load_settings("default", {"robots.sensing": "compass"}))
    if part == "tracker":  # it is the quickest, so it also takes what judges a run
        moments(*np.zeros((3, 2)))


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    outcomes = on_cores(_compile, {part: (part,) for part in _PARTS})
    for done, (part, outcome) in enumerate(outcomes, 1):
        if isinstance(outcome, BaseException):
            raise outcome
        print(f"      compiled the {part} ({done} of {len(_PARTS)})", flush=True)


if __name__ == "__main__":
    main()
