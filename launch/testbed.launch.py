"""Real robots: the tracker on a source of poses, the controller, a driver, the markers and rviz2."""

from pathlib import Path
from typing import Any

from swarm_controller._launch import Arguments, describe, graph_actions, settings_from
from swarm_core.ros.graph import live_graph


def _build(arguments: Arguments, scratch: Path) -> list[Any]:
    settings = settings_from(
        arguments,
        robots="robots.count",
        source="tracker.source",
        calibration="tracker.calibration",
        driver="driver.kind",
        port="driver.port",
        armed="driver.armed",
    )
    return graph_actions(settings, live_graph(settings, arguments["record"]), arguments, scratch)


def generate_launch_description() -> Any:
    return describe(
        _build,
        params_file=("testbed", "A scenario file, or the name of a shipped one."),
        robots=("", "Sets robots.count."),
        source=("", "Sets tracker.source."),
        calibration=("", "Sets tracker.calibration."),
        driver=("", "Sets driver.kind."),
        port=("", "Sets driver.port."),
        armed=("", "Sets driver.armed."),
        record=("", "A new folder to record a bag in."),
    )
