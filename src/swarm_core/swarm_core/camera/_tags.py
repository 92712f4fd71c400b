"""Tag dictionaries, in every OpenCV from 4.6 on."""

from typing import Any

import cv2

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import Settings


def tag_dictionary(name: str, key: str = "tracker.dictionary") -> Any:
    """``key`` is where the name is from, for the error."""
    names = {key[5:].upper(): key for key in dir(cv2.aruco) if key.startswith("DICT_")}
    constant = names.get(name.upper().removeprefix("DICT_"))
    if constant is None:
        raise BadInput(f"{key} must be auto or one of {', '.join(names)}, not {brief(name)}")
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, constant))


def rendered_dictionary(settings: Settings) -> str:
    name = settings.tracker.dictionary
    return "4X4_1000" if name.lower() == "auto" else name


def tag_image(dictionary: Any, tag_id: int, cell: int) -> Array:
    """The tag with its black border, ``cell`` pixels to a bit. Its top edge is the robot's front."""
    if tag_id >= len(dictionary.bytesList):
        raise BadInput(f"tracker.dictionary has only {len(dictionary.bytesList)} tags; choose a larger one")
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    return draw(dictionary, tag_id, cell * (dictionary.markerSize + 2))
