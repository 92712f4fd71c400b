"""Time rivals in turns, so that a busy moment of the machine hits both."""

import importlib
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any


def race(contenders: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """The median seconds that a call of each takes."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, call in contenders.items():
            start = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(samples) for name, samples in times.items()}


def advance(stepper: Any, steps: int) -> None:
    for _ in range(steps):
        stepper.step()


def peer(module: str) -> Any:
    """The module, or None if it is not installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None
