"""The messages of the control path, straight to and from their bytes.

Making rclpy's message objects takes longer than the control law does; the row ``latency`` of ``swarm bench``
depends on this. Offsets count from after the four bytes that name the encoding, and each value is aligned
to its own size.
"""

import math
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np

from swarm_core.data import Array, Command, Detections, Tracks
from swarm_core.errors import BadInput, one_line

_LITTLE_ENDIAN = b"\0\1\0\0"
_I4, _F4, _F8, _BYTE = map(np.dtype, ("<i4", "<f4", "<f8", "u1"))
_POSE = np.dtype((_F8, 7))
_DETECTIONS = (_I4, _F4, _F4, _F4, _F8)
_TRACKS = (_I4, _F4, _F4, _F8, _F4, _F4, _F4, _F4, _F8, _BYTE)


def split_time(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds, as in a stamp."""
    whole = math.floor(max(time, 0.0))
    return whole, min(round((max(time, 0.0) - whole) * 1e9), 999_999_999)


def unpack_header(serialized: bytes, name: str) -> tuple[float, str]:
    """The stamp and the frame of a message of the type ``name``, which starts with a header."""
    _, stamp, frame, _ = _read_header(serialized, name)
    return stamp, frame


def unpack_pose_array(serialized: bytes) -> Array:
    """[N, 7] positions and xyzw quaternions, a hundred times faster than making their objects."""
    return _unpack(serialized, [_POSE], "PoseArray")[1][0]


def unpack_detections(serialized: bytes) -> Detections:
    """Missing ids become -1 and missing yaws NaN."""
    stamp, (ids, x, y, yaw, cloud) = _unpack(serialized, _DETECTIONS, "Detections")
    ids = ids if len(ids) else np.full(len(x), -1, np.int32)
    yaw = yaw if len(yaw) else np.full(len(x), math.nan, np.float32)
    if not len(x) == len(y) == len(ids) == len(yaw) or len(cloud) not in (0, 3):
        raise BadInput("the arrays of a Detections message differ in length")
    return Detections(stamp, ids, x, y, yaw, tuple(cloud.tolist()))


def unpack_tracks(serialized: bytes) -> Tracks:
    stamp, (ids, x, y, yaw, vx, vy, rate, age, cloud, problem) = _unpack(serialized, _TRACKS, "Tracks")
    if len(set(map(len, (ids, x, y, yaw, vx, vy, rate, age)))) > 1 or len(cloud) not in (0, 3):
        raise BadInput("the arrays on topic tracks differ in length")
    text = one_line(problem.tobytes()[:-1].decode(errors="replace"))
    return Tracks(stamp, ids, x, y, yaw, vx, vy, rate, age, tuple(cloud.tolist()), text)


def pack_tracks(tracks: Tracks, frame: str) -> bytes:
    t = tracks
    text = np.frombuffer(t.problem.encode() + b"\0", _BYTE)
    columns: tuple[Any, ...] = t.id, t.x, t.y, t.yaw, t.vx, t.vy, t.yaw_rate, t.age, t.cloud, text
    packed = _header(t.stamp, frame)
    for values, kind in zip(columns, _TRACKS, strict=True):
        packed += bytes(-len(packed) % 4) + len(values).to_bytes(4, "little")
        if len(values):
            packed += bytes(-len(packed) % kind.itemsize)
            packed += np.ascontiguousarray(values, kind).data
    return _LITTLE_ENDIAN + packed


def pack_broadcast(command: Command, stamp: float, frame: str) -> bytes:
    header = _header(stamp, frame)
    return _LITTLE_ENDIAN + header + struct.pack(f"<B{-(len(header) + 1) % 8}x5d", *command)


def _header(stamp: float, frame: str) -> bytearray:
    name = frame.encode() + b"\0"
    return bytearray(struct.pack("<iII", *split_time(stamp), len(name)) + name)


def _read_header(serialized: bytes, name: str) -> tuple[str, float, str, int]:
    """The byte order, the stamp, the frame, and the offset of what follows."""
    if len(serialized) < 16:
        raise BadInput(f"a {name} message is cut short")
    order = "<" if serialized[1] & 1 else ">"
    sec, nanosec, length = struct.unpack_from(f"{order}iII", serialized, 4)
    frame = bytes(serialized[16 : 16 + length]).rstrip(b"\0").decode(errors="replace")
    return order, sec + 1e-9 * nanosec, frame, 12 + length


def _unpack(serialized: bytes, kinds: Iterable[np.dtype], name: str) -> tuple[float, list[Array]]:
    """The stamp and the arrays of a message that has a header and then only sequences."""
    order, stamp, _, at = _read_header(serialized, name)
    body = bytearray(memoryview(serialized)[4:])  # a copy is aligned, and may be written to
    arrays = []
    try:
        for kind in kinds:
            at += -at % 4 + 4
            (count,) = struct.unpack_from(f"{order}I", body, at - 4)
            at += -at % kind.base.itemsize if count else 0
            values = np.frombuffer(body, kind, count, at)
            arrays.append(values if order == "<" else values.byteswap())
            at += values.nbytes
    except (struct.error, ValueError):
        raise BadInput(f"a {name} message is cut short") from None
    return stamp, arrays
