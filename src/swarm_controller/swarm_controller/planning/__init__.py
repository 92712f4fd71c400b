"""Find the swarm's way among obstacles, and the strokes that unite it or push an object."""

from swarm_controller.planning._aims import Aim, pushing, uniting
from swarm_controller.planning._atlas import atlas_of
from swarm_controller.planning._routes import Route
from swarm_controller.planning._search import Strokes, compile_planning

__all__ = ["Aim", "Route", "Strokes", "atlas_of", "compile_planning", "pushing", "uniting"]
