"""The one description of each graph, for the launch files and for ``swarm up``."""

import os
import re
from dataclasses import dataclass, field

from swarm_core.errors import BadInput
from swarm_core.plugins import plugin_class
from swarm_core.ros._transport import is_chosen, udp_profile
from swarm_core.ros.process import NODE_CLASSES
from swarm_core.scenarios import check_closed_loop
from swarm_core.settings import Settings

_SMALL_SWARM = 1000  # robots; their tracks fit into one datagram


@dataclass(frozen=True)
class Member:
    """One node. ``name`` is also its executable; ``arguments`` come before ``--ros-args``."""

    name: str
    arguments: tuple[str, ...] = ()
    remappings: dict[str, str] = field(default_factory=dict)

    @property
    def package(self) -> str:
        return NODE_CLASSES[self.name].partition(".")[0]


def live_graph(settings: Settings, record: str = "") -> list[Member]:
    """source -> tracker -> controller -> robots."""
    check_closed_loop(settings)
    members = [Member("sim")] if settings.simulated else []
    members += [
        Member("tracker"),
        Member("controller", ("--await-recorder",) * bool(record)),
        Member("markers"),
    ]
    if settings.driver.kind != "none":
        members += map(Member, ("driver", *plugin_class(settings, "driver").companions))
    if record:
        if os.path.lexists(record):
            raise BadInput(f"{record} exists already; a recording needs a new name")
        members.append(Member("recorder", (os.path.abspath(record),)))
    return members


def replay_graph(bag: str, rate: float, loop: bool) -> list[Member]:
    """bag -> tracker -> controller, on a clock of their own. Start it in ``replay_namespace``."""
    if not 0.01 <= rate <= 100:
        raise BadInput(f"the rate must be from 0.01 to 100, not {rate:g}")
    own_clock = {"/clock": "clock"}
    return [
        Member("player", (os.path.abspath(bag), str(rate), "loop" if loop else "once"), own_clock),
        Member("tracker", ("--from-player",), own_clock),
        Member("controller", ("--from-player",), own_clock),
        Member("markers", (), own_clock),
    ]


def replay_namespace(namespace: str) -> str:
    """No driver listens here, so a replay cannot move robots even beside a live testbed."""
    return f"{absolute_namespace(namespace).rstrip('/')}/replay"


def discovery_environment(settings: Settings, members: list[Member]) -> dict[str, str]:
    """Variables that keep a simulation or a replay on this machine, unless the user has chosen otherwise."""
    local = settings.virtual or any(member.name == "player" for member in members)
    chosen = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE", "")
    if chosen == "SUBNET" and "ROS_DISTRO" in os.environ:
        chosen = ""  # ROS's own setup script sets this for everyone
    if chosen or settings.sim.network or not local:
        return {}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def transport_environment(settings: Settings) -> dict[str, str]:
    """Variables that keep a graph of small messages off shared memory, however small the sockets' buffers."""
    small = not settings.filmed and settings.robots.count <= _SMALL_SWARM
    return udp_profile() if small and not is_chosen() else {}


def absolute_namespace(namespace: str) -> str:
    name = namespace.strip("/")
    if name and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise BadInput(f"namespace '{namespace}' must be letters, digits and underscores, not led by a digit")
    return f"/{name}"
