"""How each kind of robot moves while it touches nothing."""

from swarm_sim.dynamics._differential import DifferentialDynamics
from swarm_sim.dynamics._dynamics import Dynamics, Integrated
from swarm_sim.dynamics._hovercraft import HovercraftDynamics, OmniDynamics
from swarm_sim.dynamics._kilobot import KilobotDynamics
from swarm_sim.dynamics._printed import PrintedDynamics

__all__ = [
    "DifferentialDynamics",
    "Dynamics",
    "HovercraftDynamics",
    "Integrated",
    "KilobotDynamics",
    "OmniDynamics",
    "PrintedDynamics",
]
