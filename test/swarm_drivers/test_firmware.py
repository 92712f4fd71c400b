import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from support.kilobots import FIRMWARE, Cable, OverheadReceiver, Robot, compile_logic
from swarm_core._physics.dynamics.kilobot import follow_light
from swarm_core.data import Command, Kind
from swarm_core.robots import Motion
from swarm_core.scenarios import load_settings
from swarm_drivers.kilobots import _ohc

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")


@pytest.fixture(scope="module")
def logic(tmp_path_factory):
    return compile_logic(tmp_path_factory.mktemp("firmware"))


@pytest.mark.parametrize(
    ("arguments", "start", "checksum"),
    [
        ((_ohc.QUIET,), "55 00 00 00 00 00 00 00 00 00 00 00", 0x55),
        ((1,), "55 01 00 00 00 00 00 00 00 00 00 00", 0x54),
        ((_ohc.FORWARD, b"", _ohc.RUN), "55 02 00 00 00 00 00 00 00 00 00 88", 0xDF),
        ((_ohc.FORWARD, b"", 0x83), "55 02 00 00 00 00 00 00 00 00 00 83", 0xD4),
        ((_ohc.FORWARD, b"", _ohc.WAKEUP), "55 02 00 00 00 00 00 00 00 00 00 85", 0xD2),
        ((_ohc.FORWARD, bytes(range(1, 10))), "55 02 01 02 03 04 05 06 07 08 09 00", 0x56),
        ((6, bytes(range(1, 10))), "55 06 01 02 03 04 05 06 07 08 09 00", 0x52),
    ],
)
def test_packets_match_those_of_the_real_controller(arguments, start, checksum):
    assert _ohc.packet(*arguments) == bytes.fromhex(start) + bytes(119) + bytes([checksum])


def test_the_firmware_obeys_every_command_and_no_packet_holds_a_second_header(logic):
    encoder, receiver, robot = _ohc.Encoder(), OverheadReceiver(), Robot(logic, running=True)
    for count, motion in enumerate([0, *np.random.default_rng(0).integers(0, 4, 3000)], 1):
        packet = encoder.encode(Motion(motion))
        receiver.feed(packet)
        robot.hear(*receiver.on_air, count / 20)
        assert (robot.step(count / 20), len(receiver.packets), packet.count(0x55)) == (motion, count, 1)


@pytest.mark.parametrize("repeating", [True, False])
def test_robots_stop_when_messages_repeat_or_end(logic, repeating):
    encoder, robot = _ohc.Encoder(), Robot(logic, running=True)
    for _ in range(2):
        packet = encoder.encode(Motion.FORWARD)
        assert robot.step(10) == Motion.STOP, "the first message may be a stale one"
        robot.hear(packet[11], packet[2:11], 10)
    for seconds in np.arange(10, 20, 0.05):
        if repeating:
            robot.hear(packet[11], packet[2:11], seconds)
        assert 10.45 < seconds < 10.6 or robot.step(seconds) == (seconds < 10.5)


def test_the_simulator_seeks_light_exactly_as_the_firmware_does(logic):
    readings = (
        (400 + 450 * np.sin(np.arange(3000) / 40) + np.random.default_rng(0).normal(0, 12, 3000))
        .clip(0)
        .astype(int)
    )
    robot, memory = Robot(logic, running=True, lamps_only=True), np.array([100.0, 0, 0])
    motions = [robot.step(0, reading) for reading in readings]
    assert motions == [follow_light(memory, float(reading)) for reading in readings]
    assert set(motions) == {Motion.STOP, Motion.LEFT, Motion.RIGHT}


@pytest.mark.parametrize("source", ["kilobot/swarm_logic.c", "lamps/lamps.ino"])
def test_it_compiles_for_the_avr(source, tmp_path):
    if not shutil.which("avr-gcc") or not ARDUINO.exists():
        pytest.skip("gcc-avr and arduino-core-avr are not installed")
    sketch = [
        "-xc++",
        "-DDECIMAL_DIG=9",
        "-include",
        "Arduino.h",
        f"-I{ARDUINO}/cores/arduino",
        f"-I{ARDUINO}/variants/standard",
    ]
    flags = [
        "-mmcu=atmega328p",
        "-DF_CPU=8000000",
        "-Os",
        "-Wall",
        "-Werror",
        *(sketch if "ino" in source else ["-std=c99"]),
    ]
    assert (
        subprocess.run(["avr-gcc", *flags, "-c", FIRMWARE / source, "-o", tmp_path / "a.o"]).returncode == 0
    )


BOARD = """
#include <cstdint>
#include <cstdio>
#include <cstdlib>
enum { LOW, HIGH, OUTPUT };
int pins[16]; unsigned long clock_ms; const char *input = "";
void digitalWrite(int pin, int level) { pins[pin] = level; }
void pinMode(int, int) {}
unsigned long millis() { return clock_ms; }
struct { void begin(long) {} int available() { return *input; } char read() { return *input++; } } Serial;
#include "lamps.ino"
int main(int count, char **words) {
  setup();
  for (int i = 1; i < count; i += 2) {
    clock_ms = atol(words[i]); input = words[i + 1]; loop();
    for (int k = 0; k < 8; k++) if (pins[PINS[k]]) printf("%d", k);
    printf(";");
  }
}
"""


def test_the_sketch_lights_one_lamp_and_goes_dark_without_a_heartbeat(tmp_path):
    subprocess.run(
        ["c++", "-xc++", "-", f"-I{FIRMWARE}/lamps", "-o", tmp_path / "board"],
        input=BOARD,
        text=True,
        check=True,
    )
    script = [
        "0",
        "L3\n",
        "300",
        "",
        "350",
        "L",
        "360",
        "7\n",
        "800",
        "",
        "900",
        "L0\n",
        "950",
        "L-\n",
        "960",
        "L1\n",
        "970",
        "junk\n",
    ]
    assert subprocess.check_output([tmp_path / "board", *script], text=True) == "3;3;3;7;;0;;1;;"


def test_lasting_messages_are_sent_once_and_commands_never_crowd_the_wire(tmp_path):
    """Serial bytes spoil the overhead controller's infrared, so it needs pauses to repeat in."""
    cable, receiver = Cable(tmp_path / "ohc"), OverheadReceiver()
    driver = _ohc.OverheadController.create(load_settings("kilobot_tags", {"driver.port": cable.path}))
    forward, started = Command(Kind.VELOCITY, speed=0.01), time.monotonic()
    for steady in np.arange(0, 12, 0.05):  # far quicker than real time
        driver.update(steady, forward, armed=True)
        receiver.feed(cable.read())
    assert time.monotonic() - started >= 0.05 * (len(receiver.packets) - 1)
    assert [packet[11] for packet in receiver.packets[:5]] == [0x85, 0x88, 0x40, 0x40, 0x40]
    driver.halt()
    driver.close()
    receiver.feed(cable.read())
    assert [packet[11] for packet in receiver.packets[-3:]] == [0x40, 0x85, 0]
