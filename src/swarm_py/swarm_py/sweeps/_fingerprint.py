"""A digest of everything that a simulation's result depends on."""

import hashlib
import importlib
import importlib.util
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from swarm_core.compilation import code_digest
from swarm_core.errors import BadInput
from swarm_core.plugins import files_of, is_ours
from swarm_core.scenarios import scenario_text
from swarm_core.settings import Settings

_PACKAGES = ("swarm_core", "swarm_sim", "swarm_tracker", "swarm_controller", "swarm_micro", "swarm_py")
_LIBRARIES = ("numpy", "scipy", "numba", "cv2")


def fingerprint(settings: Settings) -> str:
    """Of the settings, the files and plugins that they name, our code, and the libraries' versions."""
    digest = hashlib.sha256(_code() + scenario_text(settings).encode())
    for name in _LIBRARIES:
        digest.update(importlib.import_module(name).__version__.encode())
    named = [
        Path(value)
        for value in (settings.tracker.calibration, *settings.camera.calibrations, *settings.own.values())
        if isinstance(value, str)
    ]
    trainings = [
        Path(settings.tracker.training),
        *(path.with_suffix(".lesson") for path in named if path.name),
    ]
    named += [file for folder in trainings if folder.name for file in sorted(folder.glob("*"))]
    foreign = [cls for cls in settings.classes.values() if not is_ours(cls)]
    for file in [*filter(os.path.isfile, named), *_modules_beside(foreign)]:
        status = file.stat()
        digest.update(_digest(file, status.st_mtime_ns, status.st_ctime_ns, status.st_size))
    for cls in foreign:
        if not all(map(os.path.isfile, files_of(cls))):  # a notebook's: its text cannot be compared
            digest.update(_identity(cls))
    return digest.hexdigest()[:16]


def on_this_code(function: Callable[..., Any]) -> Callable[..., Any]:
    """``function``, but refusing to run in a process whose code is not the one in our fingerprints."""
    return partial(_call_if, _code(), function)


def _call_if(code: bytes, function: Callable[..., Any], *arguments: Any) -> Any:
    if _code() != code:
        raise BadInput(
            "the worker runs another version of the suite than the sweep; "
            "after an update, start the sweep's Python and any Dask workers again"
        )
    return function(*arguments)


def _modules_beside(classes: list[type]) -> list[Path]:
    """Their own files, and those in the same folders, which they may import."""
    modules = [
        sys.modules.get(base.__module__) for cls in classes for base in cls.__mro__[:-1] if not is_ours(base)
    ]
    folders = {Path(file).parent for module in modules if (file := getattr(module, "__file__", None))}
    return sorted(file for folder in folders for file in folder.glob("*.py") if file.is_file())


@cache
def _digest(file: Path, *version: int) -> bytes:
    """Of a module also its bytecode: Python runs the old one after an update that keeps size and time."""
    digest = hashlib.sha256()
    if file.suffix == ".py":
        with suppress(SyntaxError, ValueError, EOFError, ImportError):  # then nothing imports it
            if code := SourceFileLoader(file.stem, str(file)).get_code(file.stem):
                digest.update(code_digest(code).encode())
    with file.open("rb") as stream:
        for block in iter(partial(stream.read, 2**20), b""):
            digest.update(block)
    return digest.digest()


@cache
def _identity(cls: type) -> bytes:
    return uuid.uuid4().bytes


@cache
def _code() -> bytes:
    digest = hashlib.sha256()
    for spec in filter(None, map(importlib.util.find_spec, _PACKAGES)):
        for file in sorted(Path(str(spec.origin)).parent.rglob("*.py")):
            if file.parent.name != "_pictures":
                digest.update(_digest.__wrapped__(file))
    return digest.digest()
