"""The Kilobot overhead controller: its packets, and the order in which robots are woken, run and halted."""

import math
import operator
import time
from functools import reduce

from swarm_core._data import Command, Kind
from swarm_core._kilobot import MESSAGE_PERIOD, Motion, motion_for
from swarm_core._schema import Settings
from swarm_drivers._base import Driver
from swarm_drivers._port import Port

HEADER = 0x55
QUIET, FORWARD = 0, 2  # packet types
WAKEUP, RUN = 0x85, 0x88  # message types of kilolib; WAKEUP also switches the motors off
_OUR_TYPE, _VERSION = 0x40, 1  # as in the firmware's swarm_logic.h
_HOLD = 0.5  # s for which RUN and the halting WAKEUP are repeated


def packet(packet_type: int, data: bytes = b"", message_type: int = 0) -> bytes:
    """132 bytes: header, type, nine data bytes, the message type, padding, and the XOR of all those."""
    body = bytes([HEADER, packet_type, *data.ljust(9, b"\0"), message_type]).ljust(131, b"\0")
    return body + bytes([reduce(operator.xor, body)])


class Encoder:
    """Numbers the commands, so that robots can tell a live one from one that is only being repeated."""

    def __init__(self) -> None:
        self._sequence = 0

    def encode(self, motion: Motion) -> bytes:
        # The receiver would take a second 0x55 for the header of a packet.
        while True:
            self._sequence = (self._sequence + 1) % 256
            encoded = packet(FORWARD, bytes([_VERSION, motion, self._sequence]), _OUR_TYPE)
            if HEADER not in encoded[1:]:
                return encoded


class OverheadController(Driver):
    kinds = (Kind.VELOCITY, Kind.SEEK)
    period = MESSAGE_PERIOD

    def __init__(self, settings: Settings) -> None:
        self._settings, self._port, self._encoder = settings, Port(settings.driver.port, 38400), Encoder()
        self._wake_time = settings.driver.wake_time
        self._woken_at = math.nan  # when the wake-up call ends; NaN until it has begun
        self._halted_at = math.nan
        self._on_air = False

    def update(self, steady: float, command: Command, armed: bool) -> str:
        if not self._port.ready(steady):
            self._woken_at = math.nan
            return self._port.complaint
        if not armed:
            self._woken_at = math.nan
            self._halt(steady)
            return ""
        if math.isnan(self._woken_at):
            self._woken_at, self._halted_at, self._on_air = steady + self._wake_time, math.nan, True
        if steady < self._woken_at + _HOLD:
            self._port.send(packet(FORWARD, message_type=WAKEUP if steady < self._woken_at else RUN))
            return "waking the Kilobots"
        self._wake_time = min(self._wake_time, _HOLD)  # they do not go back to sleep by themselves
        self._port.send(self._encoder.encode(motion_for(command, self._settings)))
        return ""

    def _halt(self, steady: float) -> None:
        """Going quiet would not stop the robots, so they get WAKEUP first."""
        if self._on_air:
            self._halted_at = steady + _HOLD if math.isnan(self._halted_at) else self._halted_at
            self._on_air = steady < self._halted_at
            self._port.send(packet(FORWARD, message_type=WAKEUP) if self._on_air else packet(QUIET))

    def close(self) -> None:
        while self._on_air and not self._port.complaint:
            time.sleep(self.period)
            self._halt(time.monotonic())
        self._port.close()
