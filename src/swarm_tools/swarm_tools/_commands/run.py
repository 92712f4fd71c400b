"""``swarm run``."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from swarm_core.compilation import COMPILING, announcing_compilation
from swarm_core.data import IN_PART, NOT_REACHED, REACHED
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop, read_run, simulate
from swarm_tools import _options
from swarm_tools._interrupt import INTERRUPTED, interruptible
from swarm_tools._progress import StatusLine, describe

_EXIT_STATUS = {REACHED: 0, NOT_REACHED: 1, IN_PART: 3}


def configure(parser: ArgumentParser) -> None:
    _options.add_scenario(parser)
    _options.add_start(parser)
    _options.add_seed(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")


def execute(args: Namespace) -> int:
    settings = load_settings(args.scenario, _options.changes_of(args), "run")
    progress = StatusLine()

    def watch(loop: Loop) -> None:
        if progress.due:
            truth = loop.truth
            controller = loop.controller
            figures = (
                np.array(truth[1:3]),
                np.array(controller.goal or (np.nan,) * 3),
                truth.variance,
                controller.thresholds[0],
            )
            progress.show(
                describe(
                    loop.time,
                    controller.mode,
                    truth.size,
                    *figures,
                    bool(loop.task.mean_goal),
                    loop.settings.unit,
                )
            )

    def compiling(module: str) -> None:
        if progress.due and module.startswith("swarm_"):
            progress.show(f"{COMPILING.capitalize()}: {module.partition('.')[0]}")

    with interruptible() as interrupted, announcing_compilation(compiling):
        summary = simulate(settings, args.out, watch, interrupted)
        from swarm_py._pictures._shared import draw_run  # Matplotlib takes long to load, and so comes last

        draw_run(read_run(args.out)).savefig(args.out / "run.png")
    if summary["reached"]:
        progress.say(f"Goal reached after {summary['time']:.1f} simulated s. Results are in {args.out}.")
        progress.say(f"Next: watch it with `swarm report {shlex.quote(str(args.out))}`.")
    elif summary["outcome"] == IN_PART:
        progress.say(
            f"After {summary['time']:.1f} simulated s the goal is only {summary['reason']}. "
            f"Results are in {args.out}."
        )
    elif "error" in summary:
        progress.say(f"The robots were stopped: {summary['error']}. Results are in {args.out}.")
    else:
        progress.say(
            f"Goal not reached in {summary['time']:.1f} s: {summary['reason']}. Results are in {args.out}."
        )
        progress.say(f"See why in {args.out / 'run.png'}, or allow more time with --set duration=SECONDS.")
    return INTERRUPTED if interrupted.is_set() else _EXIT_STATUS[summary["outcome"]]
