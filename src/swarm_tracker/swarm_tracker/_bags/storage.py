"""Read a bag: MCAP or sqlite3, a folder or a bare file, whole or cut short.

Storage files are read directly. rosbags' own folder reader drops every message whose topic is described
even slightly differently in metadata.yaml, and refuses a file that has lost its end.
"""

import re
import sqlite3
import struct
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcap import records
from mcap.exceptions import EndOfFile, McapError
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from swarm_core._errors import BadInput

Record = tuple[str, float, bytes]
"""A topic, the time at which the message was recorded, s, and its bytes."""


@dataclass
class Topic:
    type: str
    definition: str = ""
    count: int = 0


class Bag:
    def __init__(self, path: Path) -> None:
        self.path, self.topics = path, dict[str, Topic]()
        self.cut_short = False
        self._stores: dict[str, Any] = {}
        if not path.exists():
            raise BadInput(f"{path}: no such bag")
        folder = path.parent if path.name == "metadata.yaml" else path
        files = [*folder.glob("*.mcap"), *folder.glob("*.db3")] if folder.is_dir() else [path]
        if not files:
            hint = "; unpack them first with zstd -d" if list(folder.glob("*.zstd")) else ""
            raise BadInput(f"{path} is not a bag: it holds no .mcap or .db3 file{hint}")
        self._files = sorted(
            files, key=lambda file: [part.zfill(20) for part in re.split(r"(\d+)", file.name)]
        )
        for file in self._files:
            try:
                (self._survey_sqlite if _is_sqlite(file) else self._survey_mcap)(file)
            except (sqlite3.Error, OSError) as error:
                raise BadInput(f"{file} cannot be read: {error}") from None

    def messages(self, topics: Collection[str]) -> Iterator[Record]:
        for file in self._files:
            yield from (self._read_sqlite if _is_sqlite(file) else self._read_mcap)(file, topics)

    def decode(self, topic: str, serialized: bytes) -> Any:
        """The message, by the definition in the bag, or else by Jazzy's."""
        entry = self.topics[topic]
        try:
            if entry.type not in self._stores:
                self._stores[entry.type] = _typestore(entry)
            return self._stores[entry.type].deserialize_cdr(serialized, entry.type)
        except Exception as error:  # the generated decoders raise whatever the bytes make them raise
            raise BadInput(f"a {entry.type} on topic {topic} cannot be decoded ({error!r})") from None

    def listing(self) -> str:
        rows = [
            f"{name} ({topic.type}, {topic.count} messages)" for name, topic in sorted(self.topics.items())
        ]
        return "its topics are " + ", ".join(rows) if rows else "it has no topics"

    def _note(self, name: str, type_name: str, definition: str, count: int) -> None:
        self.topics.setdefault(name, Topic(type_name, definition)).count += count

    def _survey_sqlite(self, file: Path) -> None:
        with closing(_connect(file)) as database:
            definitions = {}
            if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'").fetchone():
                definitions = dict(
                    database.execute("SELECT topic_type, encoded_message_definition FROM message_definitions")
                )
            counts = dict(database.execute("SELECT topic_id, COUNT(*) FROM messages GROUP BY topic_id"))
            for key, name, type_name in database.execute("SELECT id, name, type FROM topics"):
                self._note(name, type_name, definitions.get(type_name, ""), counts.get(key, 0))

    def _read_sqlite(self, file: Path, topics: Collection[str]) -> Iterator[Record]:
        query = (
            "SELECT name, timestamp * 1e-9, data FROM messages JOIN topics ON topics.id = topic_id "
            f"WHERE name IN ({','.join('?' * len(topics))}) ORDER BY timestamp, messages.id"
        )
        try:
            with closing(_connect(file)) as database:
                yield from database.execute(query, list(topics))
        except sqlite3.Error as error:
            raise BadInput(f"{file} is damaged: {error}") from None

    def _survey_mcap(self, file: Path) -> None:
        with file.open("rb") as stream:
            try:
                summary = SeekingReader(stream).get_summary()
            except (McapError, ValueError, OSError, struct.error, OverflowError):
                summary = None
        if summary and summary.statistics and summary.channels:
            counts = summary.statistics.channel_message_counts
            found: Any = (
                (c, summary.schemas.get(c.schema_id), counts.get(c.id, 0)) for c in summary.channels.values()
            )
        else:
            found = ((channel, schema, 1) for channel, schema, _ in self._scan(file))
        for channel, schema, count in found:
            definition = (
                schema.data.decode(errors="replace") if schema and channel.topic not in self.topics else ""
            )
            self._note(channel.topic, schema.name if schema else "no schema", definition, count)

    def _read_mcap(self, file: Path, topics: Collection[str]) -> Iterator[Record]:
        for channel, _, message in self._scan(file):
            if channel.topic in topics:
                yield channel.topic, 1e-9 * message.log_time, message.data

    def _scan(self, file: Path) -> Iterator[tuple[Any, Any, Any]]:
        schemas, channels = {}, {}
        with file.open("rb") as stream:
            try:
                for record in StreamReader(stream, validate_crcs=True).records:
                    if isinstance(record, records.Schema):
                        schemas[record.id] = record
                    elif isinstance(record, records.Channel):
                        channels[record.id] = record
                    elif isinstance(record, records.Message):
                        channel = channels[record.channel_id]
                        yield channel, schemas.get(channel.schema_id), record
            except Exception as error:  # each decompressor has errors of its own
                if not isinstance(error, EndOfFile) and stream.read(1) and not channels:
                    raise BadInput(f"{file} is damaged: {error}") from None
                self.cut_short = True


def _is_sqlite(file: Path) -> bool:
    with file.open("rb") as stream:
        magic = stream.read(15)
    if magic.startswith(b"#ROSBAG"):
        raise BadInput(f"{file} is a ROS 1 bag; convert it with rosbags-convert")
    if not magic.startswith((b"SQLite format 3", b"\x89MCAP")):
        raise BadInput(f"{file} is not a bag: it is neither MCAP nor sqlite3")
    return magic.startswith(b"SQLite")


def _connect(file: Path) -> sqlite3.Connection:
    """A journal left by a killed recorder has to be played in; otherwise nothing is written."""
    interrupted = any(Path(f"{file}{suffix}").exists() for suffix in ("-journal", "-wal"))
    return sqlite3.connect(
        f"{file.resolve().as_uri()}?{'mode=rw' if interrupted else 'immutable=1'}", uri=True
    )


def _typestore(topic: Topic) -> Any:
    if not topic.definition:
        return get_typestore(Stores.ROS2_JAZZY)
    store, idl = get_typestore(Stores.EMPTY), re.split(r"={80}\nIDL: .*\n", topic.definition)[1:]
    if idl:
        store.register({name: fields for part in idl for name, fields in get_types_from_idl(part).items()})
    else:
        store.register(get_types_from_msg(topic.definition, topic.type))
    return store
