"""How each kind of robot moves while it touches nothing."""

from swarm_core._physics._shared import (
    DifferentialDynamics,
    Dynamics,
    GeneratedDynamics,
    HovercraftDynamics,
    Integrated,
    KilobotDynamics,
    OmniDynamics,
    PrintedDynamics,
)

__all__ = [
    "DifferentialDynamics",
    "Dynamics",
    "GeneratedDynamics",
    "HovercraftDynamics",
    "Integrated",
    "KilobotDynamics",
    "OmniDynamics",
    "PrintedDynamics",
]
