"""From what ``arena.world`` says to the world itself."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput, brief
from swarm_core.files import config_folder, parse_yaml, read_text
from swarm_core.files._notices import notify
from swarm_core.settings import SPECS, Settings
from swarm_core.settings._roles import FOR_AN_OBJECT
from swarm_core.world._areas import Use, narrowed, oddities
from swarm_core.world._layout import Layout, layout_from
from swarm_core.world._rooms import random_room
from swarm_core.world._world import world_in

_LARGEST_PICTURE = 256 * 2**20  # bytes
_PICTURES = ".png", ".jpg", ".jpeg", ".pgm", ".bmp", ".tif", ".tiff", ".gif", ".webp"


def world_text(settings: Settings) -> str:
    """The world on one line, which needs no file. Raises ``BadInput``, which names the file and the key.

    What is odd but can be used is said on the standard error. A world that was loaded before stays as it is.
    """
    name = settings.arena.world
    use = Use(settings.sim.start, settings.goal[:2], settings.robots.radius, settings.robots.count)
    if name.startswith("{") and ":" in name and not os.path.isfile(name):
        return name if _is_loaded(name) else _loaded(name, "arena.world", b"", use)
    if name == "random":
        return random_room(settings.seed, settings.task.kind in FOR_AN_OBJECT).text()
    path = _path_of(name)
    if is_picture(name):
        return picture_text(path, settings.arena.pixel, use)
    text = read_text(path)
    image = _image_of(_parsed(text, str(path)), str(path))
    return _loaded(text, str(path), _read_picture(image, path) if image else b"", use)


def is_picture(name: str) -> bool:
    """Whether that value of ``arena.world`` names one."""
    return Path(_shipped().get(name, name[-8:])).suffix.lower() in _PICTURES


def picture_text(path: Path, pixel: float, use: Use, dark_floor: bool = False) -> str:
    """The same for a mask or a photo, whose ``pixel`` has that side, m."""
    return _traced(_read_picture(path, Path("arena.world")), path, pixel, use, dark_floor)


@lru_cache(maxsize=4)
def _traced(picture: bytes, path: Path, pixel: float, use: Use, dark_floor: bool) -> str:
    from swarm_core.world._photo import layout_of_picture  # its libraries take long to load

    with _noting(str(path)) as notices:
        return _finished(layout_of_picture(picture, path, pixel, use, notices, dark_floor), use, notices)


@lru_cache(maxsize=8)
def _is_loaded(text: str) -> bool:
    with suppress(ValueError, RecursionError):
        return layout_from(json.loads(text)).text() == text
    return False


@lru_cache(maxsize=8)
def _parsed(text: str, origin: str) -> dict[str, Any]:
    return parse_yaml(text, origin)


@lru_cache(maxsize=4)
def _loaded(text: str, origin: str, picture: bytes, use: Use) -> str:
    """Of the contents of the files, so that a sweep works out a large map once."""
    document = _parsed(text, origin)
    with _noting(origin) as notices:
        if picture and (image := _image_of(document, origin)):
            from swarm_core.world._nav2 import layout_of_map  # its libraries take long to load

            layout = layout_of_map(document, picture, image, use, notices)
        else:
            layout = layout_from(document)
            use = use._replace(goal=())  # in a world that is typed, a goal behind a wall is a slip
        typed = next((shapes for key, shapes in document.items() if str(key).lower() == "obstacles"), None)
        notices += oddities(layout, len(typed or ()))
        return _finished(layout, use, notices)


def _finished(layout: Layout, use: Use, notices: list[str]) -> str:
    loaded = narrowed(world_in(layout.text(), use.radius), use, notices).text()
    if len(loaded) > (longest := SPECS["arena.world"].longest):
        raise BadInput(f"written out, it is longer than the limit, {longest:,} characters")
    return loaded


@contextmanager
def _noting(origin: str) -> Iterator[list[str]]:
    """Gives a list for what is odd. That is said at the end, or with the error."""
    notices: list[str] = []
    try:
        yield notices
    except BadInput as error:
        raise BadInput(f"{origin}: {'; '.join([str(error), *notices[:3]])}") from None
    for notice in notices[:20]:
        notify(f"{origin}: {notice}")


def _image_of(document: dict[str, Any], origin: str) -> Path | None:
    """The picture, if the document is a Nav2 map."""
    names = [value for key, value in document.items() if str(key).lower() == "image"]
    return Path(origin).parent / str(names[0]) if names else None


def _read_picture(image: Path, origin: Path) -> bytes:
    try:
        if not os.path.isfile(image):
            raise BadInput(f"{origin}: image {image} does not exist")
        if not 0 < image.stat().st_size <= _LARGEST_PICTURE:
            raise BadInput(
                f"{origin}: image {image} is empty, or over the limit of {_LARGEST_PICTURE >> 20} MiB"
            )
        return image.read_bytes()
    except OSError as error:
        raise BadInput(f"{origin}: image {image}: {error.strerror}") from None


def _path_of(name: str) -> Path:
    if os.path.isfile(name):
        return Path(name)
    if name not in (shipped := _shipped()):
        raise BadInput(f"arena.world {brief(name)} is neither a file nor one of {', '.join(shipped)}, random")
    return shipped[name]


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_folder() / "worlds").glob("*.*"))}
