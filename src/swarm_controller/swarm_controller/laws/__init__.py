"""Stage 4, the law: which command follows the reference? It is the one command for all robots."""

from swarm_controller.estimation._mean import MeanState
from swarm_controller.laws._differential import DifferentialLaw
from swarm_controller.laws._ensemble import EnsembleLaw
from swarm_controller.laws._hovercraft import HovercraftLaw, LqrLaw
from swarm_controller.laws._kilobot import LightLaw, TaggedKilobotLaw
from swarm_controller.laws._lagrangian import LagrangianLaw
from swarm_controller.laws._law import Law, Refusal, name_of_law
from swarm_controller.laws._omni import OmniLaw, PdLaw
from swarm_controller.laws._printed import PrintedLaw, printed_inputs, printed_sdre
from swarm_controller.laws._wheeled_ensemble import WheeledEnsembleLaw
from swarm_controller.planning._records import Push
from swarm_core.robots._shared import malformed

__all__ = [
    "DifferentialLaw",
    "EnsembleLaw",
    "HovercraftLaw",
    "LagrangianLaw",
    "Law",
    "LightLaw",
    "LqrLaw",
    "MeanState",
    "OmniLaw",
    "PdLaw",
    "PrintedLaw",
    "Push",
    "Refusal",
    "TaggedKilobotLaw",
    "WheeledEnsembleLaw",
    "malformed",
    "name_of_law",
    "printed_inputs",
    "printed_sdre",
]
