"""``swarm run``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_core._errors import BadInput
from swarm_tools import _options
from swarm_tools._interrupt import INTERRUPTED, interruptible
from swarm_tools._progress import Progress
from swarm_tools._runs.picture import draw_run
from swarm_tools._runs.reading import read_run
from swarm_tools._runs.simulate import simulate


def configure(parser: ArgumentParser) -> None:
    _options.add_scenario(parser)
    _options.add_seed(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")


def execute(args: Namespace) -> int:
    settings = _options.settings_of(args)
    if not settings.simulated:
        raise BadInput(
            f"tracker.source={settings.tracker.source} needs a testbed; use swarm up, or set it to sim"
        )
    progress = Progress()
    with interruptible() as interrupted:
        summary = simulate(settings, args.out, progress, interrupted)
        draw_run(read_run(args.out)).savefig(args.out / "run.png")
    if summary["reached"]:
        progress.say(f"Goal reached after {summary['time']:.1f} simulated s. Results are in {args.out}.")
    else:
        progress.say(
            f"Goal not reached in {summary['time']:.1f} s: {summary['reason']}. Results are in {args.out}."
        )
    return INTERRUPTED if interrupted.is_set() else int(not summary["reached"])
