"""A swarm in the form that ``arena.js`` draws."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array
from swarm_core.world import World

_UNKNOWN = -32768


def world_scene(world: World) -> dict[str, Any]:
    """What stays the same throughout."""
    return {
        "size": world.size,
        "low": [world.low.real, world.low.imag],
        "radius": world.radius,
        "shownIn": world.unit._asdict(),
        "walls": [] if world.plain else [places(ring, world) for ring in world.rings],
        "hulls": [places(body.corners_at((0.0, 0.0, 0.0)), world) for body in world.objects],
        "names": [body.name for body in world.objects] if len(world.objects) > 1 else [],
    }


def pack_poses(poses: Array, world: World) -> tuple[bytes, float]:
    """[..., 3] poses as 16-bit integers, from the world's corner, and their unit, m. Yaw is in 1e-4 rad."""
    unit = world.side / 30_000
    with np.errstate(all="ignore"):
        yaw = (poses[..., 2:] + math.pi) % math.tau - math.pi
        scaled = np.concatenate(
            [(poses[..., :2] - (world.low.real, world.low.imag)) / unit, 1e4 * yaw], axis=-1
        )
    return np.where(np.isfinite(scaled), scaled.clip(-32767, 32767), _UNKNOWN).round().astype(
        "<i2"
    ).tobytes(), unit


def numbers(values: ArrayLike, decimals: int = 4) -> list[Any]:
    """As lists for JSON, which has no NaN."""
    with np.errstate(all="ignore"):
        rounded = np.asarray(values, float).round(decimals)
    return np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()


def places(values: ArrayLike, world: World) -> list[Any]:
    """The same for lengths, as finely as that world needs them."""
    return numbers(values, max(4, 2 - math.floor(math.log10(world.radius))))


def estimate_words(name: str, value: float) -> tuple[str, str]:
    """One of the planner's estimates for people: what it is, and its value with a unit."""
    owner, _, quantity = name.rpartition(".")
    words, unit = {
        "strength": ("strength", " of the model's"),
        "floor_friction": ("floor friction", " N"),
        "contact_friction": ("contact friction", ""),
        "mass": ("mass", " kg"),
        "gain": ("speed", " of the model's"),
        "angle": ("heading", " rad from the model's"),
    }.get(quantity, (quantity, ""))
    return f"{owner or 'robots'}: {words}", f"{value:.2g}{unit}"
