"""Read a rosbag2 sqlite3 file row by row, so that damage loses only the rows that it touches."""

import array
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from swarm_bags._storage.parts import MAX_RECORD, Budget, Losses, Record, Topic, too_large
from swarm_core.errors import BadInput

MAGIC = b"SQLite format 3"
_LEAST_ROW = 8  # bytes of the file that a row takes


def whole_pages(path: Path) -> int:
    """Their length in bytes. SQLite would fill a page that is cut short with zeros, and read those."""
    with path.open("rb") as stream:
        size = int.from_bytes(stream.read(18)[16:], "big")
    return path.stat().st_size // max(size, 512) * max(size, 512)


class SqlitePart:
    """``path`` is the file to read, and ``name`` the bag's own file, which may be a packed one."""

    def __init__(self, path: Path, name: Path, losses: Losses) -> None:
        self._path = path
        self._name = name
        self._losses = losses
        files = [path, *(Path(f"{path}{suffix}") for suffix in ("-journal", "-wal"))]
        self._interrupted = any(file.exists() for file in files[1:])
        self._most_rows = sum(file.stat().st_size for file in files if file.exists()) // _LEAST_ROW
        with closing(self._connect()) as database:
            definitions = {row["topic_type"]: row for row in self._table(database, "message_definitions")}
            self._topics = {
                row["id"]: (str(row["name"]), _topic(row, definitions.get(row["type"], {})))
                for row in self._table(database, "topics")
            }
            if not (self._has(database, "messages") and self._has(database, "topics")):
                raise sqlite3.DatabaseError("it lacks rosbag2's tables")

    def topics(self) -> Iterator[tuple[str, Topic]]:
        with closing(self._connect()) as database:
            counts = Counter(key for _, key, _ in self._rows(database))
        for key, (name, topic) in self._topics.items():
            topic.count = counts[key]
            yield name, topic

    def messages(self, topics: Collection[str], budget: Budget) -> Iterator[Record]:
        wanted = {key for key, (name, _) in self._topics.items() if name in topics}
        with closing(self._connect()) as database:
            found = array.array("q")
            for row in self._rows(database):
                if row[1] in wanted:
                    found.extend(row)
            rows = np.frombuffer(found, np.int64).reshape(-1, 3)
            for row_id, key, time in map(np.ndarray.tolist, rows[np.argsort(rows[:, 2], kind="stable")]):
                if (data := self._data(database, row_id)) is None:
                    self._losses.add(f"{self._name} has a damaged message, which is skipped", row_id)
                else:
                    yield self._topics[key][0], time, data

    def _connect(self) -> sqlite3.Connection:
        """A journal left by a killed recorder has to be played in; otherwise nothing is written."""
        uri = self._path.resolve().as_uri()
        database = sqlite3.connect(f"{uri}?{'mode=rw' if self._interrupted else 'immutable=1'}", uri=True)
        database.text_factory = lambda text: text.decode(errors="replace")
        database.execute("PRAGMA writable_schema = ON")  # only so does it open a file that is cut short
        return database

    def _has(self, database: sqlite3.Connection, table: str) -> bool:
        """Views and computed columns are programs, which could run for ever."""
        query = "SELECT type, rootpage FROM sqlite_master WHERE name = ? COLLATE NOCASE"
        if not (kinds := database.execute(query, [table]).fetchall()):
            return False
        columns = f"PRAGMA table_xinfo({table})"
        if not all(kind == "table" and page for kind, page in kinds) or any(
            column[-1] for column in database.execute(columns)
        ):
            raise BadInput(
                f"{self._name}: {table} is a view or is computed, and not a plain table as in a bag"
            )
        return True

    def _table(self, database: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
        if not self._has(database, table):
            return []
        cursor = database.execute(f"SELECT * FROM {table} LIMIT {self._most_rows}")
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    def _rows(self, database: sqlite3.Connection) -> Iterator[tuple[int, int, int]]:
        """Each message's row, topic and time. After an error it looks further and further ahead."""
        query = "SELECT rowid, topic_id, timestamp FROM messages WHERE rowid >= ? ORDER BY rowid LIMIT ?"
        start = 0
        leap = 1
        left = self._most_rows
        while start < 2**62 and left > 0:
            try:
                for row in database.execute(query, [start, left]):
                    left -= 1
                    if (
                        all(isinstance(value, int) for value in row)
                        and row[1] in self._topics
                        and row[0] >= start
                    ):
                        start = row[0] + 1
                        leap = 1
                        yield row
                    else:
                        self._losses.add(f"{self._name} has a damaged message, which is skipped", left)
                return
            except sqlite3.DatabaseError:
                self._losses.add(f"{self._name} is cut short or damaged; all that is whole was read")
                start = start + leap
                leap = leap + 1 + leap // 4

    def _data(self, database: sqlite3.Connection, row_id: int) -> bytes | None:
        with suppress(sqlite3.DatabaseError):
            for (data,) in database.execute("SELECT data FROM messages WHERE rowid = ?", [row_id]):
                if isinstance(data, bytes):
                    if len(data) > MAX_RECORD:
                        raise too_large(self._name)
                    return data
        return None


def _topic(row: dict[str, Any], definition: dict[str, Any]) -> Topic:
    return Topic(
        str(row["type"]),
        str(definition.get("encoded_message_definition") or ""),
        qos=str(row.get("offered_qos_profiles") or ""),
        hash=str(row.get("type_description_hash") or ""),
        encoding=str(definition.get("encoding") or "ros2msg"),
    )
