"""``swarm bench``."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput
from swarm_py.runs import FORMAT_VERSION, write_json
from swarm_tools._bench import arenas, discs, growth, latency, loop, physics, riccati, start, sweeps, tags

_ROWS: dict[str, Callable[[], dict[str, Any]]] = {
    "riccati": riccati.measure,
    "sim_1000": lambda: physics.measure(1000),
    "sim_10000": lambda: physics.measure(10_000),
    "generated": lambda: physics.measure_generated(1000),
    "loop": loop.measure,
    "vector": arenas.measure,
    "start": start.measure,
    "sweep": sweeps.measure,
    "latency": latency.measure,
    "tags": tags.measure,
    "discs": discs.measure,
    "growth": growth.measure,
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--json", type=Path, metavar="FILE", help="write every figure to this file")
    parser.add_argument(
        "--only", metavar="ROW,...", default=",".join(_ROWS), help=f"some of {', '.join(_ROWS)}"
    )


def execute(args: Namespace) -> int:
    if unknown := set(args.only.split(",")) - set(_ROWS):
        raise BadInput(f"--only: '{unknown.pop()}' is not one of {', '.join(_ROWS)}")
    results: dict[str, Any] = {"format_version": FORMAT_VERSION, "cores": len(os.sched_getaffinity(0))}
    try:
        for name in args.only.split(","):
            figures = _ROWS[name]()
            for key, value in figures.items():
                if not isinstance(value, dict):
                    shown = "not measured: install the extra 'bench'" if value is None else f"{value:.2f}"
                    print(f"{key:<32}{shown}", flush=True)
            results |= figures
    finally:
        if args.json and len(results) > 2:  # also what was measured before an interruption
            write_json(args.json, results)
    return 0
