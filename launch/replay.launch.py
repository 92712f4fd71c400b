"""A bag through the tracker and the controller, in the namespace ``replay``. It never drives robots."""

from pathlib import Path
from typing import Any

from swarm_bags import Bag, require_trust, settings_for
from swarm_controller._launch import Arguments, changes_from, describe, graph_actions
from swarm_core.errors import BadInput
from swarm_core.ros.graph import replay_graph, replay_namespace
from swarm_core.settings import parse_number, parse_truth


def _build(arguments: Arguments, scratch: Path) -> list[Any]:
    if not arguments["bag"]:
        raise BadInput("name the bag with bag:=PATH")
    bag = Bag(Path(arguments["bag"]))
    settings = settings_for(bag, arguments["params_file"], changes_from(arguments))
    require_trust(bag, settings)
    members = replay_graph(
        arguments["bag"], parse_number("rate", arguments["rate"]), parse_truth("loop", arguments["loop"])
    )
    apart = {**arguments, "namespace": replay_namespace(arguments["namespace"]), "use_sim_time": "true"}
    return graph_actions(settings, members, apart, scratch)


def generate_launch_description() -> Any:
    return describe(
        _build,
        bag=("", "A rosbag2 folder, or an .mcap or .db3 file."),
        rate=("1.0", "Speed of the replay."),
        loop=("false", "Whether to repeat it."),
        params_file=("", "A scenario to use in place of the settings in the bag."),
        use_sim_time=("true", "A replay always runs on its own clock."),
    )
