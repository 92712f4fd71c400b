"""An MCAP file that is whole and indexed after every ``commit``, at a cost that does not grow with it.

    header, chunks | padding | data end, summary with the chunk indexes | statistics, offsets, footer

A chunk goes into the padding, and its index over the last part. When the padding is used up, the summary
moves on by more than its own length, so all those moves together cost less than the chunks do.
The mcap library's writer indexes a file only as it closes it, so a crash would leave one that players
refuse. Its public record classes do all the encoding here.
"""

import os
import zlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from swarm_bags._storage.mcap_reader import MAGIC, PREFIX
from swarm_bags._storage.parts import Topic

_PADDING = 0x80  # an opcode for private use, which readers step over


def _bytes(*some: Any) -> bytes:
    builder = RecordBuilder()
    for record in some:
        record.write(builder)
    return builder.end()


_DATA_END = _bytes(records.DataEnd(0))


class McapWriter:
    """``metadata`` is rosbag2's. After an ``OSError`` the file is as the last commit left it."""

    def __init__(self, path: Path, metadata: str) -> None:
        self._file = path.open("xb", buffering=0)
        self._schemas: dict[tuple[str, str], Any] = {}
        self._channels: list[Any] = []
        self._chunk = bytearray()
        self._places = defaultdict[int, list[tuple[int, int]]](list)
        self._counts: Counter[int] = Counter()
        self._span: tuple[int, ...] = ()
        self._chunks = 0
        self._indexes = bytearray()
        self._summarised = 0  # the channels in the summary on disk
        self._padding_end = 0  # where that summary starts
        start = MAGIC + _bytes(records.Header("ros2", "swarm_bags"))
        record = _bytes(records.Metadata("rosbag2", {"serialized_metadata": metadata}))
        self._metadata_index = _bytes(records.MetadataIndex(len(start), len(record), "rosbag2"))
        self._write(0, start + record)
        self._data_end = len(start) + len(record)
        self._size = self._data_end
        self._move_summary(0)

    def add_topic(self, name: str, topic: Topic) -> int:
        key = topic.type, topic.definition
        if key not in self._schemas:
            encoding = topic.encoding if topic.definition else ""
            self._schemas[key] = records.Schema(
                len(self._schemas) + 1, topic.definition.encode(), encoding, topic.type
            )
            self._chunk += _bytes(self._schemas[key])
        details = {"offered_qos_profiles": topic.qos, "topic_type_hash": topic.hash}
        self._channels.append(
            records.Channel(len(self._channels) + 1, name, "cdr", details, self._schemas[key].id)
        )
        self._chunk += _bytes(self._channels[-1])
        return len(self._channels)

    def write(self, channel: int, time: int, serialized: bytes) -> None:
        self._places[channel].append((time, len(self._chunk)))
        self._chunk += _bytes(records.Message(channel, time, serialized, time, 0))

    def commit(self) -> None:
        """A chunk waits for a message: some readers refuse time order if one has none."""
        if not self._places:
            return
        times = [time for places in self._places.values() for time, _ in places]
        block, index = self._block(min(times), max(times))
        if (
            len(self._channels) > self._summarised
            or self._data_end + len(block) + PREFIX.size > self._padding_end
        ):
            self._move_summary(len(block))
        start = self._data_end
        old_tail = self._tail()
        self._counts.update({channel: len(places) for channel, places in self._places.items()})
        self._span = min([*self._span, *times]), max([*self._span, *times])
        self._chunks += 1
        tail_at = self._size - len(old_tail)
        self._indexes += index
        tail = index + self._tail()
        try:
            self._write(start + PREFIX.size, block[PREFIX.size :] + self._padding(start + len(block)))
            self._write(start, block[: PREFIX.size])  # only now is the chunk no longer within the padding
            self._write(tail_at, tail)
        except OSError:
            self._write(start, self._padding(start))
            self._write(tail_at, old_tail)
            self._file.truncate(self._size)
            raise
        self._data_end = start + len(block)
        self._size = tail_at + len(tail)
        self._chunk.clear()
        self._places.clear()

    def close(self) -> None:
        """Takes the padding out."""
        with self._file:
            self.commit()
            self._padding_end = self._data_end
            ending = self._summary() + self._tail()
            self._write(self._data_end, ending)
            self._file.truncate(self._data_end + len(ending))

    def _block(self, first: int, last: int) -> tuple[bytes, bytes]:
        """The waiting chunk with its message indexes, and its entry for the summary."""
        content = bytes(self._chunk)
        block = _bytes(records.Chunk("", content, last, first, zlib.crc32(content), len(content)))
        length = len(block)
        offsets = {}
        for channel, places in self._places.items():
            offsets[channel] = self._data_end + len(block)
            block += _bytes(records.MessageIndex(channel, sorted(places)))
        index = records.ChunkIndex(
            chunk_length=length,
            chunk_start_offset=self._data_end,
            compression="",
            compressed_size=len(content),
            message_end_time=last,
            message_index_length=len(block) - length,
            message_index_offsets=offsets,
            message_start_time=first,
            uncompressed_size=len(content),
        )
        return block, _bytes(index)

    def _move_summary(self, needed: int) -> None:
        """Write it anew beyond the end of the file, with room for at least ``needed`` bytes before it."""
        summary = self._summary()
        self._padding_end = max(self._size, self._data_end + needed + PREFIX.size + len(summary))
        ending = bytes(self._padding_end - self._size) + summary + self._tail()
        try:
            self._write(self._size, ending)
        except OSError:
            self._file.truncate(self._size)
            raise
        self._write(self._data_end, self._padding(self._data_end))
        self._size = self._size + len(ending)
        self._summarised = len(self._channels)

    def _summary(self) -> bytes:
        self._groups = _bytes(*self._schemas.values()), _bytes(*self._channels)
        return b"".join([_DATA_END, *self._groups, self._metadata_index, self._indexes])

    def _padding(self, start: int) -> bytes:
        return PREFIX.pack(_PADDING, self._padding_end - start - PREFIX.size)

    def _tail(self) -> bytes:
        """What follows the chunk indexes."""
        statistics = _bytes(
            records.Statistics(
                attachment_count=0,
                channel_count=len(self._channels),
                channel_message_counts=dict(self._counts),
                chunk_count=self._chunks,
                message_count=self._counts.total(),
                message_end_time=max(self._span, default=0),
                message_start_time=min(self._span, default=0),
                metadata_count=1,
                schema_count=len(self._schemas),
            )
        )
        groups = {
            Opcode.SCHEMA: len(self._groups[0]),
            Opcode.CHANNEL: len(self._groups[1]),
            Opcode.METADATA_INDEX: len(self._metadata_index),
            Opcode.CHUNK_INDEX: len(self._indexes),
            Opcode.STATISTICS: len(statistics),
        }
        at = self._padding_end + len(_DATA_END)
        summary_start = at
        offsets = []
        for opcode, length in groups.items():
            offsets += [records.SummaryOffset(opcode, at, length)] * (length > 0)
            at += length
        return statistics + _bytes(*offsets, records.Footer(summary_start, at, 0)) + MAGIC

    def _write(self, offset: int, data: bytes | bytearray) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self._file.fileno(), memoryview(data)[written:], offset + written)
