"""Compile numerical code once, load it quickly afterwards, and say why a first start takes a while."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

from swarm_core._code_cache import keep_on_disk
from swarm_core._code_digest import code_digest

__all__ = ["COMPILING", "announcing_compilation", "code_digest", "compiled"]

COMPILING = "compiling the numerical code, which takes about 15 s and happens only once"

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


def announcing_compilation(tell: Callable[[str], Any]) -> AbstractContextManager[Any]:
    """``tell`` gets the module of each routine that is compiled, and not just loaded from the cache."""
    return event.install_listener("numba:compile", _Listener(tell))
