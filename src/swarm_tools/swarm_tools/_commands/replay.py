"""``swarm replay``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_bags import Bag, pose_topics, require_trust, settings_for
from swarm_core.errors import BadInput
from swarm_core.ros.graph import replay_graph, replay_namespace
from swarm_py._pictures._shared import draw_run
from swarm_py.replay import replay_offline
from swarm_py.runs import read_run
from swarm_tools import _options
from swarm_tools._interrupt import INTERRUPTED, interruptible
from swarm_tools._live import Ending, run_graph


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or an .mcap or .db3 file")
    parser.add_argument("--scenario", default="", help="settings to use in place of those in the bag")
    _options.add_changes(parser)
    _options.add_namespace(parser)
    _options.add_page(parser)
    parser.add_argument("--rate", type=float, default=1.0, help="speed of a live replay (1)")
    parser.add_argument("--loop", action="store_true", help="repeat a live replay until Ctrl-C")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="replay offline, repeatably, into this run folder"
    )


def execute(args: Namespace) -> int:
    if args.out and args.loop:
        raise BadInput("--loop is for live replays, and --out for offline ones")
    bag = Bag(args.bag)
    changes = _options.changes_of(args)
    settings = settings_for(bag, args.scenario, changes)
    require_trust(bag, settings)
    print(f"Reading poses from {', '.join(pose_topics(bag, settings))}.", flush=True)
    if not args.out:
        members = replay_graph(str(args.bag), args.rate, args.loop)
        if any(key.startswith("driver.") for key in changes):
            print("A replay starts no driver. To test the wiring with a bag, see docs/how-to/bags.md.")
        return run_graph(
            settings, members, replay_namespace(args.namespace), True, _options.page_of(args), Ending()
        )
    with interruptible() as interrupted:
        summary = replay_offline(bag, settings, args.out, "goal" in changes, interrupted=interrupted)
        draw_run(read_run(args.out)).savefig(args.out / "run.png")
    print(f"Replayed {summary['time']:.1f} s; robots seen: {summary['robots']}. Results are in {args.out}.")
    if "error" in summary:
        print(f"The law stopped the robots: {summary['error']}.")
    return INTERRUPTED if interrupted.is_set() else int("error" in summary)
