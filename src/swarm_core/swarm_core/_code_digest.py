"""Digests of code as Python has loaded it, which a file's text, size and time only hint at."""

import dis
import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.extending import is_jitted

_LIBRARIES = {library.__name__: library.__version__ for library in (numba, np)}
_first_seen: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def code_digest(code: CodeType) -> str:
    """Of its instructions and literals, and those of the functions and classes within it."""
    return _Walk().digest(code)


def routine_digest(dispatcher: Any, signature: Any) -> str:
    """Of all that goes into a routine's machine code: its options, callees and constants, in any file."""
    return _Walk().digest((dispatcher, signature, _LIBRARIES))


class _Walk:
    def __init__(self) -> None:
        self._functions: dict[Any, str] = {}

    def digest(self, value: Any) -> str:
        return hashlib.sha256(repr(self._describe(value)).encode()).hexdigest()

    def _describe(self, value: Any) -> Any:
        """What is unknown stands for itself. If its ``repr`` holds an address, it never matches again."""
        if is_jitted(value):
            now = self.digest((value.py_func, value.targetoptions))
            # If a constant is changed in a living process, a callee that is compiled keeps the old one.
            return _first_seen.setdefault(value, now), now
        if isinstance(value, FunctionType):
            return _name(value), self._function(value)
        if isinstance(value, CodeType):
            places = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount
            handlers = getattr(value, "co_exceptiontable", b"")
            return value.co_code, places, handlers, self._describe(value.co_consts)
        if isinstance(value, EnumMeta):
            return _name(value), repr(value.__members__)
        if isinstance(value, type):
            defaults = self._describe(getattr(value, "_field_defaults", None))
            return _name(value), getattr(value, "_fields", None), defaults
        if isinstance(value, numba.types.BaseTuple):
            return self._describe((getattr(value, "instance_class", None), *value.types))
        if isinstance(value, np.ndarray | np.generic):
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return self._describe(type(value)), [self._describe(item) for item in value]
        if isinstance(value, dict):
            return sorted((key, self.digest(item)) for key, item in value.items())
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        return value.__name__ if isinstance(value, ModuleType) else value

    def _function(self, function: FunctionType) -> str:
        if function not in self._functions and not _is_library(function.__module__):
            self._functions[function] = ""  # it may call itself
            used = tuple(_used_by(function))
            cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
            self._functions[function] = self.digest((function.__code__, function.__defaults__, cells, used))
        return self._functions.get(function, "")


def _name(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"


def _is_library(module: str | None) -> bool:
    """Whether a version says all about it."""
    return str(module).partition(".")[0] in _LIBRARIES


def _used_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The globals that it reads, and what it may take from those that are modules."""
    read, mentioned = _names(function.__code__)
    entered = set[ModuleType]()

    def look_up(names: frozenset[str], space: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name in sorted(names & space.keys()):
            yield name, (value := space[name])
            if isinstance(value, ModuleType) and value not in entered and not _is_library(value.__name__):
                entered.add(value)
                yield from look_up(mentioned, vars(value))

    return look_up(read, function.__globals__)


@cache
def _names(code: CodeType) -> tuple[frozenset[str], frozenset[str]]:
    """Of the globals alone, and with the attributes."""
    read = frozenset(step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return read.union(*(n[0] for n in inner)), frozenset(code.co_names).union(*(n[1] for n in inner))
