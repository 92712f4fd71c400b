"""Stage 3, planning: how, over the next seconds? ``Planner`` turns a ``Decision`` into a ``Reference``."""

from swarm_controller.planning._legacy import Aim, Strokes, atlas_of, pushing, uniting
from swarm_controller.planning._planner import compile_planning
from swarm_controller.planning._routes import Route

__all__ = ["Aim", "Route", "Strokes", "atlas_of", "compile_planning", "pushing", "uniting"]
