"""A Nav2 map as a world, read as map_server does. What is occupied or unknown is wall."""

import cmath
import difflib
import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageDraw

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number, parse_truth
from swarm_core.world._areas import Use
from swarm_core.world._layout import (
    MOST_CORNERS,
    MOST_OBSTACLES,
    OPTIONAL_KEYS,
    Layout,
    layout_from,
    numbers_of,
    polygon_of,
)
from swarm_core.world._picture import Areas, Islands

_LARGEST = 4096  # px on each side
_UNKNOWN = 205  # what map savers write, although their free_thresh of 0.25 would read it back as free
_LUMA = 0.299, 0.587, 0.114  # of Rec. 601, by which GraphicsMagick makes map_server's grey
_GROUP_SIZES = 2, 3, 5, 10, 30, 100  # px, that are tried for advice
_OURS = ("outline", *OPTIONAL_KEYS)
_KEYS = (
    *("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"),
    *("minimal_group_size", *_OURS),
)


def layout_of_map(
    document: dict[str, Any], picture: bytes, path: Path, use: Use, notices: list[str]
) -> Layout:
    """``document`` is the map's YAML, and ``picture`` the file at ``path``. It adds to ``notices``."""
    keys = _known_keys(document, notices)
    for key in ("resolution", "origin"):
        if key not in keys:
            raise BadInput(f"a Nav2 map needs the key {key}")
    resolution = parse_number("resolution", keys["resolution"])
    if not 1e-8 <= resolution <= 10:
        raise BadInput(f"resolution must be from 1e-8 to 10 m, not {resolution:g}")
    x, y, yaw = numbers_of("origin", keys["origin"], (3,))
    free = _free_pixels(keys, *decoded(picture, path))[::-1]
    return layout_of_pixels(free, complex(x, y), cmath.rect(resolution, yaw), use, notices, keys)


def layout_of_pixels(
    free: Array, origin: complex, pixel: complex, use: Use, notices: list[str], keys: dict[str, Any]
) -> Layout:
    """``free`` is [H, W] with y up, and ``pixel`` the step along its rows, m. ``keys`` are a map's."""
    resolution = abs(pixel)
    ours = {key: keys[key] for key in _OURS if key in keys}
    added = layout_from({"outline": {"centre": [origin.real, origin.imag], "radius": 1}, **ours})
    if "outline" in ours:
        corners = shapely.get_coordinates(polygon_of(added.outline)) @ (1, 1j)
        free = free & _within((corners - origin) / pixel, free.shape)
    if not free.any():
        raise BadInput(
            f"image has no free pixel; check negate and free_thresh{', and outline' * ('outline' in ours)}"
        )

    areas = Areas(free, use.least_area / resolution**2)
    wishes = {"sim.start": use.start, "object.pose": added.object and added.object.pose, "goal": use.goal}
    named = {key: areas.at((complex(*place[:2]) - origin) / pixel) for key, place in wishes.items() if place}
    named = {key: label for key, label in named.items() if label}
    if len(set(named.values())) > 1:
        raise BadInput(f"{' and '.join(named)} are not in one free area of the image: walls part them")
    label = next(iter(named.values()), 0) or areas.likeliest()
    if not named and (count := int(areas.roomy.sum())) > 1:
        middle = origin + pixel * areas.middle_of(label)
        notices.append(
            f"of {count} free areas, that of {areas.sizes[label] * resolution**2:.3g} m² at "
            f"({middle.real:.3g}, {middle.imag:.3g}) is used; sim.start or goal chooses another"
        )
    rings = [origin + pixel * (ring @ (1, 1j)) for ring in _rims(Islands(areas.labels == label), keys)]
    outline, *islands = (ring[:, None].view(float).round(use.decimals).tolist() for ring in rings)
    return layout_from({**ours, "outline": outline, "obstacles": [*(ours.get("obstacles") or []), *islands]})


