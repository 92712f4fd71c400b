"""For our other packages only."""

from swarm_core.world._areas import Use
from swarm_core.world._freeze import FROZEN, FreezeWatch, digest_of
from swarm_core.world._geodesics import geodesics_of
from swarm_core.world._kalman import INNOVATION_GATE, kalman_gains, predict_covariance
from swarm_core.world._lattice import lattice_of
from swarm_core.world._moments import moments_of_all
from swarm_core.world._objects import colours_of, marks_of, object_topics
from swarm_core.world._source import picture_text
from swarm_core.world._world import Seen, world_in

__all__ = [
    "FROZEN",
    "INNOVATION_GATE",
    "FreezeWatch",
    "Seen",
    "Use",
    "colours_of",
    "digest_of",
    "geodesics_of",
    "kalman_gains",
    "lattice_of",
    "marks_of",
    "moments_of_all",
    "object_topics",
    "picture_text",
    "predict_covariance",
    "world_in",
]
