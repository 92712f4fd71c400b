"""``swarm gazebo``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_drivers.gazebo import write_world
from swarm_tools import _options


def configure(parser: ArgumentParser) -> None:
    _options.add_scenario(parser, "gazebo")
    _options.add_seed(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for both files")


def execute(args: Namespace) -> int:
    world, bridge = write_world(_options.settings_of(args), args.out)
    print(f"Wrote {world} and {bridge}.")
    return 0
