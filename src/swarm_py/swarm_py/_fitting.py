"""Advice for a recording whose robots lie outside the arena."""

import numpy as np

from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_core.world import world_of


def fitting_advice(extent: Array, settings: Settings) -> str:
    """``extent`` is [2, 2], the least and the largest x and y that were seen, m. Empty if they fit."""
    low, high = extent
    radius = settings.robots.radius
    world = world_of(settings)
    if not (np.isfinite(low).all() and world.plain):
        return ""
    if world.clearance(np.array([complex(*low), complex(*high)])).min() >= -2 * radius:
        return ""
    margin = 0.05 * (high - low).max() + 2 * radius
    origin = (low - margin).round(2)
    size = (high - low + 2 * margin).round(2)
    return (
        "The robots are outside the arena. To fit it to them, add "
        f"--set tracker.origin={origin[0]:g},{origin[1]:g},0 --set arena.size={size[0]:g},{size[1]:g}"
    )
