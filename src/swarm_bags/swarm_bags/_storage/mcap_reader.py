"""Read an MCAP file, stepping over whatever is damaged. The mcap library's readers stop there."""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from swarm_bags._storage.parts import MAX_RECORD, Budget, Losses, Record, Topic, too_large

MAGIC = b"\x89MCAP0\r\n"
PREFIX = struct.Struct("<BQ")  # of each record: its opcode and its length
_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time and publish time
_CHUNK = struct.Struct("<QQQII")  # start and end time, unpacked size, CRC, length of the compression's name
_FOOTER = struct.Struct("<BQQQI8s")
_MALFORMED = (McapError, struct.error, UnicodeDecodeError, OverflowError)


class McapPart:
    """``path`` is the file to read, and ``name`` the bag's own file, which may be a packed one."""

    def __init__(self, path: Path, name: Path, losses: Losses) -> None:
        self._path = path
        self._name = name
        self._losses = losses
        self._size = path.stat().st_size
        self._schemas: dict[int, Any] = {}
        self._channels: dict[int, Any] = {}
        self._chunk_starts: list[int] = []
        self._counts: dict[int, int] | None = None
        self._closed = False
        with path.open("rb") as stream, suppress(*_MALFORMED):  # without a summary, the file is scanned
            self._read_summary(stream)

    def topics(self) -> Iterator[tuple[str, Topic]]:
        counts = self._counts
        if not (counts and counts.keys() <= self._channels.keys()):
            counts = Counter(channel.id for channel, _, _ in self._scan(Budget(self._name)))
        for channel in self._channels.values():
            topic = Topic("no schema", count=counts.get(channel.id, 0))
            topic.qos = channel.metadata.get("offered_qos_profiles", "")
            topic.hash = channel.metadata.get("topic_type_hash", "")
            if schema := self._schemas.get(channel.schema_id):
                topic.type = schema.name
                topic.encoding = schema.encoding
                topic.definition = schema.data.decode(errors="replace")
            yield channel.topic, topic

    def messages(self, topics: Collection[str], budget: Budget) -> Iterator[Record]:
        found = 0
        for channel, time, body in self._scan(budget):
            found += 1
            if channel.topic in topics:
                yield channel.topic, time, body[_MESSAGE.size :]
        if found < (listed := sum((self._counts or {}).values())):
            self._lose(f"lists {listed} messages, of which {listed - found} cannot be read")

    def _lose(self, what: str, place: int = 0) -> None:
        self._losses.add(f"{self._name} {what}", place)

    def _read_summary(self, stream: IO[bytes]) -> None:
        end = stream.seek(max(self._size - _FOOTER.size, 0))
        opcode, _, start, _, _, magic = _FOOTER.unpack(stream.read())
        self._closed = (opcode, magic) == (Opcode.FOOTER, MAGIC)
        if self._closed and len(MAGIC) < start < end < start + MAX_RECORD:
            stream.seek(start)
            for opcode, body in _split(stream.read(end - start)):
                self._define(opcode, body)
                if opcode == Opcode.CHUNK_INDEX:
                    self._chunk_starts.append(struct.unpack_from("<Q", body, 16)[0])
                elif opcode == Opcode.STATISTICS:
                    self._counts = _parse(records.Statistics, body).channel_message_counts

    def _define(self, opcode: int, body: bytes) -> None:
        if opcode == Opcode.SCHEMA:
            schema = _parse(records.Schema, body)
            self._schemas.setdefault(schema.id, schema)
        elif opcode == Opcode.CHANNEL:
            channel = _parse(records.Channel, body)
            self._channels.setdefault(channel.id, channel)

    def _scan(self, budget: Budget) -> Iterator[tuple[Any, int, bytes]]:
        """Each message's channel, log time and whole record."""
        for place, opcode, body in self._outer_records(budget):
            try:
                for inner_opcode, inner in (
                    self._unpack(place, body, budget) if opcode == Opcode.CHUNK else [(opcode, body)]
                ):
                    budget.count_record()
                    if inner_opcode != Opcode.MESSAGE:
                        self._define(inner_opcode, inner)
                        continue
                    key, _, time, _ = _MESSAGE.unpack_from(inner)
                    if key in self._channels:
                        yield self._channels[key], time, inner
                    else:
                        self._lose("has messages of a topic whose description is lost", place)
            except _MALFORMED:
                if place + PREFIX.size + len(body) < self._size:  # else the file is cut short, which is told
                    self._lose("has a damaged chunk or record, which is skipped", place)

    def _outer_records(self, budget: Budget) -> Iterator[tuple[int, int, bytes]]:
        """The place, opcode and body of each that matters. The body of a last chunk may be cut short."""
        starts = sorted(set(self._chunk_starts), reverse=True)
        place = len(MAGIC)
        with self._path.open("rb") as stream:
            while True:
                budget.count_record()
                while starts and starts[-1] <= place:
                    starts.pop()
                stream.seek(min(place, self._size))
                opcode, length = PREFIX.unpack(stream.read(PREFIX.size).ljust(PREFIX.size, b"\0"))
                end = place + PREFIX.size + length
                if starts and (not opcode or end > starts[-1] or opcode in (Opcode.DATA_END, Opcode.FOOTER)):
                    self._lose("has a damaged stretch, which is skipped", place)
                    place = starts[-1]
                    continue
                if opcode in (Opcode.DATA_END, Opcode.FOOTER) and length in (4, 20):
                    if not self._closed:
                        self._lose("is cut short in its index; every message was read")
                    return
                if opcode == Opcode.CHUNK or (
                    opcode in (Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE) and end <= self._size
                ):
                    if (present := min(end, self._size) - stream.tell()) > MAX_RECORD:
                        raise too_large(self._name)
                    yield place, opcode, stream.read(present)
                if not opcode or end > self._size:
                    self._lose(
                        f"is cut short or damaged after byte {place} of {self._size}; all before was read"
                    )
                    return
                place = end

    def _unpack(self, place: int, chunk: bytes, budget: Budget) -> Iterator[tuple[int, bytes]]:
        _, _, size, crc, name_length = _CHUNK.unpack_from(chunk)
        at = _CHUNK.size + name_length
        compression = chunk[_CHUNK.size : at].decode()
        (length,) = struct.unpack_from("<Q", chunk, at)
        content = chunk[at + 8 :][:length]
        whole = True
        cut_short = len(content) < length and place + PREFIX.size + len(chunk) == self._size
        if compression:
            content, whole = budget.unpack(content, compression)
        if not cut_short and not (whole and len(content) == size and crc in (0, zlib.crc32(content))):
            self._lose("has a damaged chunk or record, which is skipped", place)
            return iter(())
        return _split(content)


def _split(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        opcode, length = PREFIX.unpack_from(content, at)
        at += PREFIX.size + length
        if not opcode or at > len(content):
            raise McapError("not a record")
        yield opcode, content[at - length : at]


def _parse(kind: Any, body: bytes) -> Any:
    return kind.read(ReadDataStream(io.BytesIO(body)))
