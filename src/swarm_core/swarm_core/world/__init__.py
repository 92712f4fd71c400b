"""The arena and the swarm in it: the world, frames, start poses, and moments."""

from swarm_core.world._field import Field, distance_field, sample
from swarm_core.world._frames import (
    TF_MESSAGE,
    matrices_of,
    planar,
    planar_pose,
    rows_of,
    transformed,
)
from swarm_core.world._goals import check_object_place, check_place, drawn_goal, swarm_radius
from swarm_core.world._layout import Circle, Layout, WorldObject, polygon_of, rings_of
from swarm_core.world._legacy import Arrival, is_pushing
from swarm_core.world._moments import Moments, covariance_ellipse, moments, moments_of
from swarm_core.world._source import world_text
from swarm_core.world._start import start_poses
from swarm_core.world._state import State
from swarm_core.world._task import miscount, optimal_variance, recent, variance_limit
from swarm_core.world._tf import FrameTree
from swarm_core.world._trig import cos_sin
from swarm_core.world._world import World, world_of

__all__ = [
    "TF_MESSAGE",
    "Arrival",
    "Circle",
    "Field",
    "FrameTree",
    "Layout",
    "Moments",
    "State",
    "World",
    "WorldObject",
    "check_object_place",
    "check_place",
    "cos_sin",
    "covariance_ellipse",
    "distance_field",
    "drawn_goal",
    "is_pushing",
    "matrices_of",
    "miscount",
    "moments",
    "moments_of",
    "optimal_variance",
    "planar",
    "planar_pose",
    "polygon_of",
    "recent",
    "rings_of",
    "rows_of",
    "sample",
    "start_poses",
    "swarm_radius",
    "transformed",
    "variance_limit",
    "world_of",
    "world_text",
]
