"""A rosbag2 writer that leaves a whole, indexed bag on disk at every checkpoint."""

import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from swarm_bags._storage.definitions import typestore_with
from swarm_bags._storage.mcap_writer import McapWriter
from swarm_bags._storage.parts import Topic
from swarm_bags._storage.sqlite_writer import SqliteWriter
from swarm_core.errors import BadInput

_MOST_WAITING = 16 * 2**20  # bytes; more bring a checkpoint forward
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class BagWriter:
    """Its methods raise ``OSError`` or ``sqlite3.Error`` when the disk is full; it is then of no more use."""

    def __init__(self, path: Path, storage: str) -> None:
        self._path = path
        self._kind = storage
        self._file = "bag.mcap" if storage == "mcap" else "bag.db3"
        self._topics: dict[int, tuple[dict[str, Any], Topic]] = {}
        self._span: list[int] = []
        self._waiting = 0
        try:
            path.mkdir(parents=True)
            kind = McapWriter if storage == "mcap" else SqliteWriter
            self._storage: McapWriter | SqliteWriter = kind(path / self._file, _dump(self._metadata()))
        except (OSError, sqlite3.Error) as error:
            raise BadInput(
                f"cannot record to {path}: {getattr(error, 'strerror', error)}; choose another folder"
            ) from None

    def add_topic(self, name: str, message_class: Any, reliable: bool = True, latched: bool = False) -> int:
        """The connection to give to ``write``."""
        type_name, store = typestore_with(message_class)
        definition = store.generate_msgdef(type_name, ros_version=2)[0]
        return self.add_described(
            name, Topic(type_name, definition, hash=store.hash_rihs01(type_name)), reliable, latched
        )

    def add_described(self, name: str, topic: Topic, reliable: bool, latched: bool) -> int:
        profile = {
            "history": "keep_last",
            "depth": 10,
            "reliability": "reliable" if reliable else "best_effort",
            "durability": "transient_local" if latched else "volatile",
            "liveliness": "automatic",
            **{key: {"sec": 0, "nsec": 0} for key in ("deadline", "lifespan", "liveliness_lease_duration")},
            "avoid_ros_namespace_conventions": False,
        }
        topic = replace(topic, count=0, qos=_dump([profile]))
        description = {
            "name": name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": [profile],
            "type_description_hash": topic.hash,
        }
        connection = self._storage.add_topic(name, topic)
        self._topics[connection] = description, topic
        return connection

    def write(self, connection: int, nanoseconds: int, serialized: bytes) -> None:
        self._storage.write(connection, nanoseconds, bytes(serialized))
        self._topics[connection][1].count += 1
        self._span = [min([*self._span, nanoseconds]), max([*self._span, nanoseconds])]
        self._waiting += len(serialized) + 50
        if self._waiting > _MOST_WAITING:
            self.checkpoint()

    def checkpoint(self) -> None:
        draft = self._path / "metadata.next"
        try:
            draft.write_text(_dump({"rosbag2_bagfile_information": self._metadata()}), encoding="utf-8")
            self._storage.commit()
            draft.replace(self._path / "metadata.yaml")
        finally:
            draft.unlink(missing_ok=True)
        self._waiting = 0

    def close(self) -> None:
        self.checkpoint()
        self._storage.close()

    def _metadata(self) -> dict[str, Any]:
        start, end = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": start},
                "duration": {"nanoseconds": end - start},
                "message_count": sum(topic.count for _, topic in self._topics.values()),
            }

        return {
            "version": 9,
            "storage_identifier": self._kind,
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": description, "message_count": topic.count}
                for description, topic in self._topics.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._file],
            "files": [{"path": self._file, **extent()}],
            "custom_data": None,
            "ros_distro": "jazzy",
        }


def _dump(document: Any) -> str:
    return yaml.dump(document, Dumper=_DUMPER, sort_keys=False)
