"""The arena and the swarm in it: frames, start poses, moments, and the task."""

from swarm_core.world._frames import TF_MESSAGE, FrameTree, matrices_of, planar, rows_of, transformed
from swarm_core.world._moments import Moments, covariance_ellipse, moments, moments_of
from swarm_core.world._start import start_poses
from swarm_core.world._state import State
from swarm_core.world._task import Arrival, miscount, optimal_variance, recent, variance_limit
from swarm_core.world._trig import cos_sin

__all__ = [
    "TF_MESSAGE",
    "Arrival",
    "FrameTree",
    "Moments",
    "State",
    "cos_sin",
    "covariance_ellipse",
    "matrices_of",
    "miscount",
    "moments",
    "moments_of",
    "optimal_variance",
    "planar",
    "recent",
    "rows_of",
    "start_poses",
    "transformed",
    "variance_limit",
]
