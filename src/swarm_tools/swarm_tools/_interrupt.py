"""Let long work finish its step and save what it has when it is told to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130
"""The exit status."""


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Ctrl-C, SIGTERM and SIGHUP set the event. A third signal ends the work at once."""
    told = threading.Event()
    received = []

    def on_signal(number: int, _: Any) -> None:
        received.append(number)
        told.set()
        if len(received) > 2:  # one Ctrl-C can come twice, from the terminal and from a wrapper
            raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) * (
        threading.current_thread() is threading.main_thread()
    )
    before = {
        n: signal.signal(n, on_signal)
        for n in numbers
        if n != signal.SIGHUP or signal.getsignal(n) != signal.SIG_IGN
    }
    try:
        yield told
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
