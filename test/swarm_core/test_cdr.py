"""The middleware's own serialiser is the oracle."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from swarm_msgs import msg

from swarm_bags._storage.definitions import typestore_with
from swarm_core.data import Command, Kind
from swarm_core.errors import BadInput
from swarm_core.ros.cdr import pack_broadcast, pack_tracks, unpack_detections, unpack_tracks

pytestmark = pytest.mark.stock
TEXT = st.text("mapé/", max_size=9)
CLOUDS = st.sampled_from([[], [1.0, 0.1, 2.0]])
COLUMNS = ("x", "y", "yaw", "vx", "vy", "yaw_rate", "age")


def stamped(message, frame):
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, 7, 250_000_000
    return message


@given(st.integers(0, 5), TEXT, CLOUDS, TEXT)
def test_tracks_pass_both_ways(count, frame, cloud, problem):
    columns = {name: [k + row / 4 for row in range(count)] for k, name in enumerate(COLUMNS)}
    message = stamped(msg.Tracks(id=range(count), cloud=cloud, problem=problem, **columns), frame)
    tracks = unpack_tracks(serialize_message(message))
    assert {name: getattr(tracks, name).tolist() for name in COLUMNS} == columns
    assert (tracks.stamp, list(tracks.cloud), tracks.problem) == (7.25, cloud, problem)
    assert deserialize_message(pack_tracks(tracks, frame), msg.Tracks) == message


@given(st.sampled_from(Kind), TEXT)
def test_a_broadcast(kind, frame):
    wanted = msg.Broadcast(kind=int(kind), thrust=0.1, torque=0.2, heading=0.3, speed=0.4, turn_rate=0.5)
    packed = pack_broadcast(Command(kind, 0.1, 0.2, 0.3, 0.4, 0.5), 7.25, frame)
    assert deserialize_message(packed, msg.Broadcast) == stamped(wanted, frame)


@given(TEXT, CLOUDS, st.booleans())
def test_detections_without_ids_and_yaws_in_either_byte_order(frame, cloud, little):
    serialized = serialize_message(stamped(msg.Detections(x=[1.0, 2.0], y=[3.0, 4.0], cloud=cloud), frame))
    name, store = typestore_with(msg.Detections)
    header = store.types["std_msgs/msg/Header"](
        store.types["builtin_interfaces/msg/Time"](7, 250_000_000), frame
    )
    arrays = np.int32([]), np.float32([1, 2]), np.float32([3, 4]), np.float32([]), np.array(cloud)
    other = store.serialize_cdr(store.types[name](header, *arrays), name, little_endian=little)
    for seen in map(unpack_detections, (serialized, bytes(other))):
        wanted = [[-1, -1], [1, 2], [3, 4], [math.nan] * 2]
        assert np.array_equal([seen.id, seen.x, seen.y, seen.yaw], wanted, equal_nan=True)
        assert (seen.stamp, list(seen.cloud)) == (7.25, cloud)


@pytest.mark.parametrize("length", [0, 3, 20, 30])
def test_a_short_message_is_refused(length):
    with pytest.raises(BadInput, match="cut short"):
        unpack_detections(serialize_message(msg.Detections(x=[1.0] * 9, y=[1.0] * 9))[:length])
