"""For our other packages only."""

from swarm_core._physics.dynamics.base import Dynamics, Integrated
from swarm_core._physics.dynamics.differential import DifferentialDynamics
from swarm_core._physics.dynamics.generated import GeneratedDynamics
from swarm_core._physics.dynamics.hovercraft import HovercraftDynamics, OmniDynamics
from swarm_core._physics.dynamics.kilobot import KilobotDynamics
from swarm_core._physics.dynamics.printed import PrintedDynamics
from swarm_core._physics.flaws import alive
from swarm_core._physics.model import Model
from swarm_core._physics.noise import bell, random_bits, uniform
from swarm_core._physics.state import State
from swarm_core._physics.step import step

__all__ = [
    "DifferentialDynamics",
    "Dynamics",
    "GeneratedDynamics",
    "HovercraftDynamics",
    "Integrated",
    "KilobotDynamics",
    "Model",
    "OmniDynamics",
    "PrintedDynamics",
    "State",
    "alive",
    "bell",
    "random_bits",
    "step",
    "uniform",
]
