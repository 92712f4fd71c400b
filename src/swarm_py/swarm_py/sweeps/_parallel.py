"""Run jobs on every core, or on a Dask cluster. A job that fails, or kills its process, loses no other."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from swarm_core.children import end_with_parent
from swarm_core.errors import BadInput

Outcomes = Iterator[tuple[Any, Any]]
"""Each job's key and its result or exception, in the order in which they end."""


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def _worker() -> ProcessPoolExecutor:
    """A pool of one, so that a crash is pinned on the job that caused it."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare_worker)


def on_cores(function: Callable[..., Any], jobs: Mapping[Any, tuple[Any, ...]], cores: int = 0) -> Outcomes:
    """``jobs`` maps keys to arguments."""
    waiting = list(reversed(list(jobs)))
    idle = [_worker() for _ in range(min(cores or len(os.sched_getaffinity(0)), len(jobs)))]
    running: dict[Future[Any], tuple[Any, ProcessPoolExecutor]] = {}
    others = set(multiprocessing.active_children())

    def hand_out() -> None:
        while waiting and idle:
            key = waiting.pop()
            worker = idle.pop()
            running[worker.submit(function, *jobs[key])] = key, worker

    try:
        hand_out()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, worker = running.pop(future)
                idle.append(_worker() if isinstance(future.exception(), BrokenProcessPool) else worker)
                hand_out()  # first, so that no worker waits while the caller stores this outcome
                yield key, future.exception() or future.result()
    finally:
        for process in set(multiprocessing.active_children()) - others if running else ():
            process.terminate()
        for worker in idle + [worker for _, worker in running.values()]:
            worker.shutdown()


def in_turn(function: Callable[..., Any], jobs: Mapping[Any, tuple[Any, ...]]) -> Outcomes:
    """In this process."""
    for key, arguments in jobs.items():
        try:
            outcome = function(*arguments)
        except Exception as error:
            outcome = error
        yield key, outcome


def on_dask(function: Callable[..., Any], jobs: Mapping[Any, tuple[Any, ...]], scheduler: str) -> Outcomes:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise BadInput("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise BadInput(f"no Dask scheduler answers at {scheduler}: {error}; check the address") from None
    with client:
        keys = {client.submit(function, *arguments, pure=False): key for key, arguments in jobs.items()}
        for future in as_completed(keys):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = error
            yield keys.pop(future), outcome
