"""``swarm paper``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from swarm_core.errors import BadInput
from swarm_core.files import replacing, save_text
from swarm_core.scenarios import override, read_scenario
from swarm_py._pictures._shared import mode_spans
from swarm_py.runs import FORMAT_VERSION, read_run, simulate, write_json
from swarm_py.sweeps import on_cores
from swarm_tools._paper import checks, energy, figures, fronts, report

_MOST_SEEDS = 1000
_NOISE_LEVELS = (0.001, 0.002, 0.004)
_EIGHT = {"robots.count": 8, "robots.headings": "random"}
_RUNS: dict[str, dict[str, Any]] = {
    "ensemble": {**_EIGHT, "controller.law": "ensemble", "robots.torque_spread": 0.2, "duration": 300},
    "compass": {**_EIGHT, "robots.sensing": "compass"},
    "no_compass": {**_EIGHT, "controller.min_coherence": 0, "duration": 60},
    "pd": {"controller.law": "pd"},
    "sdre": {},
    "printed": {"controller.law": "printed", "duration": 60},
    "printed_model": {
        "controller.law": "printed",
        "robots.model": "printed",
        "robots.count": 1,
        "duration": 60,
    },
    **{
        f"noise_{level}": {"sim.velocity_noise": level, "task.hold": 3600, "duration": 90}
        for level in _NOISE_LEVELS
    },
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--seeds", type=int, default=20, metavar="N", help="seeds for each comparison (20)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the first seed (0)")
    parser.add_argument(
        "--front-seeds", type=int, metavar="N", help="seeds for each point of the fronts (as --seeds)"
    )
    parser.add_argument(
        "--tune", action="store_true", help="search each law's settings anew; about 10 minutes on two cores"
    )


def execute(args: Namespace) -> int:
    front_seeds = args.seeds if args.front_seeds is None else args.front_seeds
    if not (2 <= args.seeds <= _MOST_SEEDS and 1 <= front_seeds <= _MOST_SEEDS):
        raise BadInput(f"--seeds must be from 2 to {_MOST_SEEDS}, and --front-seeds from 1")
    if (args.out / "trajectory.npz").exists():
        raise BadInput(f"{args.out} holds a run, whose summary.json would be lost; choose another folder")
    seeds = range(args.seed, args.seed + args.seeds)
    folder = args.out / "runs"
    contests = {
        "move": [name for name in energy.CONTENDERS if name != "pd_settled"],
        "task": list(energy.CONTENDERS),
    }
    jobs: dict[Any, tuple[Any, ...]] = {
        name: (override(read_scenario("paper"), {**changes, "seed": args.seed}), folder / name)
        for name, changes in _RUNS.items()
    }
    for experiment, names in contests.items():
        jobs |= {(experiment, n, s): (energy.trial_settings(experiment, n, s),) for n in names for s in seeds}
    results = _run(jobs)
    tunings = fronts.tune(_run) if args.tune else fronts.shipped_tunings()
    measured = fronts.measure(tunings, range(args.seed, args.seed + front_seeds), _run)

    runs = {name: read_run(folder / name) for name in _RUNS}
    noisy = {level: runs[f"noise_{level}"] for level in _NOISE_LEVELS}
    errors = {"printed": checks.printed_law_errors(False), "true": checks.printed_law_errors(True)}
    compared = {
        experiment: energy.compare(
            {name: [results[experiment, name, seed] for seed in seeds] for name in names}
        )
        for experiment, names in contests.items()
    }
    pd = compared["move"]["pd"]
    summary = {
        "format_version": FORMAT_VERSION,
        "seeds": args.seeds,
        **{f"effort_saving_{name}": compared[name]["sdre"]["effort_saving"]["value"] for name in compared},
        "effort_saving_bound": float(1 - energy.least_effort(pd["time"]["value"]) / pd["effort"]["value"]),
        **compared,
        "front_seeds": front_seeds,
        "fronts": measured,
        "model": checks.model_checks(),
        "printed_law": {
            name: {"steps": len(error) - 1, "error": error[-1]} for name, error in errors.items()
        },
        "gatherings": {level: _gatherings(run) for level, run in noisy.items()},
        "runs": {name: results[name] for name in _RUNS},
    }
    drawn = {
        "energy": figures.energy(compared, measured),
        "comparison": figures.comparison({name: runs[name] for name in ("pd", "sdre")}),
        "noise": figures.noise(noisy),
        "stages": figures.stages(runs["compass"]),
        "ensemble": figures.stages(runs["ensemble"]),
        "printed": figures.printed(errors),
    }
    for name, figure in drawn.items():
        with replacing(args.out / f"{name}.png") as draft:
            figure.savefig(draft)
    if args.tune:
        write_json(args.out / "tunings.json", tunings)
    write_json(args.out / "summary.json", summary)
    save_text(args.out / "report.html", report.paper_page(summary, drawn))
    for claim, finding in report.claims(summary):
        print(f"{claim}\n    {finding}.")
    print(f"Wrote {args.out / 'report.html'} and {args.out / 'summary.json'}.")
    return 0


def _run(jobs: Mapping[Any, tuple[Any, ...]]) -> dict[Any, dict[str, Any]]:
    results = dict(tqdm(on_cores(simulate, jobs), total=len(jobs), unit="run"))
    for outcome in results.values():
        if isinstance(outcome, BaseException):
            raise outcome
    return results


def _gatherings(run: Any) -> int:
    """How often the swarm was packed and let go."""
    return sum(mode == "release" for _, _, mode in mode_spans(run))
