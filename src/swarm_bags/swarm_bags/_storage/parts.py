"""What the files of a bag have in common, and the limits on unpacking them."""

import io
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Protocol

import lz4.frame
import zstandard

from swarm_core.errors import BadInput

MAX_RECORD = 256 * 2**20  # bytes of one chunk or message, unpacked
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ALLOWANCE = 512 * 2**20  # bytes that a file may unpack to, whatever its size
_RATIO = 1000  # and so many times that size
_SPARE_RECORDS = 200_000  # a file may hold this many records, plus one for each of its bytes
_BLOCK = 2**16

Record = tuple[str, int, bytes]
"""A topic, the time at which the message was recorded, ns, and its bytes."""


@dataclass
class Topic:
    """``qos`` is rosbag2's YAML for the offered profiles."""

    type: str
    definition: str = ""
    count: int = 0
    qos: str = ""
    hash: str = ""
    encoding: str = "ros2msg"


class Part(Protocol):
    """One storage file."""

    def topics(self) -> Iterator[tuple[str, Topic]]: ...

    def messages(self, topics: Collection[str], budget: "Budget") -> Iterator[Record]: ...


class Losses:
    """What could not be read. A cause counts each place once, however often the bag is read."""

    def __init__(self) -> None:
        self._seen: set[tuple[str, int]] = set()
        self._counts: Counter[str] = Counter()

    def add(self, cause: str, place: int = 0) -> None:
        if (cause, place) not in self._seen:
            self._seen.add((cause, place))
            self._counts[cause] += 1

    def lines(self) -> list[str]:
        return [cause + f" ({count} times)" * (count > 1) for cause, count in self._counts.items()]


class Budget:
    """For one pass over ``file``. A small file that unpacks without end is refused."""

    def __init__(self, file: Path) -> None:
        self._file = file
        size = file.stat().st_size
        self._bytes = _ALLOWANCE + _RATIO * size
        self._records = _SPARE_RECORDS + size

    def count_record(self) -> None:
        self._records -= 1
        if self._records < 0:
            raise BadInput(f"{self._file} unpacks to more records than the limit, about one for each byte")

    def unpack(self, packed: bytes, compression: str) -> tuple[bytes, bool]:
        """As much of one chunk or message as can be unpacked, and whether there was no error."""
        unpacked = io.BytesIO()
        whole = self.copy(io.BytesIO(packed), unpacked, compression, MAX_RECORD)
        return unpacked.getvalue(), whole

    def copy(self, packed: IO[bytes], unpacked: IO[bytes], compression: str, most: float) -> bool:
        if compression == "zstd":
            read = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True).read
        elif compression == "lz4":
            read = lz4.frame.open(packed).read1
        else:
            return False
        while True:
            try:
                block = read(_BLOCK)
            except (zstandard.ZstdError, RuntimeError, EOFError):
                return False
            if not block:
                return True
            self._bytes -= unpacked.write(block)
            if unpacked.tell() > most:
                raise too_large(self._file)
            if self._bytes < 0:
                raise BadInput(f"{self._file} unpacks to more than the limit, {_RATIO} times its size")


def too_large(file: Path) -> BadInput:
    return BadInput(f"{file} has a chunk or a message larger than the limit, {MAX_RECORD >> 20} MiB")
