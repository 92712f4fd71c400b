"""The simulator, the tracker, the controller, the markers and rviz2."""

from pathlib import Path
from typing import Any

from swarm_controller._launch import Arguments, describe, graph_actions, settings_from
from swarm_core.errors import BadInput
from swarm_core.ros.graph import live_graph


def _build(arguments: Arguments, scratch: Path) -> list[Any]:
    settings = settings_from(arguments, robots="robots.count")
    if not settings.simulated:
        raise BadInput(f"tracker.source={settings.tracker.source} is no simulation; use testbed.launch.py")
    return graph_actions(settings, live_graph(settings, arguments["record"]), arguments, scratch)


def generate_launch_description() -> Any:
    return describe(
        _build,
        robots=("", "Number of robots. Unset: that of the scenario."),
        record=("", "A new folder to record a bag in."),
    )
