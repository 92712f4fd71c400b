"""For our other packages only."""

from swarm_core.robots._body import compiled_drag_response
from swarm_core.robots._commands import commands_from, malformed, native, objection
from swarm_core.robots._ideal import WHEEL_LAG
from swarm_core.robots._interfaces import INTERFACES

__all__ = [
    "INTERFACES",
    "WHEEL_LAG",
    "commands_from",
    "compiled_drag_response",
    "malformed",
    "native",
    "objection",
]
