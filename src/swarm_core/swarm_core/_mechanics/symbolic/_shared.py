"""For our other packages only."""

from swarm_core._mechanics.symbolic.description import Description, describe
from swarm_core._mechanics.symbolic.equations import Equations, equations_of
from swarm_core._mechanics.symbolic.generation import Generator, write_kernels
from swarm_core._mechanics.symbolic.lanes import evaluator

__all__ = ["Description", "Equations", "Generator", "describe", "equations_of", "evaluator", "write_kernels"]
