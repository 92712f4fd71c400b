"""``swarm sweep``. Exit status 1 says that a run broke down; missing the goal is a result like any other."""

import math
import re
import shlex
import statistics
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from swarm_core.data import IN_PART, NOT_REACHED
from swarm_core.errors import BadInput, printable
from swarm_core.scenarios import parse_assignments, read_scenario
from swarm_core.settings import Unit
from swarm_py.sweeps import carry_out, plan, write_table
from swarm_py.sweeps._shared import result_of
from swarm_tools import _options

_MISSES = {
    "covariance_error": "the covariance off by a median {0:.2g} of its size",
    "delivered": "a median {0:.0%} of the robots delivered",
    "cost": "a median cost of {0:.3g}",
    "object_error": "the object a median {1} off",
    "position_error": "the mean a median {1} off",
}


def configure(parser: ArgumentParser) -> None:
    _options.add_scenario(parser)
    parser.add_argument(
        "--grid", action="append", default=[], metavar="KEY=A,B,...", help="values to try; may be repeated"
    )
    parser.add_argument(
        "--seeds", type=int, default=20, metavar="N", help="seeds for each point, from `seed` up (20)"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="give the same folder to resume"
    )
    parser.add_argument(
        "--jobs", type=int, default=0, metavar="N", help="processes (default: one for each core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument("--keep", action="store_true", help="store each whole run too, in DIR/runs")
    _options.add_start(parser)


def execute(args: Namespace) -> int:
    if args.seeds < 1 or args.jobs < 0:
        raise BadInput("--seeds and --jobs must be at least 1")
    trials = plan(read_scenario(args.scenario), _options.changes_of(args), _parse_grid(args.grid), args.seeds)
    if unused := len(
        set((args.out / "runs").glob("*.json")) - {t.file(args.out) for t in trials if t.settings}
    ):
        print(
            f"{unused} results in {args.out / 'runs'} are of other settings, files or code, and are not used."
        )
    for _ in tqdm(
        carry_out(trials, args.out, args.jobs, args.scheduler or "", args.keep), total=len(trials), unit="run"
    ):
        pass

    grouped: dict[str, list[dict[str, Any]]] = {}
    for trial in trials:
        grouped.setdefault(trial.label, []).append(trial.result)
    write_table(trials, args.out / "results.csv")
    result_of(trials).plot(args.out / "sweep.png", figure=("time", "effort"))
    unit = next((trial.settings.unit for trial in trials if trial.settings), Unit())
    for label, results in grouped.items():
        print(printable(f"{label}: {_tally(results, unit)}"))
    print(f"Wrote {args.out / 'results.csv'} and {args.out / 'sweep.png'}.")
    print(f"Next: tables and intervals with `swarm report {shlex.quote(str(args.out))}`.")
    return int(any("error" in trial.result for trial in trials))


def _tally(results: list[dict[str, Any]], unit: Unit) -> str:
    times = [result["time"] for result in results if result.get("reached")]
    text = f"{len(times)} of {len(results)} reached"
    if times:
        text += f", median {statistics.median(times):.1f} s, longest {max(times):.1f} s"
    if strays := [result["path_error"] for result in results if (result.get("path_error") or 0) > 0]:
        text += f", a median {unit.length(statistics.median(strays), '.2g')} off the path"
    if partial := [result for result in results if result.get("outcome") == IN_PART]:
        text += f"; {len(partial)} {partial[0]['reason']}"
    if missed := [one for one in results if one.get("outcome") == NOT_REACHED and "error" not in one]:
        key = next(key for key in _MISSES if key in missed[0])
        error = statistics.median(math.inf if one[key] is None else one[key] for one in missed)
        text += f"; {len(missed)} not reached, with {_MISSES[key].format(error, unit.length(error))}"
        if key == "object_error" and (
            turns := [one["yaw_error"] for one in missed if (one.get("yaw_error") or 0) > 0]
        ):
            text += f" and {statistics.median(turns):.2g} rad"
    if errors := [result["error"] for result in results if "error" in result]:
        text += f"; {len(errors)} failed: {errors[0]}"
    return text


def _parse_grid(assignments: list[str]) -> dict[str, list[str]]:
    """From ``KEY=A,B,C``; commas inside square brackets belong to one value."""
    grid = {key: re.split(r",(?![^\[]*\])", values) for key, values in parse_assignments(assignments).items()}
    if "seed" in grid or len(grid) < len(assignments):
        raise BadInput("--grid takes each key once, and seeds come from --seeds")
    return grid
