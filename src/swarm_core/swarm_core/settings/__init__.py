"""Every setting, with its type, range and meaning."""

from swarm_core.settings._cameras import camera_settings
from swarm_core.settings._roles import ROLES
from swarm_core.settings._scale import Unit, shrinkage
from swarm_core.settings._schema import MAX_ROBOTS, SPECS, Robots, Settings, Spec
from swarm_core.settings._values import own_role, parse_later, parse_number, parse_truth, parse_value

__all__ = [
    "MAX_ROBOTS",
    "ROLES",
    "SPECS",
    "Robots",
    "Settings",
    "Spec",
    "Unit",
    "camera_settings",
    "own_role",
    "parse_later",
    "parse_number",
    "parse_truth",
    "parse_value",
    "shrinkage",
]
