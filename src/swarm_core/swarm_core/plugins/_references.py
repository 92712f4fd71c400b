"""From ``file.py:Class``, ``package.module:Class`` or an entry point's name to a class."""

import hashlib
import importlib.metadata
import importlib.util
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from swarm_core.errors import BadInput, PluginFailure, brief
from swarm_core.files import read_text
from swarm_core.plugins._blame import FAILURES, describe_failure
from swarm_core.settings._roles import Role

_MODULES: dict[Path, tuple[str, ModuleType]] = {}  # each file's text, and what running that gave


def anchored(reference: str, folder: Path) -> str:
    """``reference`` with the whole path of its file, so that it means the same in every process."""
    place, _, name = reference.rpartition(":")
    if not place.endswith(".py"):
        return reference
    beside = folder / os.path.expanduser(place)
    return f"{os.path.abspath(beside if os.path.isfile(beside) else os.path.expanduser(place))}:{name}"


def installed(role: Role) -> dict[str, str]:
    """What other packages offer as entry points, in the group ``swarm_py.laws`` and so on."""
    points = importlib.metadata.entry_points(group=f"swarm_py.{role.name}s")
    return {point.name: f"{point.module}:{point.attr}" for point in points}


def load_reference(reference: str) -> Any:
    """What ``file.py:name`` or ``module:name`` stands for."""
    place, _, name = reference.rpartition(":")
    found: Any = _run_file(Path(place)) if place.endswith(".py") else _import(place)
    classes = [
        key for key, value in vars(found).items() if getattr(value, "__module__", "") == found.__name__
    ]
    for part in name.split("."):
        if not hasattr(found, part):
            raise BadInput(f"{place} has no {brief(name)}; it defines {', '.join(classes) or 'no class'}")
        found = getattr(found, part)
    return found


def _import(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise BadInput(f"{brief(name)} is neither a .py file nor the name of a module")
    try:
        return importlib.import_module(name)
    except FAILURES as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise BadInput(f"no module {name} is installed; for a file, write {name}.py:Class") from None
        frames = traceback.extract_tb(error.__traceback__)
        files = [frame.filename for frame in frames if frame.name == "<module>"][:1]
        raise PluginFailure(describe_failure(error, *files)) from error


def _run_file(path: Path) -> ModuleType:
    """It runs again only after an edit, and may import the files beside it."""
    text = read_text(path)
    if path in _MODULES and _MODULES[path][0] == text:
        return _MODULES[path][1]
    module = ModuleType(f"_plugin_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except FAILURES as error:
        raise PluginFailure(describe_failure(error, str(path))) from error
    _MODULES[path] = text, module
    return module
