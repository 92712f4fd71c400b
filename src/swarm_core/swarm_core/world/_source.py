"""From what ``arena.world`` says to the world itself."""

import os
from functools import lru_cache
from pathlib import Path

from swarm_core.errors import BadInput, brief
from swarm_core.files import config_folder, parse_yaml, read_yaml
from swarm_core.settings import Settings
from swarm_core.world._layout import layout_from
from swarm_core.world._rooms import random_room


def world_text(settings: Settings) -> str:
    """The world on one line, which needs no file. Raises ``BadInput``, which names the file and the key."""
    name = settings.arena.world
    if name.startswith("{"):
        return _tidied(name)
    if name == "random":
        return random_room(settings.seed, settings.task.kind == "push").text()
    path = _path_of(name)
    document = read_yaml(path)
    try:
        if "image" in document:
            from swarm_core.world._nav2 import layout_of_map  # its libraries take long to load

            return layout_of_map(document, path.parent).text()
        return layout_from(document).text()
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


@lru_cache(maxsize=8)
def _tidied(text: str) -> str:
    document = parse_yaml(text, "arena.world")
    try:
        return layout_from(document).text()
    except BadInput as error:
        raise BadInput(f"arena.world: {error}") from None


def _path_of(name: str) -> Path:
    if os.path.isfile(name):
        return Path(name)
    shipped = {path.stem: path for path in sorted((config_folder() / "worlds").glob("*.yaml"))}
    if name not in shipped:
        raise BadInput(f"arena.world {brief(name)} is neither a file nor one of {', '.join(shipped)}, random")
    return shipped[name]
