"""Say where in a user's code something went wrong."""

import inspect
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from swarm_core.errors import BadInput, PluginFailure, brief, one_line
from swarm_core.settings import ROLES

FAILURES = (Exception, SystemExit)
"""What a plugin may raise. Its ``sys.exit()`` must not end a node without a word."""


def describe_failure(error: BaseException, *files: str) -> str:
    """``file, line N, in function: error``, for the innermost place that is in or beside one of ``files``."""
    if isinstance(error, PluginFailure):
        return str(error)
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    frames = traceback.extract_tb(error.__traceback__)
    folders = {os.path.dirname(file) for file in files}
    own = [frame for frame in frames if os.path.dirname(frame.filename) in folders]
    place = f"{own[-1].filename}, line {own[-1].lineno}, in {own[-1].name}" if own else ", ".join(files[:1])
    return one_line(f"{place}: {type(error).__name__}: {one_line(str(error), 400)}".removeprefix(": "))


def files_of(*classes: type) -> list[str]:
    """Where their methods were written, the users' own files if there are any. A notebook's cells count."""
    methods = [
        (base, getattr(member, "__func__", getattr(member, "fget", member)))
        for cls in classes
        for base in cls.__mro__
        for member in vars(base).values()
    ]
    written = [(base, method.__code__.co_filename) for base, method in methods if inspect.isfunction(method)]
    theirs = [file for base, file in written if not is_ours(base)]
    return list(dict.fromkeys(theirs or [file for _, file in written]))


def is_ours(cls: type) -> bool:
    packages = {role.base.partition(".")[0] for role in ROLES.values()} | {"swarm_sim", "swarm_micro"}
    return cls.__module__.partition(".")[0] in packages


def place_of(method: Any) -> str:
    """``file, line N, in function``, for a method that returned something wrong."""
    code = getattr(inspect.unwrap(method), "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}, in {code.co_name}" if code else brief(method)


@contextmanager
def blaming(*classes: type) -> Iterator[None]:
    """Turns what a plugin raises into a ``PluginFailure``. A ``BadInput`` says enough already."""
    try:
        yield
    except (BadInput, MemoryError):
        raise
    except FAILURES as error:
        raise PluginFailure(describe_failure(error, *files_of(*classes))) from error
