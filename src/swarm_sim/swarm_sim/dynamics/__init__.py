"""How each kind of robot moves while it touches nothing."""

from swarm_core._physics._shared import (
    DifferentialDynamics,
    Dynamics,
    HovercraftDynamics,
    Integrated,
    KilobotDynamics,
    OmniDynamics,
    PrintedDynamics,
)

__all__ = [
    "DifferentialDynamics",
    "Dynamics",
    "HovercraftDynamics",
    "Integrated",
    "KilobotDynamics",
    "OmniDynamics",
    "PrintedDynamics",
]
