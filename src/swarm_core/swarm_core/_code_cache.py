"""A cache of machine code that is used only when it is whole and of today's code.

numba trusts its files: it looks at no callee or constant, checks no content, and lets two processes give one
file name to different code. So it gets a private folder for each compilation. An *entry* of the shared cache
is a copy of that folder, with a checksum over the files and the routine's digest. Whatever has happened to
an entry, it either matches or is compiled again, so no process needs a lock or waits for another.
"""

import hashlib
import inspect
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature

from swarm_core._code_digest import routine_digest

_CHECKSUM = "sha256"
_Files = dict[str, bytes]
_warned = False


def keep_on_disk(dispatcher: Any) -> None:
    """numba calls a dispatcher's ``compile`` for each new signature, from Python or from another routine."""
    compile_or_load = dispatcher.compile

    def compile_with_cache(signature: Any) -> Any:
        arguments = tuple(normalize_signature(signature)[0])
        with global_compiler_lock, ExitStack() as stack:
            if arguments not in dispatcher.overloads:
                try:
                    stack.enter_context(_cached(dispatcher, arguments))
                except (OSError, RuntimeError) as error:  # the latter if numba can write to no folder
                    _warn(error)
            try:
                return compile_or_load(signature)
            except OSError as error:  # numba saves last of all, so the routine is ready
                if arguments not in dispatcher.overloads:
                    raise
                _warn(error)
                return compile_or_load(signature)

    dispatcher.compile = compile_with_cache


@contextmanager
def _cached(dispatcher: Any, arguments: tuple[Any, ...]) -> Iterator[None]:
    """Offer numba the entry for these types, and afterwards keep what it has made."""
    entry = _entry(dispatcher.py_func, arguments)
    digest = routine_digest(dispatcher, arguments)
    with tempfile.TemporaryDirectory(prefix="swarm-", ignore_cleanup_errors=True) as scratch:
        private = _cache_within(dispatcher, scratch)
        offered = _read(entry)
        if offered.pop(_CHECKSUM, None) == _checksum(digest, offered):
            _write(private, offered)
        misses = dispatcher.stats.cache_misses.total()
        yield
        if dispatcher.stats.cache_misses.total() > misses:
            made = _read(private)
            try:
                _write(entry, {**made, _CHECKSUM: _checksum(digest, made)})
            except OSError as error:
                _warn(error)


def _entry(routine: Callable[..., Any], arguments: tuple[Any, ...]) -> Path:
    """Where numba would cache it: in NUMBA_CACHE_DIR, in ``__pycache__``, or else in ``~/.cache/numba``."""
    folder = numba.njit(cache=True)(routine).stats.cache_path
    types = hashlib.sha256(repr(arguments).encode()).hexdigest()[:16]
    name = f"{Path(inspect.getfile(routine)).stem}.{routine.__name__}-{types}"
    return Path(folder, f"{name}.{sys.implementation.cache_tag}")


def _cache_within(dispatcher: Any, folder: str) -> Path:
    """Returns the subfolder that numba has chosen."""
    settings = {"CACHE_DIR": folder, "CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    usual = {name: getattr(numba.config, name, "") for name in settings}
    vars(numba.config).update(settings)
    try:
        dispatcher.enable_caching()
    finally:
        vars(numba.config).update(usual)
    return Path(dispatcher.stats.cache_path)


def _checksum(digest: str, files: _Files) -> bytes:
    listing = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in files.items())
    return hashlib.sha256(repr((digest, listing)).encode()).hexdigest().encode()


def _read(folder: Path) -> _Files:
    """Nothing, unless all can be read."""
    try:
        return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
    except OSError:
        return {}


def _write(folder: Path, files: _Files) -> None:
    """In place of whatever is there. If it fails, it leaves no part of them."""
    _remove(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except FileNotFoundError:  # another process is writing the same entry
        pass
    except OSError:
        _remove(folder)
        raise


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _warn(error: Exception) -> None:
    global _warned
    if not _warned:
        _warned = True
        warnings.warn(
            f"compiled code cannot be kept, so each start compiles it again: {error}. "
            "NUMBA_CACHE_DIR and TMPDIR may name folders that are writable and have room.",
            stacklevel=1,
        )
