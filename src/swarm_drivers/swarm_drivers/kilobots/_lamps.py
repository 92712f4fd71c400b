"""Eight lamps round the table, switched by the Arduino sketch. Each line is a command and a heartbeat."""

import math
import time

from swarm_core.data import Command, Kind
from swarm_core.robots import lamp_for
from swarm_drivers.kilobots._port import Port, SerialDriver

_DWELL = 0.5  # s between changes to a lit lamp, to spare the relays; switching off never waits
_OFF = b"L-\n"


class Lamps(SerialDriver):
    kinds = (Kind.SEEK,)

    def __init__(self) -> None:
        self._port = Port(self.settings.driver.port, 115200)
        self._lamp: int | None = None
        self._lit_at = -math.inf

    def update(self, steady: float, command: Command, armed: bool) -> str:
        if not self._port.ready(steady):
            return self._port.complaint
        wanted = lamp_for(command) if armed else None
        was_lit = self._lamp is not None
        if wanted is None:
            self._lamp = None
        elif wanted != self._lamp and steady - self._lit_at >= _DWELL:
            self._lamp = wanted
            self._lit_at = steady
        if armed or was_lit:
            self._port.send(_OFF if self._lamp is None else f"L{self._lamp}\n".encode())
        return ""

    def _send_stop(self, steady: float, armed: bool) -> str:
        if not (self._port.ready(steady) and self._port.send(_OFF)):
            return self._port.why_unsent
        self._lamp = None
        return ""

    def halt(self) -> None:
        if self._lamp is not None:
            time.sleep(self.period)  # lets the last line leave
            self._port.send(_OFF)

    def close(self) -> None:
        self._port.close()
