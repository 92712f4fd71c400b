"""Share a compiled loop over many robots between the cores."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_LARGEST_PART = 50_000  # robots; handing over a much smaller one costs more than it saves
_MOST_THREADS = 8


def in_parts(loop: Callable[..., _Result], count: int, *arguments: Any) -> list[_Result]:
    """The results of ``loop(first, end, *arguments)`` over all of ``range(count)``.

    It should release the GIL.

    The parts depend on ``count`` alone, so the results are the same whatever the number of threads.
    """
    if count <= _LARGEST_PART:
        return [loop(0, count, *arguments)]
    parts = math.ceil(count / _LARGEST_PART)
    first, *others = [(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
    if (helpers := _helpers(os.getpid())) is None:
        return [loop(*part, *arguments) for part in (first, *others)]
    shared = [helpers.submit(loop, *part, *arguments) for part in others]
    results = [loop(*first, *arguments)]
    # From the far end, this thread takes back what no helper has begun.
    own = {k: loop(*others[k], *arguments) for k in reversed(range(len(others))) if shared[k].cancel()}
    return results + [own[k] if k in own else shared[k].result() for k in range(len(others))]


@cache
def _helpers(process: int) -> ThreadPoolExecutor | None:
    """For each ``process``, because a fork has no threads."""
    spare = min(len(os.sched_getaffinity(0)), _MOST_THREADS) - 1
    return ThreadPoolExecutor(spare, "swarm") if spare else None
