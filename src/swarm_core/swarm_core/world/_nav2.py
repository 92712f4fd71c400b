"""A Nav2 map as a world. The floor is its largest free area; what is occupied or unknown is wall."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image
from scipy import ndimage
from shapely import affinity

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number, parse_truth
from swarm_core.world._layout import Layout, layout_from, numbers_of, rings_of

_LARGEST = 4096  # px on each side
_MOST_RUNS = 50_000  # of free pixels in a row
_SMOOTHING = 0.95  # px; enough to turn a staircase into a slope
_UNKNOWN = 205  # what map savers write, although their free_thresh of 0.25 would read it back as free


def layout_of_map(document: dict[str, Any], folder: Path) -> Layout:
    """``document`` is the map's YAML, which may also have an ``object``; its image is in ``folder``."""
    for key in ("resolution", "origin"):
        if key not in document:
            raise BadInput(f"a Nav2 map needs the key {key}")
    resolution = parse_number("resolution", document["resolution"])
    if not 1e-4 <= resolution <= 10:
        raise BadInput(f"resolution must be from 0.0001 to 10 m, not {resolution:g}")
    x, y, yaw = numbers_of("origin", document["origin"], (3,))
    floor = _largest_area(_free_pixels(document, folder / str(document["image"]))[::-1])
    floor = affinity.scale(floor, resolution, resolution, origin=(0, 0))
    floor = affinity.translate(affinity.rotate(floor, yaw, origin=(0, 0), use_radians=True), x, y)
    outline, *obstacles = (ring.round(6).tolist() for ring in rings_of(floor))
    return layout_from({"outline": outline, "obstacles": obstacles, "object": document.get("object")})


def _free_pixels(document: dict[str, Any], path: Path) -> Array:
    mode = str(document.get("mode", "trinary")).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise BadInput(f"mode must be trinary, scale or raw, not {brief(mode)}")
    threshold = parse_number("free_thresh", document.get("free_thresh", 0.196))
    if not 0 <= threshold <= 1:
        raise BadInput(f"free_thresh must be from 0 to 1, not {threshold:g}")
    shade, opaque = _read_image(path)
    if mode == "raw":
        return opaque & (shade / 100 <= threshold)
    occupancy = shade / 255 if parse_truth("negate", document.get("negate", 0)) else 1 - shade / 255
    return opaque & (occupancy <= threshold) & ((shade != _UNKNOWN) | (mode != "trinary"))


def _read_image(path: Path) -> tuple[Array, Array]:
    """[H, W] shades from 0 to 255, and which pixels are opaque."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path if path.is_file() else "")
        with image:
            if max(image.size) > _LARGEST:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                return np.asarray(image) / 257, np.ones(image.size[::-1], bool)
            pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise BadInput(f"image {path} is larger than the limit, {_LARGEST} px a side") from None
    except (OSError, ValueError, SyntaxError):
        problem = "is cut short, or no picture" if path.is_file() else "does not exist"
        raise BadInput(f"image {path} {problem}") from None
    return pixels[..., :3].mean(axis=2, dtype=np.float32), pixels[..., 3] == 255


def _largest_area(free: Array) -> Any:
    """As a polygon in pixels. ``free`` is [H, W], with y up."""
    labels, count = ndimage.label(free)
    if not count:
        raise BadInput("image has no free pixel; check negate and free_thresh")
    floor = labels == 1 + np.bincount(labels.ravel())[1:].argmax()
    rows, columns = np.nonzero(np.diff(floor, axis=1, prepend=False, append=False))
    if len(rows) > 2 * _MOST_RUNS:
        raise BadInput(f"image is more ragged than the limit of {_MOST_RUNS:,} runs of free pixels; clean it")
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    return shapely.union_all(runs).simplify(0).simplify(_SMOOTHING)
