"""``swarm up``."""

from argparse import ArgumentParser, Namespace

from swarm_core.errors import BadInput
from swarm_core.ros.graph import live_graph
from swarm_tools import _options
from swarm_tools._live import Ending, run_graph


def configure(parser: ArgumentParser) -> None:
    _options.add_scenario(parser)
    _options.add_start(parser)
    _options.add_seed(parser)
    _options.add_namespace(parser)
    parser.add_argument(
        "--until-goal",
        action="store_true",
        help="end at the goal (status 0; 3 if it is reached only in part), or after `duration` (1)",
    )
    parser.add_argument(
        "--stay", action="store_true", help="with --until-goal: go on while the live page is open"
    )
    _options.add_page(parser)
    parser.add_argument("--record", default="", metavar="BAG", help="record a bag in this new folder")
    parser.add_argument("--sim-time", action="store_true", help="run on /clock, as use_sim_time does")
    parser.add_argument("--only", metavar="NODE,...", help="start only these nodes of the graph")


def execute(args: Namespace) -> int:
    settings = _options.settings_of(args)
    members = live_graph(settings, args.record)
    if args.only:
        names = [member.name for member in members]
        if unknown := set(args.only.split(",")) - set(names):
            raise BadInput(f"--only: this graph has no node '{unknown.pop()}'; it has {', '.join(names)}")
        members = [member for member in members if member.name in args.only.split(",")]
    return run_graph(
        settings,
        members,
        args.namespace,
        args.sim_time,
        _options.page_of(args),
        Ending(args.until_goal, args.stay),
    )
