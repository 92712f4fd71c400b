"""Read text and YAML files as editors on any system save them, and find the shipped ones."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import Any

import yaml

from swarm_core._errors import BadInput

MAX_TEXT_BYTES = 16 * 2**20


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise BadInput(f"{path}: larger than the limit for text files, {MAX_TEXT_BYTES >> 20} MiB")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadInput(f"{path}: not a text file")
    return re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ").rstrip("\x1a")


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


class _Loader(yaml.SafeLoader):
    """Leaves numbers as text, since YAML 1.1 reads 010 as 8 and 1e-3 as a word. Refuses repeated keys."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"'{key.value}' is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: Any, deep: bool = False) -> list[Any]:
        """Refuses ``[0,5, 0,4]``, where some commas are tight and others are not."""
        pairs = list(zip(node.value, node.value[1:], strict=False))
        tight = [
            b.start_mark.index - a.end_mark.index == 1 and f"{a.value}{b.value}".lstrip("-").isdigit()
            for a, b in pairs
        ]
        loose = [b.start_mark.index - a.end_mark.index > 1 for a, b in pairs]
        if any(tight) and any(loose) and not any("." in str(item.value) for item in node.value):
            raise yaml.MarkedYAMLError(
                problem="this list seems to have decimal commas; write points", problem_mark=node.start_mark
            )
        return super().construct_sequence(node, deep)


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)
_Loader.add_constructor("tag:yaml.org,2002:opencv-matrix", _Loader.yaml_constructors["tag:yaml.org,2002:map"])


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, OpenCV's dialect included. Numbers come back as text."""
    text = re.sub(r"\A\s*%YAML[: ]1\.\d", "", read_text(path))
    try:
        document = yaml.load(text.expandtabs(4), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        mixed = re.search(r"^ *\t", text, re.MULTILINE) and re.search(r"^ +\S", text, re.MULTILINE)
        hint = "; the file indents with both tabs and spaces" if mixed else ""
        raise BadInput(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise BadInput(f"{path}: not YAML ({str(error).splitlines()[0]})") from None
    if not isinstance(document, dict):
        raise BadInput(f"{path}: expected lines of the form 'key: value'")
    return document


def config_folder() -> Path:
    """The shipped scenarios: in the checkout, a colcon workspace or a pip prefix."""
    here = Path(__file__).resolve()
    prefixes: list[str | Path] = [
        *here.parents,
        *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep),
        sys.prefix,
    ]
    for folder in [here.parents[1] / "config", *(Path(p) / "share/swarm_core/config" for p in prefixes)]:
        if (folder / "default.yaml").is_file():
            return folder
    raise BadInput("the shipped scenarios are missing from share/swarm_core/config; install again")
