"""When a video's frames were taken, and whether they are all there."""

import math
from pathlib import Path
from typing import BinaryIO

_OVERHANG = 0.5  # s by which sound usually outlasts the pictures, at most
_UNEVEN = 1.5  # the longest time between frames over the shortest
_MOST_PARTS = 100_000
_MATROSKA = bytes.fromhex("1a45dfa3")


class Timeline:
    """``rate`` and ``length`` are OpenCV's. Of some formats, it guesses one from the other."""

    def __init__(self, path: Path, rate: float, length: int) -> None:
        self._path = path
        self._rate = rate
        self._length = length
        self._count = 0
        self._step = 1 / rate
        self._shortest = math.inf
        self._longest = 0.0
        self.time = 0.0
        """Of the last frame, s from the start."""

    def advance(self, stamp: float) -> None:
        """A bare stream has no stamps, and OpenCV 4.6 loses those of the last frames."""
        if self._count:
            self._step = stamp - self.time if stamp > self.time else self._step
            self._shortest = min(self._shortest, self._step)
            self._longest = max(self._longest, self._step)
            self.time += self._step
        else:
            self.time = stamp if stamp > 0 else 0.0
        self._count += 1

    def doubts(self) -> list[str]:
        """For people, once the last frame has been read."""
        doubts = []
        if self._longest > _UNEVEN * self._shortest:
            doubts.append(
                f"has its frames from {1000 * self._shortest:.0f} to {1000 * self._longest:.0f} ms apart"
            )
        claimed = self._length / self._rate
        end = self.time + self._step
        slack = max(self._step, 1 / self._rate) + min(0.02 * claimed, _OVERHANG)
        if not self._length:
            doubts.append(f"names no duration, so its end may be missing, and its {self._rate:g} Hz a guess")
        elif self._count < self._length and end + slack < claimed:
            why = "the rest could not be decoded"
            if _has_all_its_bytes(self._path):
                why = "it is not cut short, so it was trimmed, or has longer sound, or is damaged within"
            doubts.append(f"claims {claimed:.2f} s, but its pictures end at {end:.2f} s; {why}")
        return [f"{self._path} {doubt}" for doubt in doubts]


def _has_all_its_bytes(path: Path) -> bool:
    """Whether it is a Matroska or MP4 file that is as long as its outermost parts say."""
    try:
        with path.open("rb") as stream:
            head = stream.read(8)
            if not (head.startswith(_MATROSKA) or head.endswith(b"ftyp")):
                return False
            size = path.stat().st_size
            at = 0
            for _ in range(_MOST_PARTS):
                stream.seek(at)
                at += _element(stream) if head.startswith(_MATROSKA) else _box(stream)
                if at >= size:
                    break
            return at == size
    except OSError:
        return False


def _element(stream: BinaryIO) -> int:
    """The bytes of an outermost EBML element. The leading zeros of its size tell how wide that is."""
    size = stream.read(12)[4:].ljust(8, b"\0")
    width = 9 - size[0].bit_length()
    return 4 + width + int.from_bytes(size[:width], "big") % 2 ** (7 * width)


def _box(stream: BinaryIO) -> int:
    """The bytes of an MP4 box. A size of 1 says that a longer one follows the type."""
    head = stream.read(16)
    size = int.from_bytes(head[:4], "big")
    return int.from_bytes(head[8:], "big") if size == 1 else size