def _known_keys(document: dict[str, Any], notices: list[str]) -> dict[str, Any]:
    """Whatever their case. Other programs keep keys of their own in a map, so those are only named."""
    keys: dict[str, Any] = {}
    for typed, value in document.items():
        key = str(typed).lower()
        if key not in _KEYS:
            near = "".join(f"; did you mean {word}" for word in difflib.get_close_matches(key[:80], _KEYS, 1))
            notices.append(f"the unknown key {brief(typed)} is ignored{near}")
        elif keys.setdefault(key, value) != value:
            raise BadInput(f"{key} is set twice, in different cases")
        elif key != typed:
            notices.append(f"{brief(typed)} is read as {key}; Nav2 knows only lower case")
    return keys


def _rims(islands: Islands, keys: dict[str, Any]) -> list[Array]:
    least = parse_number("minimal_group_size", keys.get("minimal_group_size", 1))
    if not (1 <= least <= 10_000 and least.is_integer()):
        raise BadInput(f"minimal_group_size must be a whole number from 1 to 10,000 pixels, not {least:g}")
    if rings := islands.rings(int(least)):
        return rings
    remedy = "clean the picture, or crop it with an outline"
    if enough := next((size for size in _GROUP_SIZES if size > least and islands.rings(size)), 0):
        remedy = (
            f"clean the picture, or add the line 'minimal_group_size: {enough}', "
            f"which takes specks of under {enough} pixels for floor"
        )
    raise BadInput(
        f"image has {islands.count:,} specks and islands on its floor, and is more ragged than the limit of "
        f"{MOST_OBSTACLES:,} obstacles with {MOST_CORNERS:,} corners; {remedy}"
    )


def _within(corners: Array, shape: tuple[int, ...]) -> Array:
    """Which pixels a polygon covers, to within a pixel. Its [K] ``corners`` are x + iy."""
    mask = Image.new("1", (shape[1], shape[0]))
    seen = shapely.Polygon(corners[:, None].view(float)) & shapely.box(-2, -2, shape[1] + 2, shape[0] + 2)
    for part in shapely.get_parts(seen):
        if part.area and (inner := part.buffer(-0.49, join_style="mitre")).area:
            for piece in shapely.get_parts(inner):
                ImageDraw.Draw(mask).polygon(
                    [(math.floor(x), math.floor(y)) for x, y in piece.exterior.coords], 1
                )
    return np.asarray(mask)


def _free_pixels(keys: dict[str, Any], grey: Array, opaque: Array) -> Array:
    mode = str(keys.get("mode", "trinary")).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise BadInput(f"mode must be trinary, scale or raw, not {brief(mode)}")
    threshold = parse_number("free_thresh", keys.get("free_thresh", 0.196))
    if not 0 <= threshold <= 1:
        raise BadInput(f"free_thresh must be from 0 to 1, not {threshold:g}")
    levels = np.arange(256, dtype=np.float32)  # map_server's precision decides a level at the threshold
    if mode == "raw":
        return (levels / np.float32(100) <= np.float32(threshold))[grey]
    shade = levels / np.float32(255)
    free = (shade if parse_truth("negate", keys.get("negate", 0)) else 1 - shade) <= np.float32(threshold)
    free[_UNKNOWN] &= mode != "trinary"
    return opaque & free[grey]


def decoded(picture: bytes, path: Path) -> tuple[Array, Array]:
    """[H, W] grey levels from 0 to 255, and which pixels are opaque."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(picture))
        with image:
            if max(image.size) > _LARGEST:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                levels = np.asarray(image)
                return (levels // 257).clip(0, 255), levels != image.info.get("transparency", -1)
            pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise BadInput(f"image {path} is larger than the limit, {_LARGEST} px a side") from None
    except (OSError, ValueError, SyntaxError):
        raise BadInput(f"image {path} is cut short, or no picture") from None
    deep = sum(257 * weight * pixels[..., channel].astype(float) for channel, weight in enumerate(_LUMA))
    return np.asarray((deep + 0.5) / 257).astype(np.uint8), pixels[..., 3] == 255
