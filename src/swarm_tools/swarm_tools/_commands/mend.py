"""``swarm mend``."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_bags import Bag, BagWriter
from swarm_core.errors import BadInput

_MOST_TOPICS = 10_000
_LATEST = 2**63 - 1  # ns


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder or file; it is left as it is")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder for the copy")


def execute(args: Namespace) -> int:
    bag = Bag(args.bag)
    count = 0
    if not 0 < len(bag.topics) <= _MOST_TOPICS:
        raise BadInput(f"{args.bag} has {len(bag.topics)} topics; a copy can hold from 1 to {_MOST_TOPICS:,}")
    writer = BagWriter(args.out, "mcap")
    connections = {
        name: writer.add_described(
            name,
            topic,
            reliable=not re.search(r"reliability: (2|best_effort)", topic.qos),
            latched=bool(topic.qos) and not re.search(r"durability: (?!1|transient_local)", topic.qos),
        )
        for name, topic in bag.topics.items()
    }
    try:
        for name, time, serialized in bag.records(bag.topics):
            writer.write(connections[name], min(max(time, 0), _LATEST), serialized)
            count += 1
    except BadInput:
        writer.close()
        raise
    writer.close()
    for line in bag.skipped:
        print(f"{line}.")
    print(f"Copied {count} messages on {len(connections)} topics to {args.out}.")
    return 0
