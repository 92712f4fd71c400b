"""For our other packages only."""

from swarm_core._physics.dynamics.base import Dynamics, Integrated
from swarm_core._physics.dynamics.differential import DifferentialDynamics
from swarm_core._physics.dynamics.hovercraft import HovercraftDynamics, OmniDynamics
from swarm_core._physics.dynamics.kilobot import KilobotDynamics
from swarm_core._physics.dynamics.printed import PrintedDynamics
from swarm_core._physics.flaws import alive
from swarm_core._physics.model import Model
from swarm_core._physics.noise import Noise, compile_noise
from swarm_core._physics.state import OVERLAP, State
from swarm_core._physics.step import step

__all__ = [
    "OVERLAP",
    "DifferentialDynamics",
    "Dynamics",
    "HovercraftDynamics",
    "Integrated",
    "KilobotDynamics",
    "Model",
    "Noise",
    "OmniDynamics",
    "PrintedDynamics",
    "State",
    "alive",
    "compile_noise",
    "step",
]
