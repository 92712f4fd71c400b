"""A serial port that may be missing, forbidden or unplugged, and is opened again when it comes back."""

import errno
import math
import termios
import time

import serial

from swarm_core.errors import BadInput
from swarm_core.robots import Kilobot, robot_of
from swarm_core.settings import Settings
from swarm_drivers.driver import Driver

_RETRY = 0.5  # s
_BOOT = 2.0  # s; opening the port resets the board, which then ignores what it is sent
_CAUSES = {
    errno.ENOENT: "does not exist; plug the device in, or correct driver.port",
    errno.EACCES: "may not be opened: permission denied; join the group dialout and log in again",
    errno.EAGAIN: "is in use by another program",
    errno.EBUSY: "is in use by another program",
}


class Port:
    """``gap`` is the least time from the start of one packet to the start of the next, s."""

    def __init__(self, name: str, baud: int, gap: float = 0.0) -> None:
        self._name = name
        self._baud = baud
        self._gap = gap
        self._sent_at = -math.inf
        self._serial: serial.Serial | None = None
        self._due = -math.inf
        self.complaint = ""
        """Why nothing can be sent now."""

    def ready(self, steady: float) -> bool:
        if self._serial is None and steady >= self._due:
            try:
                self._serial = serial.Serial(
                    self._name, self._baud, timeout=0, write_timeout=0.04, exclusive=True
                )
                self._due = steady + _BOOT
                self.complaint = f"waiting for the board on {self._name} to start"
            except (OSError, termios.error) as error:
                cause = _CAUSES.get(getattr(error, "errno", 0), "cannot be used as a serial port")
                self._due = steady + _RETRY
                self.complaint = f"driver.port {self._name} {cause}"
        if self._serial is not None and steady >= self._due:
            self.complaint = ""
            self.send(b"")
        return not self.complaint

    def send(self, data: bytes) -> bool:
        """Whether ``data`` left. It is dropped if earlier bytes still wait, so that no old command queues."""
        if self._serial is None:
            return False
        try:
            self._serial.read(self._serial.in_waiting)  # fails once the device has gone
            if data and not self._serial.out_waiting:
                time.sleep(max(0.0, self._sent_at + self._gap - time.monotonic()))
                self._serial.write(data)
                self._sent_at = time.monotonic()
                return True
        except (OSError, termios.error):
            self.close()
            self.complaint = f"driver.port {self._name} was unplugged or takes no data"
        return False

    @property
    def why_unsent(self) -> str:
        """After a ``send`` that has failed."""
        return self.complaint or f"driver.port {self._name} still holds earlier data"

    def close(self) -> None:
        if self._serial is not None:
            self._serial.close()
            self._serial = None


class SerialDriver(Driver):
    """A driver for Kilobots, behind ``driver.port``."""

    robot: Kilobot

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        kind = settings.driver.kind
        if not isinstance(robot_of(settings), Kilobot):
            raise BadInput(f"driver.kind={kind} needs robots.model kilobot, not {settings.model}")
        if not settings.driver.port:
            raise BadInput(f"driver.kind={kind} needs driver.port, such as /dev/ttyUSB0")
