"""Notice a second controller on this machine at once. DDS takes seconds to introduce the two."""

import errno
import hashlib
import math
import socket
from contextlib import suppress

_KNOCK = 0.05  # s between a rival's signs of life
_LINGER = 1.0  # s for which the last one counts


class Claim:
    """The first controller binds a name in Linux's abstract socket space; any other keeps knocking on it.

    The name is free again when its holder ends, however that happens.
    """

    def __init__(self, domain: int, topic: str) -> None:
        self._name = f"\0swarm-controller-{domain}-{hashlib.sha256(topic.encode()).hexdigest()}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._held = False
        self._due = -math.inf
        self._rival_at = -math.inf

    def contested(self, steady: float) -> bool:
        if self._held:
            with suppress(OSError):
                while self._socket.recv(1):
                    self._rival_at = steady
        elif steady >= self._due:
            self._due = steady + _KNOCK
            self._try(steady)
        return steady - self._rival_at < _LINGER

    def close(self) -> None:
        self._socket.close()

    def _try(self, steady: float) -> None:
        try:
            self._socket.bind(self._name)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                self._rival_at = steady
                with suppress(OSError):  # a frozen holder's queue fills up
                    self._socket.sendto(b"!", self._name)
                return
        self._held = True  # or the system has no such names, and only DDS can tell
