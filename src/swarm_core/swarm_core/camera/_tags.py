"""Tag dictionaries, in every OpenCV from 4.6 on."""

import math
from typing import Any

import cv2
import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import SPECS, Settings

RENDERED_SIDE = 1.125  # robot radii, of a rendered tag
LEAST_SIDE = 14  # px; in a rendered picture, smaller tags of every dictionary are often missed
GOOD_SIDE = 20  # px, which leaves room for blur
# The top row of each family's tag 0, within its border, as AprilRobotics draws it. 1 is white.
_TOP_ROWS = {
    "APRILTAG_16H5": [0, 0, 1, 0],
    "APRILTAG_25H9": [1, 0, 1, 0, 1],
    "APRILTAG_36H10": [0, 0, 0, 1, 1, 1],
    "APRILTAG_36H11": [1, 1, 0, 1, 0, 1],
}


def tag_dictionary(name: str, key: str = "tracker.dictionary", official: bool = True) -> Any:
    """``key`` is where the name is from, for the error.

    OpenCV has AprilTags upside down. They are turned as in their ``official`` pictures, to draw and to read.
    """
    names = {key[5:].upper(): key for key in dir(cv2.aruco) if key.startswith("DICT_")}
    family = name.upper().removeprefix("DICT_")
    if family not in names:
        raise BadInput(f"{key} must be auto or one of {', '.join(names)}, not {brief(name)}")
    dictionary = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, names[family]))
    top_row = _TOP_ROWS.get(family)
    if official and top_row and (tag_image(dictionary, 0, 1)[1, 1:-1] // 255).tolist() != top_row:
        codes = dictionary.bytesList  # whatever its shape says, each tag's four rotations follow one another
        dictionary.bytesList = np.roll(codes.reshape(len(codes), 4, -1), 2, axis=1).reshape(codes.shape)
    return dictionary


def small_tags(settings: Settings, radius_px: float, side: float = math.nan, surely: bool = False) -> str:
    """That the robots' tags are too few pixels wide, with the remedy; or nothing.

    ``side`` is their measured width, px, if any were read. With ``surely``, only if they cannot be read well
    even in a perfect picture.
    """
    size = f"they are {side:.0f} px wide"
    if math.isnan(side):
        side = radius_px * (RENDERED_SIDE if settings.simulated else math.sqrt(2))
        size = f"they are {side:.0f} px wide"
        if not settings.simulated:
            size = (
                f"one that fits on a robot (robots.radius={settings.robots.radius:g}) is {side:.0f} px wide"
            )
    if not side or round(side) >= (LEAST_SIDE if surely else GOOD_SIDE):
        return ""
    remedy = f"print larger ones, or raise camera.resolution {GOOD_SIDE / side:.1f} times, or add cameras"
    if settings.simulated:
        width, height = (16 * math.ceil(length * GOOD_SIDE / side / 16) for length in settings.sim.image_size)
        possible = max(width, height) <= (SPECS["sim.image_size"].high or math.inf)
        remedy = (
            f"set sim.image_size={width},{height}" if possible else "raise robots.radius, or shrink the arena"
        )
    return (
        f"the tags are too small: {size}, and a tag needs {LEAST_SIDE} at least, better {GOOD_SIDE}; {remedy}"
    )


def rendered_dictionary(settings: Settings) -> str:
    name = settings.tracker.dictionary
    return "4X4_1000" if name.lower() == "auto" else name


def tag_image(dictionary: Any, tag_id: int, cell: int) -> Array:
    """The tag with its black border, ``cell`` pixels to a bit. Its top edge is the robot's front."""
    if tag_id >= len(dictionary.bytesList):
        raise BadInput(f"tracker.dictionary has only {len(dictionary.bytesList)} tags; choose a larger one")
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    return draw(dictionary, tag_id, cell * (dictionary.markerSize + 2))
