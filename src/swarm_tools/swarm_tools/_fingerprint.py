"""A digest of everything that a simulation's result depends on."""

import hashlib
import importlib
from functools import cache
from pathlib import Path

from swarm_core._files import MAX_TEXT_BYTES
from swarm_core._schema import Settings
from swarm_core._settings import scenario_text

_PACKAGES = ("swarm_core", "swarm_sim", "swarm_tracker", "swarm_controller", "swarm_tools")
_LIBRARIES = ("numpy", "scipy", "numba", "cv2")


def fingerprint(settings: Settings) -> str:
    """Of the settings, the calibration that they name, our code, and the numerical libraries' versions."""
    digest = hashlib.sha256(_code() + scenario_text(settings).encode())
    if (calibration := Path(settings.tracker.calibration)).is_file():
        with calibration.open("rb") as stream:
            digest.update(stream.read(MAX_TEXT_BYTES))
    return digest.hexdigest()[:16]


@cache
def _code() -> bytes:
    digest = hashlib.sha256()
    for name in _LIBRARIES:
        digest.update(importlib.import_module(name).__version__.encode())
    for name in _PACKAGES:
        for file in sorted(Path(str(importlib.import_module(name).__file__)).parent.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.digest()
