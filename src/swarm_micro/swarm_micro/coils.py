"""Drivers for the coils that make a rotating field. None of them has driven a real coil."""

import math
import struct
import time
from collections import deque

from swarm_core.data import STOP, Command, Kind
from swarm_core.errors import BadInput
from swarm_core.plugins import setting
from swarm_core.robots import robot_of
from swarm_core.settings import SPECS, Settings
from swarm_drivers._shared import Port
from swarm_drivers.driver import Driver
from swarm_micro.roller import Roller

__all__ = ["MagScope", "RotatingField"]

_COOLING = "the coils rest, since they were on for as long as driver.duty allows"
_COOLED = 0.5  # share of the allowance that must be free again after a rest
_START, _END = 0x7E, 0x81
_POLYNOMIAL = 0x9B  # of SerialTransfer's CRC-8
_LAST_ZEROS = 3
_SAMPLES = 8  # in a turn of the field, at the least


class _Coils(Driver):
    kinds = (Kind.FLOW,)
    robot: Roller
    _harmless = (_COOLING,)

    duty = setting(0.5, "The largest share of any `driver.duty_window` with the coils on.", low=0.01, high=1)
    duty_window = setting(120.0, "About the time in which the coils cool.", unit="s", low=1, high=3600)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if not isinstance(robot_of(settings), Roller):
            raise BadInput(
                f"driver.kind={settings.driver.kind} needs robots.model roller, not {settings.model}"
            )

    def __init__(self) -> None:
        self._spells: deque[list[float]] = deque()  # from when to when the coils were on
        self._on = False
        self._resting = False

    def _permitted(self, steady: float, command: Command) -> Command:
        """``command``, or a stop while the coils must rest. What it returns is taken to be sent."""
        spells = self._spells
        if self._on:
            spells[-1][1] = steady
        since = steady - self.duty_window
        while spells and spells[0][1] < since:
            spells.popleft()
        used = sum(end - max(start, since) for start, end in spells) + 2 * self.period
        allowed = self.duty * self.duty_window * (1 - _COOLED * self._resting)
        self._resting = self.duty < 1 and used > allowed and bool(spells)
        on = bool(command.speed) and not self._resting
        if on and not self._on:
            spells.append([steady, steady])
        self._on = on
        return command if on else STOP


class MagScope(_Coils):
    """The Arduino of the open coil system MagScope, by the protocol SerialTransfer.

    Its firmware keeps the last command for ever. So zeros are sent whenever the robots are not to move, also
    while disarmed, and at the end.
    """

    firmware = setting(
        "new", "`main_new_arduino.ino`, or the older `main_arduino.ino`.", choices=("new", "old")
    )
    amplitude = setting(0.5, "Share of the full current. The old firmware has only 1.", low=0.01, high=1)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        super().check_settings(settings)
        if not settings.driver.port:
            raise BadInput("driver.kind=magscope needs driver.port, such as /dev/ttyACM0")
        if settings.own.get("driver.firmware") == "old" and settings.own.get("driver.amplitude") != 1:
            raise BadInput(
                "driver.firmware=old always rolls at the full current; limit that at the power supply, and "
                "set driver.amplitude=1"
            )

    def __init__(self) -> None:
        super().__init__()
        self._port = Port(self.settings.driver.port, 500_000)

    def update(self, steady: float, command: Command, armed: bool) -> str:
        if not self._port.ready(steady):
            return self._port.complaint
        if not self._port.send(self._packet(self._permitted(steady, command if armed else STOP))):
            return self._port.why_unsent
        return _COOLING * self._resting

    def halt(self) -> None:
        for _ in range(_LAST_ZEROS):  # a packet may be lost, or find the last one still under way
            self._port.send(self._packet(STOP))
            time.sleep(self.period / 2)

    def close(self) -> None:
        self._port.close()

    def _packet(self, command: Command) -> bytes:
        """Amplitude; a steady field; the axis's azimuth and tilt; the frequency; the cone; the rest."""
        values = [0.0] * 17
        if command.speed:
            direction, frequency = self.robot.rotation(command)
            values[0] = self.amplitude
            values[4:8] = (
                math.remainder(direction + math.pi / 2, math.tau),
                math.pi / 2,
                frequency,
                math.pi / 2,
            )
        values = values if self.firmware == "new" else values[1:11]
        return _framed(struct.pack(f"<{len(values)}f", *values))


class RotatingField(_Coils):
    """Publishes the field itself, as ``sensor_msgs/MagneticField`` in the arena's frame, with z up.

    Its topic is ``driver.topic``, or else ``magnetic_field``.
    """

    over_ros = True

    amplitude = setting(0.005, "Of the field.", unit="T", low=1e-6, high=1)
    rate = setting(200.0, "Of the messages.", unit="Hz", low=1, high=1000)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        super().check_settings(settings)
        robot = Roller.create(settings)
        if (needed := _SAMPLES * robot.top_speed / robot.way_per_turn) > settings.own.get(
            "driver.rate", math.inf
        ):
            raise BadInput(
                f"driver.rate must be {needed:.0f} Hz to draw that field; raise it, or lower robots.speed"
            )

    def __init__(self) -> None:
        from sensor_msgs.msg import MagneticField  # settings are checked without ROS

        super().__init__()
        self.period = 1 / self.rate
        topic = self.settings.driver.topic
        self._topic = "magnetic_field" if topic == SPECS["driver.topic"].default else topic
        self._message = MagneticField()
        self._message.header.frame_id = self.settings.frame
        self._publisher = self.node.create_publisher(MagneticField, self._topic, 1)
        self._phase = 0.0
        self._sent_at = time.monotonic()

    def update(self, steady: float, command: Command, armed: bool) -> str:
        super().update(steady, self._permitted(steady, command if armed else STOP), armed)
        return _COOLING * self._resting

    def send(self, command: Command) -> None:
        """It tips from straight up towards the direction of travel."""
        direction, frequency = self.robot.rotation(command)
        steady = time.monotonic()
        self._phase = (self._phase + math.tau * frequency * (steady - self._sent_at)) % math.tau
        self._sent_at = steady
        strength = self.amplitude * bool(frequency)
        level = strength * math.sin(self._phase)
        field = self._message.magnetic_field
        field.x, field.y = level * math.cos(direction), level * math.sin(direction)
        field.z = strength * math.cos(self._phase)
        self._message.header.stamp = self.node.get_clock().now().to_msg()
        self._publisher.publish(self._message)

    def check_graph(self) -> str:
        return f"nothing listens to topic {self._topic}" * (not self._publisher.get_subscription_count())


def _framed(payload: bytes) -> bytes:
    """Each start byte within it gives way to the distance to the next, as in COBS."""
    places = [place for place, byte in enumerate(payload) if byte == _START]
    stuffed = bytearray(payload)
    for place, following in zip(places, [*places[1:], *places[-1:]], strict=True):
        stuffed[place] = following - place
    checksum = 0
    for byte in stuffed:
        checksum ^= byte
        for _ in range(8):
            checksum = (checksum << 1 ^ _POLYNOMIAL * (checksum >> 7)) & 0xFF
    return bytes([_START, 0, places[0] if places else 0xFF, len(payload), *stuffed, checksum, _END])
