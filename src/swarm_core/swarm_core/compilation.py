"""Compile numerical code once, load it quickly afterwards, and say why a first start takes a while."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numba
from numba.core import event
from numba.core.runtime import rtsys

COMPILING = "compiling the numerical code, which takes about 15 s and happens only once"


def compiled(allocates: bool = True, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options and a cache on disk.

    Unless it ``allocates``, a routine is spared counting the references to its arrays, which threads fight
    over.

    The cache notices a change in the routine's own file, but not in another one whose routines it calls.
    """

    def decorate(routine: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(cache=True, _nrt=allocates, **options)(routine)
        cache: Any = getattr(dispatcher, "_cache", None)
        if hasattr(cache, "_load_overload") and hasattr(cache, "_guard_against_spurious_io_errors"):
            cache.load_overload = partial(_load, cache)
        return dispatcher

    return decorate


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """numba would first import and register all that it can compile, which cached code does not need.

    Its compiler does that again by itself. The row ``start_vs_imports`` of ``swarm bench`` shows the gain.
    """
    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)
    return None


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
