"""Read text and YAML files as editors on any system save them, and find the shipped ones."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import Any

import yaml

from swarm_core.errors import BadInput, brief
from swarm_core.files._notices import notify

MAX_TEXT_BYTES = 16 * 2**20
_MAX_VALUES = 100_000  # of one YAML document, with its aliases written out
_MAX_DEPTH = 32  # likewise
_MOST_DOUBTS = 5  # that are named


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; check the name and the permissions") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise BadInput(f"{path}: larger than the limit for text files, {MAX_TEXT_BYTES >> 20} MiB")
    try:
        text = raw.decode(encoding_of(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadInput(f"{path}: not a text file; save it as plain text")
    return re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ").rstrip("\x1a")


def encoding_of(raw: bytes) -> str:
    """Of a text that starts with these bytes."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


class _Loader(yaml.SafeLoader):
    """Leaves numbers as text, since YAML 1.1 reads 010 as 8 and 1e-3 as a word. Refuses repeated keys."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._text = text
        self.doubts: list[str] = []
        self._values = 0
        self._depth = 0
        self._deepest = 0
        self._extents: dict[int, tuple[int, int]] = {}  # the values and the depth of each finished node

    def compose_node(self, parent: Any, index: Any) -> Any:
        """An alias counts as all that it stands for, since whoever reads the document goes through it."""
        event: Any = self.peek_event()
        mark = event.start_mark
        before = self._values
        deepest_outside = self._deepest
        self._depth = self._depth + 1
        self._deepest = self._depth
        self._count(1, event)
        node = super().compose_node(parent, index)
        if not isinstance(event, yaml.AliasEvent):
            self._extents[id(node)] = self._values - before, self._deepest - self._depth
        elif id(node) not in self._extents:
            raise yaml.MarkedYAMLError(problem="an alias refers to itself", problem_mark=mark)
        else:
            values, depth = self._extents[id(node)]
            self._deepest += depth
            self._count(values, event)
        self._depth = self._depth - 1
        self._deepest = max(self._deepest, deepest_outside)
        return node

    def _count(self, values: int, event: Any) -> None:
        self._values += values + len(getattr(event, "value", "")) // 1000  # aliases can repeat a long text
        if self._values > _MAX_VALUES or self._deepest > _MAX_DEPTH:
            limit = f"{_MAX_DEPTH} levels" if self._deepest > _MAX_DEPTH else f"{_MAX_VALUES:,} values"
            raise yaml.MarkedYAMLError(
                problem=f"more than the limit of {limit}, with aliases written out",
                problem_mark=event.start_mark,
            )

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be a word", problem_mark=key.start_mark)
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"{brief(key.value)} is set twice", problem_mark=key.start_mark
                )
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: Any, deep: bool = False) -> list[Any]:
        """Refuses ``[0,5, 0,4]``. ``[1,1, 0]`` may be a slip of spacing, so it is only noted."""
        if node.value and all(isinstance(item, yaml.ScalarNode) for item in node.value):
            typed = self._text[node.value[0].start_mark.index : node.value[-1].end_mark.index]
            groups = re.split(r"\s*,\s+", typed)
            decimals = [bool(re.fullmatch(r"[-+]?\d+,\d+", group)) for group in groups]
            whole = [bool(re.fullmatch(r"[-+]?\d+", group)) for group in groups]
            if len(groups) > 1 and any(decimals) and sum(decimals) + sum(whole) == len(groups):
                if all(decimals) or re.search(r"\d,0\d", typed):
                    raise yaml.MarkedYAMLError(
                        problem="this list seems to have decimal commas; write points, or a space after "
                        "every comma",
                        problem_mark=node.start_mark,
                    )
                self.doubts.append(
                    f"line {node.start_mark.line + 1}: {brief(typed)} is read as {len(node.value)} numbers; "
                    "decimals take a point"
                )
        return super().construct_sequence(node, deep)


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _Loader.yaml_constructors["tag:yaml.org,2002:str"])
_Loader.add_constructor("tag:yaml.org,2002:opencv-matrix", _Loader.yaml_constructors["tag:yaml.org,2002:map"])


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, OpenCV's dialect included. Numbers come back as text."""
    return parse_yaml(read_text(path), str(path))


def parse_yaml(text: str, path: str) -> dict[str, Any]:
    """The same from text; errors mention ``path``."""
    if len(text) > MAX_TEXT_BYTES:
        raise BadInput(f"{path}: larger than the limit for text, {MAX_TEXT_BYTES >> 20} MiB")
    text = re.sub(r"\A\s*%YAML[: ]1\.\d", "", text)
    try:
        loader = _Loader(text.expandtabs(4))
        document = loader.get_single_data()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        mixed = re.search(r"^ *\t", text, re.MULTILINE) and re.search(r"^ +\S", text, re.MULTILINE)
        hint = "; the file indents with both tabs and spaces" if mixed else ""
        raise BadInput(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, LookupError, ValueError, OverflowError) as error:  # as from `!!bool maybe`
        raise BadInput(f"{path}: not YAML ({brief(str(error).splitlines()[0])})") from None
    if not isinstance(document, dict):
        raise BadInput(f"{path}: expected lines of the form 'key: value'")
    for doubt in loader.doubts[:_MOST_DOUBTS]:
        notify(f"{path}, {doubt}")
    return document


def config_folder() -> Path:
    """The shipped scenarios: in the checkout, a colcon workspace or a pip prefix."""
    here = Path(__file__).resolve()
    prefixes: list[str | Path] = [
        *here.parents,
        *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep),
        sys.prefix,
    ]
    for folder in [here.parents[2] / "config", *(Path(p) / "share/swarm_core/config" for p in prefixes)]:
        if (folder / "default.yaml").is_file():
            return folder
    raise BadInput("the shipped scenarios are missing from share/swarm_core/config; install again")
