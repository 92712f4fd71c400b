"""Frames from a device or a file, read in a thread so that only the newest is ever used."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_tracker.camera._device import Mode
from swarm_tracker.camera._images import Footage

_RETRY = 1.0  # s


class Feed:
    """A file plays once, in its own time; a photo repeats. ``wake`` runs in the thread at each frame."""

    def __init__(self, source: str, mode: Mode, wake: Callable[[], None]) -> None:
        self._source = source
        self._mode = mode
        self._wake = wake
        self._newest: list[tuple[float, Array]] = []
        self._closing = threading.Event()
        self.complaint = ""
        self.warning = ""
        """What the device gives in place of what was asked."""
        self._thread = threading.Thread(target=self._run, args=(self._open(),), daemon=True)
        self._thread.start()

    def take(self) -> tuple[float, Array] | None:
        """The steady time and the pixels of a frame that has not been taken yet."""
        return self._newest.pop() if self._newest else None

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1.0)

    def _open(self) -> Footage:
        with ExitStack() as stack:
            footage = stack.enter_context(Footage(self._source))
            self.warning = footage.set_up(self._mode)
            stack.pop_all()
        return footage

    def _run(self, footage: Footage) -> None:
        self._play(footage)
        while footage.live and not self._closing.wait(_RETRY):
            try:
                self._play(self._open())
            except BadInput as error:
                self.complaint = str(error)

    def _play(self, footage: Footage) -> None:
        with footage:
            start = time.monotonic()
            again = True
            while again:
                for pixels in footage:
                    start += footage.is_photo / footage.rate
                    due = start + footage.time
                    if self._closing.wait(0 if footage.live else due - time.monotonic()):
                        return
                    self._newest[:] = [(time.monotonic(), pixels)]
                    self.complaint = ""
                    self._wake()
                again = footage.is_photo
        remarks = ["is it unplugged?"] if footage.live else footage.doubts()
        self.complaint = "; ".join([f"{footage.name} gives no more frames", *remarks])
