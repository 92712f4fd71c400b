"""Advice for a recording whose robots lie outside the arena."""

import cmath
import math

import numpy as np

from swarm_core.data import Array
from swarm_core.settings import Settings
from swarm_core.world import World, world_of

_FAR = 25.0  # m; few tables and rooms are larger, and none in millimetres is smaller
_FAR_RADII = 1000
_UNITS = {"cm": (0.01, "centimetres"), "mm": (0.001, "millimetres")}


def fitting_advice(extent: Array, settings: Settings) -> str:
    """``extent`` is [2, 2], the least and the largest x and y that were seen, m. Empty if they fit."""
    if not np.isfinite(extent).all():
        return ""
    tracker = settings.tracker
    radius = settings.robots.radius
    world = world_of(settings)
    low, high = (complex(*corner) for corner in extent)
    zero = -complex(*tracker.origin[:2]) * cmath.rect(1, -tracker.origin[2])  # the source's, in the arena
    if tracker.units != "m" and max(abs(low - zero), abs(high - zero)) < radius:
        return (
            f"All robots are within {radius:g} m of the source's origin, so its units are not "
            f"{tracker.units}. If they are metres, add --set tracker.units=m"
        )
    if _fits(low, high, world):
        return ""
    far = max(_FAR, _FAR_RADII * radius) if tracker.units == "m" and not settings.filmed else math.inf
    if abs(high - low) > far:
        boxes = {
            name: (zero + scale * (low - zero), zero + scale * (high - zero))
            for name, (scale, _) in _UNITS.items()
        }
        crushed = 0.001 * abs(high - low) < 2 * radius
        units = "cm" if crushed or _fits(*boxes["cm"], world) else "mm"
        (other,) = set(_UNITS) - {units}
        return (
            f"The robots are {abs(high - low):.0f} m apart, so the units of their poses seem to be "
            f"{_UNITS[units][1]} (or else {other}). To use them, add --set tracker.units={units} "
            + _placing(*boxes[units], settings)
        ).strip()
    doubt = "If the units of their poses are millimetres, set tracker.units=mm and nothing else. "
    remedy = _placing(low, high, settings)
    return (
        "The robots are outside the arena. "
        + doubt * (abs(low - zero) > far)
        + (f"To fit it to them, add {remedy}" if remedy else "Check tracker.origin against arena.world.")
    )


def _fits(low: complex, high: complex, world: World) -> bool:
    """Whether the box with these corners lies within that of the floor."""
    gaps = np.array([low - world.low, world.high - high])
    return bool(min(gaps.real.min(), gaps.imag.min()) >= -2 * world.radius)


def _placing(low: complex, high: complex, settings: Settings) -> str:
    """The settings that put a plain arena round this box, if it needs any."""
    if settings.arena.world or _fits(low, high, world_of(settings)):
        return ""
    margin = (0.05 * max((high - low).real, (high - low).imag) + 2 * settings.robots.radius) * (1 + 1j)
    x, y, turn = settings.tracker.origin
    origin = complex(x, y) + (low - margin) * cmath.rect(1, turn)
    size = np.array([high - low + 2 * margin]).view(float)
    if settings.goal:  # else it would be refused
        size = np.maximum(size, np.add(settings.goal[:2], margin.real))
    return (
        f"--set tracker.origin={round(origin.real, 3)},{round(origin.imag, 3)},{turn:.10g} "
        f"--set arena.size={size[0].round(3)},{size[1].round(3)}"
    )
