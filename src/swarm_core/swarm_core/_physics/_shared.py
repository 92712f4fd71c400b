"""For our other packages only."""

from swarm_core._physics.dynamics.base import Batched, Dynamics, Integrated, record_of
from swarm_core._physics.dynamics.differential import DifferentialDynamics, set_velocity
from swarm_core._physics.dynamics.generated import GeneratedDynamics
from swarm_core._physics.dynamics.hovercraft import HovercraftDynamics, OmniDynamics
from swarm_core._physics.dynamics.kilobot import KilobotDynamics
from swarm_core._physics.dynamics.printed import PrintedDynamics
from swarm_core._physics.flaws import alive, spread_about_one
from swarm_core._physics.model import Model
from swarm_core._physics.noise import bell, random_bits, step_seed, uniform
from swarm_core._physics.state import State
from swarm_core._physics.step import step

__all__ = [
    "Batched",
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
    "record_of",
    "set_velocity",
    "spread_about_one",
    "step",
    "step_seed",
    "uniform",
]
