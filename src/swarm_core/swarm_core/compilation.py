"""Tell people why a first start takes a while."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

COMPILING = "compiling the numerical code, which takes about 15 s and happens only once"


class _Listener(event.Listener):
    def __init__(self, tell: Callable[[str], Any]) -> None:
        self._tell = tell

    def on_start(self, compilation: Any) -> None:
        self._tell(compilation.data["dispatcher"].py_func.__module__)

    def on_end(self, compilation: Any) -> None:
        """The next start, or the work itself, says enough."""


def announcing_compilation(tell: Callable[[str], Any]) -> AbstractContextManager[Any]:
    """``tell`` gets the module of each routine that is compiled, and not just loaded from the cache."""
    return event.install_listener("numba:compile", _Listener(tell))
