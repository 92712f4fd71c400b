"""Compile numerical code once, load it quickly afterwards, and say why a first start takes a while."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

from swarm_core._code_cache import keep_on_disk
from swarm_core._code_digest import code_digest

__all__ = ["COMPILING", "announcing_compilation", "code_digest", "compiled"]

COMPILING = "compiling the numerical code, which takes 20 to 60 s and happens only once"
_UNNOTICED = 1.0  # s
_PAUSE = 5.0  # s between two routines, after which the second is a new matter

# With ``fastmath``, each optimisation of a routine may round in its own way. A caller holds a copy of its
# callee, optimised once more, but uses the original if the process has that, as one that compiles does.
# Inlining leaves no such choice. An option that is not given would be that of whichever caller came first.
_REPEATABLE = {"forceinline": True, "fastmath": False, "error_model": "python"}


def compiled(allocates: bool = True, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options and a cache on disk, whose state never changes a result.

    Unless it ``allocates``, a routine is spared counting the references to its arrays, which threads fight
    over. numba has only a private option for that, so its version is bounded.
    """

    def decorate(routine: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**{**_REPEATABLE, **options}, _nrt=allocates)(routine)
        if is_jitted(dispatcher):  # not under NUMBA_DISABLE_JIT
            keep_on_disk(dispatcher)
        return dispatcher

    return decorate


class _Listener(event.Listener):
    def __init__(self, tell: Callable[[str], Any]) -> None:
        self._tell = tell

    def on_start(self, compilation: Any) -> None:
        self._tell(compilation.data["dispatcher"].py_func.__module__)

    def on_end(self, compilation: Any) -> None:
        """The next start, or the work itself, says enough."""


class _Notice:
    """For a script: a warning in the log, once compiling has gone on for a while and no one else says so."""

    def __init__(self) -> None:
        self.announcers = 0
        self._since = self._last = -math.inf
        self._given = False

    def __call__(self, module: str) -> None:
        now = time.monotonic()
        if now - self._last > _PAUSE:
            self._since = now
        self._last = now
        if (
            module.startswith("swarm_")
            and now - self._since > _UNNOTICED
            and not (self._given or self.announcers)
        ):
            self._given = True
            logging.getLogger(__name__).warning("%s.", COMPILING.capitalize())


_notice = _Notice()
event.register("numba:compile", _Listener(_notice))


@contextmanager
def announcing_compilation(tell: Callable[[str], Any]) -> Iterator[None]:
    """``tell`` gets the module of each routine that is compiled, and not just loaded from the cache."""
    _notice.announcers += 1
    try:
        with event.install_listener("numba:compile", _Listener(tell)):
            yield
    finally:
        _notice.announcers -= 1
