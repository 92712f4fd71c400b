"""A sqlite3 file in rosbag2's schema 4. rosbags' writer mistakes a ``%`` in a path for an escape."""

import sqlite3
from contextlib import closing
from pathlib import Path

from swarm_bags._storage.parts import Topic

_SCHEMA = """
CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT NOT NULL);
CREATE TABLE metadata(id INTEGER PRIMARY KEY, metadata_version INTEGER NOT NULL, metadata TEXT NOT NULL);
CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
    serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL,
    type_description_hash TEXT NOT NULL);
CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT NOT NULL, encoding TEXT NOT NULL,
    encoded_message_definition TEXT NOT NULL, type_description_hash TEXT NOT NULL);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL, timestamp INTEGER NOT NULL,
    data BLOB NOT NULL);
CREATE INDEX timestamp_idx ON messages(timestamp ASC);
INSERT INTO schema VALUES (4, 'jazzy');
"""


class SqliteWriter:
    """``metadata`` is rosbag2's, in version 9."""

    def __init__(self, path: Path, metadata: str) -> None:
        self._database = sqlite3.connect(path.absolute())
        self._defined = set[str]()
        self._database.executescript(_SCHEMA)
        self._database.execute("INSERT INTO metadata VALUES (NULL, 9, ?)", [metadata])
        self.commit()

    def add_topic(self, name: str, topic: Topic) -> int:
        if topic.definition and topic.type not in self._defined:
            self._defined.add(topic.type)
            row = topic.type, topic.encoding, topic.definition, topic.hash
            self._database.execute("INSERT INTO message_definitions VALUES (NULL, ?, ?, ?, ?)", row)
        row = name, topic.type, topic.qos, topic.hash
        return (
            self._database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', ?, ?)", row).lastrowid or 0
        )

    def write(self, channel: int, time: int, serialized: bytes) -> None:
        self._database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", (channel, time, serialized))

    def commit(self) -> None:
        self._database.commit()

    def close(self) -> None:
        with closing(self._database):
            self.commit()
