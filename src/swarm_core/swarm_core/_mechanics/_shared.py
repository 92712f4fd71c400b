"""For our other packages only. It loads no SymPy; ``symbolic._shared`` has the rest."""

from swarm_core._mechanics.files import document_in, find_model, model_text, shipped_models
from swarm_core._mechanics.handling import Handling, handling_of
from swarm_core._mechanics.kernels import load_kernels
from swarm_core._mechanics.mechanism import Mechanism, jacobians, mechanism_of
from swarm_core._mechanics.runge_kutta import runge_kutta

__all__ = [
    "Handling",
    "Mechanism",
    "document_in",
    "find_model",
    "handling_of",
    "jacobians",
    "load_kernels",
    "mechanism_of",
    "model_text",
    "runge_kutta",
    "shipped_models",
]
