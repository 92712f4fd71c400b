"""Read a bag: MCAP or sqlite3, a folder or a bare file, packed or plain, whole or damaged.

Storage files are read directly. rosbags' own folder reader drops every message whose topic is described
even slightly differently in metadata.yaml, and refuses a file that has lost its end.
"""

import math
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from swarm_bags._storage import mcap_reader, sqlite_reader
from swarm_bags._storage.definitions import typestore_of
from swarm_bags._storage.parts import ZSTD_MAGIC, Budget, Losses, Part, Record, Topic
from swarm_core.errors import BadInput, one_line
from swarm_core.files import read_yaml

_PART = re.compile(r"(?P<stem>.*?)(_(?P<number>\d{1,6}))?\.(mcap|db3)(?P<packed>\.zstd?)?", re.DOTALL)
_MOST_NAMED = 30  # losses or topics in one report


class _Unreadable(BadInput):
    """One part. The others may still be read."""


class Bag:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics = dict[str, Topic]()
        self._losses = Losses()
        self._parts = dict[Path, Part]()
        self._stores: dict[str, Any] = {}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        if not path.exists():
            raise BadInput(f"{path}: no such bag; check the name")
        folder = path.parent if path.name == "metadata.yaml" else path
        errors = []
        for file in self._files_in(folder) if folder.is_dir() else [path]:
            try:
                self._add(file)
            except _Unreadable as error:
                errors.append(error)
                self._losses.add(f"{error}; it is skipped")
        if not self._parts:
            raise (
                errors[0]
                if errors
                else BadInput(
                    f"{path} is not a bag: it holds no .mcap or .db3 file; name the bag's own folder"
                )
            )

    @property
    def skipped(self) -> list[str]:
        """What could not be read so far."""
        lines = [one_line(line) for line in self._losses.lines()]
        rest = len(lines) - _MOST_NAMED
        return lines if rest <= 0 else [*lines[:_MOST_NAMED], f"{self.path} has {rest} more such faults"]

    def skip(self, cause: str, place: int) -> None:
        """Note a message that was read but cannot be used."""
        self._losses.add(f"{self.path}: {cause}", place)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, bytes]]:
        """The topic, the time at which each was recorded, s, and its bytes."""
        return ((topic, 1e-9 * time, data) for topic, time, data in self.records(topics))

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for file, part in self._parts.items():
            budget = Budget(file)
            for topic, time, data in part.messages(topics, budget):
                # rosbag2 can pack each message. No CDR message starts as zstd does.
                data, whole = budget.unpack(data, "zstd") if data.startswith(ZSTD_MAGIC) else (data, True)
                if whole and data:
                    yield topic, time, data
                else:
                    self._losses.add(f"{file} has a damaged message, which is skipped", time)

    def decode(self, topic: str, serialized: bytes) -> Any:
        """The message, by the definition in the bag, or else by Jazzy's."""
        entry = self.topics[topic]
        try:
            if entry.type not in self._stores:
                self._stores[entry.type] = None  # a bad definition is tried only once
                self._stores[entry.type] = typestore_of(entry)
            if self._stores[entry.type] is None:
                raise ValueError("its definition is unusable")
            return self._stores[entry.type].deserialize_cdr(serialized, entry.type)
        except Exception as error:  # the generated decoders raise whatever the bytes make them raise
            raise BadInput(f"a {entry.type} cannot be decoded ({one_line(repr(error), 120)})") from None

    def listing(self) -> str:
        rows = [
            f"{name} ({topic.type}, {topic.count} messages)" for name, topic in sorted(self.topics.items())
        ]
        return "its topics are " + ", ".join(rows) if rows else "it has no topics"

    def _files_in(self, folder: Path) -> list[Path]:
        """In order. A part that is there both plain and packed counts once."""
        names = set(os.listdir(folder))
        found = [match for name in names if (match := _PART.fullmatch(name)) and not name.startswith("._")]
        plain = {
            match[0].removesuffix(match["packed"] or ""): match
            for match in sorted(found, key=lambda match: not match["packed"])
        }
        listed = {re.sub(r"\.zstd?$", "", os.path.basename(name)) for name in self._listed(folder)}
        for name, match in plain.items():
            if len(plain) > 1 and int(match["number"] or 0) > 0:  # then there was a part before it
                listed.add(f"{match['stem']}_{int(match['number']) - 1}{Path(name).suffix}")
        for name in sorted(listed - set(plain)) if plain else ():
            self._losses.add(f"{folder / name} is missing")
        order = sorted(plain, key=lambda name: [piece.zfill(20) for piece in re.split(r"(\d+)", name)])
        return [folder / plain[name][0] for name in order]

    def _listed(self, folder: Path) -> list[str]:
        if not (folder / "metadata.yaml").is_file():
            return []  # a recorder that crashed has written none
        try:
            names = read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]["relative_file_paths"]
            return [name for name in names if _PART.fullmatch(name)]
        except (BadInput, LookupError, TypeError):
            self._losses.add(f"{folder / 'metadata.yaml'} cannot be read, so a missing part may go unnoticed")
            return []

    def _add(self, file: Path) -> None:
        try:
            part = self._open(file)
            topics = list(part.topics())
        except (sqlite3.Error, OSError, KeyError, UnicodeDecodeError) as error:
            raise _Unreadable(f"{file} cannot be read: {error}") from None
        self._parts[file] = part
        for name, topic in topics:
            if (known := self.topics.setdefault(name, topic)) is not topic:
                known.count += topic.count

    def _open(self, file: Path) -> Part:
        plain = self._unpacked(file) if _magic(file).startswith(ZSTD_MAGIC) else file
        magic = _magic(plain)
        if magic.startswith(sqlite_reader.MAGIC):
            if (whole := sqlite_reader.whole_pages(plain)) < plain.stat().st_size:
                plain = Path(shutil.copyfile(plain, self._scratch_file("whole")))
                os.truncate(plain, whole)
            return sqlite_reader.SqlitePart(plain, file, self._losses)
        if magic.startswith(mcap_reader.MAGIC):
            return mcap_reader.McapPart(plain, file, self._losses)
        if magic.startswith(b"#ROSBAG"):
            raise _Unreadable(f"{file} is a ROS 1 bag; convert it with rosbags-convert")
        raise _Unreadable(f"{file} is not a bag: it is {'neither MCAP nor sqlite3' if magic else 'empty'}")

    def _scratch_file(self, purpose: str) -> Path:
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="swarm-")
        return Path(self._scratch.name) / f"{len(self._parts)}-{purpose}"

    def _unpacked(self, file: Path) -> Path:
        plain = self._scratch_file("unpacked")
        with file.open("rb") as packed, plain.open("wb") as unpacked:
            if not Budget(file).copy(packed, unpacked, "zstd", math.inf):
                self._losses.add(f"{file} is damaged, and was unpacked only in part")
        return plain


def _magic(file: Path) -> bytes:
    if not file.is_file():
        raise _Unreadable(f"{file} is not a bag: it is not a file")
    with file.open("rb") as stream:
        return stream.read(16)
