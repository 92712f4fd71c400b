import io
import math
import signal
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pySerialTransfer.pySerialTransfer import SerialTransfer
from sensor_msgs.msg import MagneticField
from swarm_msgs.msg import Broadcast

from support.kilobots import Cable
from swarm_micro.coils import MagScope, _framed
from swarm_py import BadInput, Command, Kind, load_settings

REAL = {"tracker.source": "poses", "model.stride": 4e-6, "model.angle": 0.25, "driver.armed": True}
OLD = {"driver.firmware": "old", "driver.amplitude": 1}


class _Wire(io.BytesIO):
    is_open = True


def by_the_library(*values):
    link = SerialTransfer("unused", restrict_ports=False)
    link.connection = _Wire()
    size = 0
    for value in values:
        size = link.tx_obj(value, start_pos=size, val_type_override="B" if isinstance(value, int) else "")
    assert link.send(size)
    return link.connection.getvalue()


@given(st.lists(st.sampled_from([0x7E, 0x81, 0, 1, 0xFF]) | st.integers(0, 255), min_size=1, max_size=68))
def test_any_payload_is_framed_as_the_protocols_library_does(payload):
    assert _framed(bytes(payload)) == by_the_library(*payload)


@pytest.fixture
def coils(tmp_path):
    cable = Cable(tmp_path / "port")
    drivers = []

    def connect(changes):
        settings = load_settings(
            "microscope", {**REAL, "driver.kind": "magscope", "driver.port": cable.path, **changes}
        )
        drivers.append(driver := MagScope.create(settings))
        assert "waiting for the board" in driver.update(0.0, Command.flow(1e-5), True) and not cable.read()
        return driver, cable

    yield connect
    for driver in drivers:
        driver.close()
    cable.unplug()


def received(cable, size):
    data = b""
    while len(data) < size:
        data += cable.read()
    return data


@pytest.mark.parametrize("changes", [{}, OLD])
def test_both_firmwares_get_their_bytes_and_zeros_whenever_nothing_is_to_move(coils, changes):
    driver, cable = coils(changes)
    field = [0.0, 0.0, 0.0, math.pi - 0.25, math.pi / 2, 5.0, math.pi / 2, 0.0, 0.0, 0.0]
    values = field if changes else [0.5, *field, *[0.0] * 6]
    rolling, zeros = by_the_library(*values), by_the_library(*[0.0] * len(values))
    for command, armed, packet in [
        (Command.flow(0, 20e-6), True, rolling),
        (Command.flow(0, 20e-6), False, zeros),
        (Command.stop(), True, zeros),
    ]:
        assert driver.update(3.0, command, armed) == ""
        assert received(cable, len(packet)) == packet
    driver.halt()
    assert received(cable, 3 * len(zeros)) == 3 * zeros


def test_the_coils_are_never_on_for_more_than_their_duty(coils):
    driver, cable = coils({"driver.duty": 0.3, "driver.duty_window": 10})
    on, complaints = [], set()
    for step in range(800):
        complaints.add(driver.update(3 + step * 0.05, Command.flow(20e-6), True))
        on.append(bool(struct.unpack_from("<f", received(cable, 74), 4)[0]))
    assert 0.28 < np.convolve(on, np.ones(200) / 200).max() <= 0.3
    assert any(on[500:]) and any("driver.duty" in complaint for complaint in complaints)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"driver.kind": "magscope"}, "needs driver.port"),
        ({"driver.kind": "magscope", "driver.port": "x", "driver.firmware": "old"}, "set driver.amplitude=1"),
        ({"driver.kind": "magscope", "driver.port": "x", "driver.amplitude": 2}, "driver.amplitude is 2"),
        ({"driver.kind": "field", "driver.rate": 20}, "driver.rate must be 80 Hz"),
    ],
)
def test_settings_that_would_harm_are_refused(changes, words):
    with pytest.raises(BadInput, match=words):
        load_settings("microscope", {**REAL, **changes})


def flow(ros, heading):
    return ros.repeat(
        Broadcast, "broadcast", lambda: Broadcast(kind=Kind.FLOW, heading=heading, speed=1.0), qos=1
    )


def test_live_the_last_bytes_are_zeros_after_silence_and_after_a_signal(ros, tmp_path):
    cable, heard = Cable(tmp_path / "port"), bytearray()
    ros.node.create_timer(0.02, lambda: heard.extend(cable.read()))
    sender = flow(ros, 0.25)
    graph = ros.start("driver", "microscope", {**REAL, "driver.kind": "magscope", "driver.port": cable.path})
    rolling = by_the_library(0.5, 0.0, 0.0, 0.0, math.pi / 2, math.pi / 2, 10.0, math.pi / 2, *[0.0] * 9)
    zeros = by_the_library(*[0.0] * 17)
    ros.until(lambda: heard.endswith(rolling))
    sender.cancel()
    ros.until(lambda: heard.endswith(zeros))
    sender.reset()
    ros.until(lambda: heard.endswith(rolling))
    (process,) = graph.processes.values()
    process.send_signal(signal.SIGTERM)
    ros.until(lambda: process.poll() is not None and heard.endswith(zeros))


def test_live_the_field_rolls_towards_the_heading_and_ends_in_zero(ros):
    fields = ros.listen(MagneticField, "magnetic_field")
    sender = flow(ros, 0.25 + math.pi / 2)
    ros.start("driver", "microscope", {**REAL, "driver.kind": "field", "robots.speed": 2e-6})
    ros.until(lambda: sum(bool(each.magnetic_field.z) for each in fields) > 150)
    vectors = np.array([(b.x, b.y, b.z) for b in (each.magnetic_field for each in fields) if b.z])
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(0.005)
    axis = np.median(np.cross(vectors[:-1], vectors[1:]), axis=0)
    assert np.cross(axis, (0, 0, 1)) / np.linalg.norm(axis) == pytest.approx([0, 1, 0], abs=1e-6)
    sender.cancel()
    ros.next(fields, lambda each: not any((each.magnetic_field.y, each.magnetic_field.z)))
