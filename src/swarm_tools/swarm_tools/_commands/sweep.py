"""``swarm sweep``. Exit status 1 says that a run broke down; missing the goal is a result like any other."""

import statistics
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from swarm_core._errors import BadInput
from swarm_core._outputs import replacing
from swarm_core._settings import read_scenario
from swarm_core._values import parse_value
from swarm_tools import _options, _parallel, _sweep
from swarm_tools._runs.folder import FORMAT_VERSION, write_json
from swarm_tools._runs.simulate import simulate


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


def execute(args: Namespace) -> int:
    if args.seeds < 1 or args.jobs < 0:
        raise BadInput("--seeds and --jobs must be at least 1")
    base = {**read_scenario(args.scenario), **_options.changes_of(args)}
    first = parse_value("seed", base.get("seed", 0))
    trials = _sweep.plan(base, _sweep.parse_grid(args.grid), range(first, first + args.seeds))
    (args.out / "runs").mkdir(parents=True, exist_ok=True)
    for trial in trials:
        if trial.settings:
            trial.recall(args.out)
    jobs = {index: (trial.settings,) for index, trial in enumerate(trials) if not trial.result}
    if unused := len(
        set((args.out / "runs").glob("*.json")) - {t.file(args.out) for t in trials if t.settings}
    ):
        print(
            f"{unused} results in {args.out / 'runs'} are of other settings, files or code, and are not used."
        )
    if args.scheduler:
        outcomes = _parallel.on_dask(simulate, jobs, args.scheduler)
    else:
        outcomes = _parallel.on_cores(simulate, jobs, args.jobs)
    for index, outcome in tqdm(outcomes, total=len(trials), initial=len(trials) - len(jobs), unit="run"):
        if isinstance(outcome, BaseException):
            trials[index].result = {"error": f"{type(outcome).__name__}: {outcome}"}
        else:
            trials[index].result = outcome
            write_json(trials[index].file(args.out), {"format_version": FORMAT_VERSION, **outcome})

    grouped = _sweep.groups(trials)
    _sweep.write_table(trials, args.out / "results.csv")
    with replacing(args.out / "sweep.png") as draft:
        _sweep.draw(grouped).savefig(draft)
    for label, results in grouped.items():
        times = [result["time"] for result in results if result.get("reached")]
        errors = [result["error"] for result in results if "error" in result]
        median = f", median {statistics.median(times):.1f} s, longest {max(times):.1f} s" if times else ""
        print(
            f"{label}: {len(times)} of {len(results)} reached{median}"
            + (f"; {len(errors)} failed: {errors[0]}" if errors else "")
        )
    print(f"Wrote {args.out / 'results.csv'} and {args.out / 'sweep.png'}.")
    return int(any("error" in trial.result for trial in trials))
