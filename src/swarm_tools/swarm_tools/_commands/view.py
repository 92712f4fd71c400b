"""``swarm view``."""

import time
from argparse import ArgumentParser, Namespace

from swarm_core.errors import BadInput
from swarm_core.ros.helper import helper_node
from swarm_tools import _options
from swarm_tools._live import catch_signals, give_way
from swarm_tools._view.server import LivePage, listen

_DISCOVERY = 4.0  # s after which a graph that has not turned up is taken to be absent


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--namespace", help="the swarm's ROS namespace (default: that of the running swarm)")
    _options.add_page(parser, optional=False)


def execute(args: Namespace) -> int:
    with listen(args.host, args.port) as listener:
        namespace = _find_swarm() if args.namespace is None else args.namespace
        signals = catch_signals()
        give_way()
        with helper_node("view", namespace) as (node, executor), LivePage(node, listener, args.host) as page:
            print(f"Showing the namespace {node.get_namespace()}. Ctrl-C ends the page, not the swarm.")
            print(page.invitation, flush=True)
            while not signals:
                executor.spin_once(timeout_sec=0.1)
                page.attend()
    return 0


def _find_swarm() -> str:
    """The root namespace if a controller runs there, or none runs at all; else that of the only one."""
    found: list[str] = []
    deadline = time.monotonic() + _DISCOVERY
    with helper_node("view") as (node, executor):
        while "" not in found and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
            found = [
                name.removesuffix("/status")
                for name, types in node.get_topic_names_and_types()
                if "swarm_msgs/msg/Status" in types
                and name.endswith("/status")
                and node.count_publishers(name)
            ]
    if len(found) > 1 and "" not in found:
        raise BadInput(f"swarms run in {', '.join(sorted(found))}; choose one with --namespace")
    if not found:
        print("No swarm is running yet, so the page waits for one. If one is, check ROS_DOMAIN_ID.")
    return found[0] if len(found) == 1 else ""
