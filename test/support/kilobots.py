"""The far side of the wire: a pseudo-terminal, an overhead controller, and the compiled firmware."""

import ctypes
import operator
import os
import subprocess
import tty
from contextlib import suppress
from functools import reduce
from pathlib import Path

FIRMWARE = Path(__file__).parents[2] / "src/swarm_drivers/firmware"


class Cable:
    """A serial device at ``path`` that can be unplugged."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.path.symlink_to(os.ttyname(self._ends[1]))

    def unplug(self):
        self.path.unlink()
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def read(self):
        with suppress(BlockingIOError, IndexError):
            return os.read(self._ends[0], 65536)
        return b""


class OverheadReceiver:
    """Keeps the last 132 bytes, and takes them whenever they start with 0x55 and their XOR is zero."""

    def __init__(self):
        self._window = bytes(132)
        self.packets = []
        self.on_air = None
        """The message type and data that are being repeated, for ever."""

    def feed(self, data):
        for byte in data:
            self._window = self._window[1:] + bytes([byte])
            if self._window[0] == 0x55 and reduce(operator.xor, self._window) == 0:
                self.packets.append(self._window)
                self.on_air = (self._window[11], self._window[2:11]) if self._window[1] == 2 else None


def compile_logic(folder):
    library = folder / "logic.so"
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "-o", library, FIRMWARE / "kilobot/swarm_logic.c"], check=True)
    logic = ctypes.CDLL(str(library))
    logic.swarm_step.restype = ctypes.c_uint8
    return logic


class Robot:
    """Our logic under kilolib's rules: a robot is idle until RUN, and WAKEUP makes it idle again."""

    def __init__(self, logic, running=False, lamps_only=False):
        self._logic, self._memory, self.running = logic, ctypes.create_string_buffer(64), running
        logic.swarm_init(self._memory, 100, lamps_only)

    def hear(self, message_type, data, seconds):
        if message_type >= 0x80:
            self.running = message_type == 0x88
        else:
            self._logic.swarm_receive(self._memory, message_type, bytes(data), int(31 * seconds))

    def step(self, seconds, light=-1):
        return self._logic.swarm_step(self._memory, int(light), int(31 * seconds)) if self.running else 0
