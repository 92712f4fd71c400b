"""The Kilobot overhead controller: its packets, and the order in which robots are woken, run and halted."""

import math
import operator
import time
from functools import reduce

from swarm_core.data import STOP, Command, Kind
from swarm_core.robots import MESSAGE_PERIOD, Motion
from swarm_drivers.kilobots._port import Port, SerialDriver

HEADER = 0x55
QUIET = 0  # the packet type that ends all sending
FORWARD = 2  # the packet type that carries a message
WAKEUP = 0x85  # a message type of kilolib; it also switches the motors off
RUN = 0x88  # another
_OUR_TYPE = 0x40  # as in the firmware's swarm_logic.h
_VERSION = 1  # likewise
_HOLD = 0.5  # s for which RUN and the halting WAKEUP stay on the air
_WAKING = "waking the Kilobots"


def packet(packet_type: int, data: bytes = b"", message_type: int = 0) -> bytes:
    """132 bytes: header, type, nine data bytes, the message type, padding, and the XOR of all those."""
    body = bytes([HEADER, packet_type, *data.ljust(9, b"\0"), message_type]).ljust(131, b"\0")
    return body + bytes([reduce(operator.xor, body)])


_WAKEUP = packet(FORWARD, message_type=WAKEUP)
_RUN = packet(FORWARD, message_type=RUN)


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


class OverheadController(SerialDriver):
    """The controller repeats its last message by itself, and serial bytes spoil the infrared meanwhile.

    So a message that lasts is sent once, and commands are never closer than ``MESSAGE_PERIOD``: a packet
    takes 34 ms on the wire, and a clean repetition needs 15 ms more.
    """

    kinds = (Kind.VELOCITY, Kind.SEEK)
    period = MESSAGE_PERIOD
    _harmless = (_WAKING,)

    def __init__(self) -> None:
        self._encoder = Encoder()
        self._port = Port(self.settings.driver.port, 38400, gap=MESSAGE_PERIOD)
        self._wake_time = self.settings.driver.wake_time
        self._phase = "quiet"  # what is on the air
        self._until = -math.inf  # when that has lasted long enough

    def update(self, steady: float, command: Command, armed: bool) -> str:
        if not self._port.ready(steady):
            self._phase = "quiet" if self._phase == "quiet" else "unknown"
            return self._port.complaint
        if not armed:
            self._halt(steady)
            return ""
        if self._phase not in ("wake", "run", "command"):
            self._enter("wake", _WAKEUP, steady + self._wake_time)
        elif self._phase == "wake" and steady >= self._until:
            self._wake_time = min(self._wake_time, _HOLD)  # they do not go back to sleep by themselves
            self._enter("run", _RUN, steady + _HOLD)
        elif steady >= self._until:
            self._enter("command", self._encoder.encode(self.robot.motion(command)), -math.inf)
        return "" if self._phase == "command" else _WAKING

    def _send_stop(self, steady: float, armed: bool) -> str:
        """Robots that may be asleep are not woken for it."""
        if not self._port.ready(steady):
            return self.update(steady, STOP, armed)
        if self._phase in ("command", "quiet"):
            message = self._encoder.encode(self.robot.motion(STOP))
        else:
            message = _WAKEUP
        if not self._port.send(message):
            return self._port.why_unsent
        if self._phase == "run":  # RUN has left the air too soon
            self._phase = "wake"
        elif self._phase in ("quiet", "unknown"):
            self._phase = "halt"
            self._until = steady + _HOLD
        return ""

    def _halt(self, steady: float) -> None:
        """Going quiet would not stop the robots, so they get WAKEUP first."""
        if self._phase not in ("halt", "quiet"):
            self._enter("halt", _WAKEUP, steady + _HOLD)
        elif self._phase == "halt" and steady >= self._until:
            self._enter("quiet", packet(QUIET), -math.inf)

    def _enter(self, phase: str, message: bytes, until: float) -> None:
        if self._port.send(message):
            self._phase = phase
            self._until = until

    def halt(self) -> None:
        deadline = time.monotonic() + 4 * _HOLD
        while self._phase != "quiet" and not self._port.complaint and time.monotonic() < deadline:
            self._halt(time.monotonic())
            time.sleep(self.period)

    def close(self) -> None:
        self._port.close()
