"""``swarm paper``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from swarm_core._errors import BadInput
from swarm_core._settings import load_settings
from swarm_tools._paper import checks, energy, figures, report
from swarm_tools._parallel import on_cores
from swarm_tools._runs.folder import FORMAT_VERSION, read_run, write_json
from swarm_tools._runs.plots import mode_spans
from swarm_tools._runs.simulate import simulate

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


def execute(args: Namespace) -> int:
    if args.seeds < 2:
        raise BadInput("--seeds must be at least 2")
    if (args.out / "trajectory.npz").exists():
        raise BadInput(f"{args.out} holds a run, whose summary.json would be lost; choose another folder")
    seeds, folder = range(args.seed, args.seed + args.seeds), args.out / "runs"
    contests = {
        "move": [name for name in energy.CONTENDERS if name != "pd_settled"],
        "task": list(energy.CONTENDERS),
    }
    jobs: dict[Any, tuple[Any, ...]] = {
        name: (load_settings("paper", {**changes, "seed": args.seed}), folder / name)
        for name, changes in _RUNS.items()
    }
    for experiment, names in contests.items():
        jobs |= {(experiment, n, s): (energy.trial_settings(experiment, n, s),) for n in names for s in seeds}
    results = dict(tqdm(on_cores(simulate, jobs), total=len(jobs), unit="run"))
    for outcome in results.values():
        if isinstance(outcome, BaseException):
            raise outcome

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
        "model": checks.model_checks(),
        "printed_law": {
            name: {"steps": len(error) - 1, "error": error[-1]} for name, error in errors.items()
        },
        "gatherings": {level: _gatherings(run) for level, run in noisy.items()},
        "runs": {name: results[name] for name in _RUNS},
    }
    drawn = {
        "energy": figures.energy(compared),
        "comparison": figures.comparison({name: runs[name] for name in ("pd", "sdre")}),
        "noise": figures.noise(noisy),
        "stages": figures.stages(runs["compass"]),
        "ensemble": figures.stages(runs["ensemble"]),
        "printed": figures.printed(errors),
    }
    for name, figure in drawn.items():
        figure.savefig(args.out / f"{name}.png")
    write_json(args.out / "summary.json", summary)
    (args.out / "report.html").write_text(report.paper_page(summary, drawn), encoding="utf-8")
    for claim, measured in report.claims(summary):
        print(f"{claim}\n    {measured}.")
    print(f"Wrote {args.out / 'report.html'} and {args.out / 'summary.json'}.")
    return 0


def _gatherings(run: Any) -> int:
    """How often the swarm was packed and let go."""
    return sum(mode == "release" for _, _, mode in mode_spans(run))
