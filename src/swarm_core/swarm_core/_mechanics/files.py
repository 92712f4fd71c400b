"""Find a model file, and take it into the settings, so that nodes, runs and bags need no file."""

import json
import os
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput, one_line
from swarm_core.files import config_folder, parse_yaml, read_yaml
from swarm_core.settings import ROLES

LONGEST = 100_000
"""Characters of a model."""
SUFFIXES = ".yaml", ".yml"


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_folder() / "models").glob("*.yaml"))}


def is_model_file(name: str) -> bool:
    """Whether that value of ``robots.model`` stands for one."""
    return name not in ROLES["model"].ours and (name.lower().endswith(SUFFIXES) or name in shipped_models())


def find_model(name: str) -> Path:
    """A file, or a shipped model with or without its suffix."""
    shipped = shipped_models()
    path = Path(os.path.expanduser(name))
    if not (found := path if os.path.isfile(path) else shipped.get(name.removesuffix(".yaml"))):
        raise BadInput(f"model '{name}' is neither a file nor one of {', '.join(shipped)}")
    return found


def model_text(path: Path) -> str:
    """The file on one line, in JSON."""
    text = json.dumps({"name": one_line(path.stem, 40), **read_yaml(path)}, default=str, skipkeys=True)
    if len(text) > LONGEST:
        raise BadInput(f"{path}: the model is longer than the limit, {LONGEST:,} characters")
    return text


def document_in(text: str) -> dict[str, Any]:
    return parse_yaml(text, "robots.equations")
