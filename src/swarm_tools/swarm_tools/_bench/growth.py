"""How time and memory grow from 10,000 robots to 100,000, and what association without ids costs."""

import statistics
import time
import tracemalloc
from typing import Any

from swarm_core.data import Detections
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_py.runs import Loop

_REAL_TIME = 0.01  # s, of a step
_SIZES = (10_000, 100_000)


def _settings(count: int, **changes: Any) -> Settings:
    return load_settings("default", {"robots.count": count, "robots.sensing": "compass", **changes})


def _loop(settings: Settings) -> Loop:
    loop = Loop(settings)
    for _ in range(10):
        loop.step()
    return loop


def _timed_step(loop: Loop) -> tuple[float, float, float]:
    """Seconds in the simulator, the tracker and the controller."""
    start = time.perf_counter()
    loop.simulator.step()
    measured = loop.simulator.measure()
    simulated = time.perf_counter()
    found = [loop.tracker.update(seen) for seen in measured if isinstance(seen, Detections)]
    tracked = time.perf_counter()
    for tracks in filter(None, found):
        loop.controller.observe(tracks)
    loop.simulator.receive(loop.controller.step(loop.time))
    return simulated - start, tracked - simulated, time.perf_counter() - tracked


def _peak_memory(count: int) -> int:
    """Bytes, of NumPy's arrays and of those that compiled code allocates."""
    settings = _settings(count)
    tracemalloc.start()
    _loop(settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> dict[str, Any]:
    loops = {count: _loop(_settings(count)) for count in _SIZES}
    samples: dict[int, list[tuple[float, ...]]] = {count: [] for count in _SIZES}
    for _ in range(10):
        for count, loop in loops.items():
            samples[count] += [_timed_step(loop) for _ in range(10)]
    parts = {
        count: dict(
            zip(
                ("sim", "tracker", "controller"),
                (1e3 * statistics.median(p) for p in zip(*rows, strict=True)),
                strict=True,
            )
        )
        for count, rows in samples.items()
    }
    memory = {count: _peak_memory(count) / 2**20 for count in _SIZES}
    small, large = _SIZES
    nameless = _loop(_settings(small, **{"sensor.ids": False, "sensor.rate": 30}))
    steps = sorted(_timed_step(nameless)[1] for _ in range(300))
    return {
        "growth_10x": sum(parts[large].values()) / sum(parts[small].values()),
        "step_100000": statistics.fmean(map(sum, samples[large])) / _REAL_TIME,
        "growth_10x_memory": memory[large] / memory[small],
        "growth": {"milliseconds": parts, "mebibytes": memory},
        "association_10000_milliseconds": 1e3 * statistics.median(steps[-90:]),
    }
