"""A rosbag2 writer that leaves a whole, indexed bag on disk at every checkpoint.

rosbags writes its index and its metadata only when it closes. A checkpoint therefore closes a shallow copy
of the writer, and the next one writes over that ending.
"""

import copy
import io
import os
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError

from swarm_core._errors import BadInput
from swarm_tracker._bags.definitions import typestore_with


class _Pending(io.BytesIO):
    """Bytes that belong at ``offset`` in a file, and are not there yet."""

    def __init__(self, offset: int) -> None:
        super().__init__()
        self.offset = offset

    def tell(self) -> int:
        return self.offset + super().tell()

    def close(self) -> None:
        """Keeps the bytes."""


class BagWriter:
    """``checkpoint`` and ``close`` raise ``OSError`` or ``sqlite3.Error`` when the disk is full."""

    def __init__(self, path: Path, storage: str) -> None:
        try:
            writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
            writer.open()
        except (WriterError, OSError) as error:
            raise BadInput(f"cannot record to {path}: {error}") from None
        self._writer, self._storage = cast(Any, writer), cast(Any, writer.storage)
        self._mcap = storage == "mcap"
        if self._mcap:
            self._file = self._storage.bio
            self._file.flush()
            self._storage.bio, self._ending = _Pending(self._file.tell()), b""

    def add_topic(self, topic: str, message_class: Any, reliable: bool = True, latched: bool = False) -> Any:
        """The connection to give to ``write``."""
        name, typestore = typestore_with(message_class)
        never = QosTime(0, 0)
        qos = Qos(
            QosHistory.KEEP_LAST,
            10,
            QosReliability.RELIABLE if reliable else QosReliability.BEST_EFFORT,
            QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
            never,
            never,
            QosLiveliness.AUTOMATIC,
            never,
            False,
        )
        return self._writer.add_connection(topic, name, typestore=typestore, offered_qos_profiles=[qos])

    def write(self, connection: Any, nanoseconds: int, serialized: bytes) -> None:
        self._writer.write(connection, nanoseconds, serialized)

    def checkpoint(self) -> None:
        closing = copy.copy(self._writer)
        if not self._mcap:
            self._storage.conn.commit()
            closing.storage = SimpleNamespace(path=self._storage.path, close=lambda *_: None)
            closing.close()
            return
        if self._storage.chunk.bio.tell():
            self._storage.close_chunk()
        pending, end = self._storage.bio, self._storage.bio.tell()
        closing.storage, metadata = copy.copy(self._storage), closing.metapath
        closing.metapath = metadata.with_name("metadata.next")
        try:
            closing.close()
            self._overwrite(pending.offset, pending.getvalue())
        except OSError:
            self._overwrite(pending.offset, self._ending)  # the bag stays whole, as at the last checkpoint
            closing.metapath.unlink(missing_ok=True)
            raise
        closing.metapath.replace(metadata)
        self._storage.bio, self._ending = _Pending(end), pending.getvalue()[end - pending.offset :]

    def _overwrite(self, offset: int, data: bytes) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self._file.fileno(), data[written:], offset + written)
        os.ftruncate(self._file.fileno(), offset + written)

    def close(self) -> None:
        if self._mcap:
            with self._file:
                self.checkpoint()
        else:
            self._writer.close()
