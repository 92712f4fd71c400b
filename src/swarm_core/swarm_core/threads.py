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


def in_parts(loop: Callable[..., _Result], count: int, *arguments: Any, part: int = 0) -> list[_Result]:
    """The results of ``loop(first, end, *arguments)`` over all of ``range(count)``.

    It should release the GIL. ``part`` is the most for one call, if its items are lighter than robots.

    The parts depend on ``count`` alone, so the results are the same whatever the number of threads.
    """
    largest = part or _LARGEST_PART
    if count <= largest:
        return [loop(0, count, *arguments)]
    parts = math.ceil(count / largest)
    first, *others = [(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
    if (helpers := _helpers(os.getpid())) is None:
        return [loop(*span, *arguments) for span in (first, *others)]
    shared = [helpers.submit(loop, *span, *arguments) for span in others]
    results = [loop(*first, *arguments)]
    # From the far end, this thread takes back what no helper has begun.
    own = {k: loop(*others[k], *arguments) for k in reversed(range(len(others))) if shared[k].cancel()}
    return results + [own[k] if k in own else shared[k].result() for k in range(len(others))]


@cache
def _helpers(process: int) -> ThreadPoolExecutor | None:
    """For each ``process``, because a fork has no threads."""
    spare = min(len(os.sched_getaffinity(0)), _MOST_THREADS) - 1
    return ThreadPoolExecutor(spare, "swarm") if spare else None
