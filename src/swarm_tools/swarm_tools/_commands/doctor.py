"""``swarm doctor``. Exit status 1 says that it found a problem."""

from argparse import ArgumentParser, Namespace

from swarm_core.errors import BadInput
from swarm_core.ros.helper import helper_node
from swarm_core.scenarios import load_settings, override
from swarm_tools import _options
from swarm_tools._doctor import Doctor

_VERDICTS = {True: "ok", None: "warning", False: "PROBLEM"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="default: the running graph's, or testbed"
    )
    _options.add_changes(parser)
    _options.add_namespace(parser)
    parser.add_argument("--seconds", type=float, default=4.0, help="how long to listen (4)")


def execute(args: Namespace) -> int:
    if not 0.5 <= args.seconds <= 600:
        raise BadInput("--seconds must be from 0.5 to 600")
    changes = _options.changes_of(args)
    settings = load_settings(args.scenario or "testbed", changes)
    healthy = True
    with helper_node("doctor", args.namespace) as (node, executor):
        doctor = Doctor(node, executor, args.seconds)
        if (running := doctor.running_values()) and not args.scenario:
            settings = override(running, changes, stored=True)
        for well, subject, text in doctor.examine(settings):
            print(f"{_VERDICTS[None if well is None else bool(well)]:<8} {subject}: {text}", flush=True)
            healthy &= well is None or bool(well)
    return int(not healthy)
