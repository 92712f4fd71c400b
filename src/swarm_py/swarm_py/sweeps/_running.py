"""Carry out the trials of a sweep."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from swarm_core.data import NOT_REACHED
from swarm_core.errors import BadInput, one_line
from swarm_core.scenarios import read_scenario
from swarm_py.runs import FORMAT_VERSION, simulate, write_json
from swarm_py.sweeps._fingerprint import on_this_code
from swarm_py.sweeps._parallel import in_turn, on_cores, on_dask
from swarm_py.sweeps._plan import Trial, plan, write_table
from swarm_py.sweeps._result import Sweep


def carry_out(
    trials: list[Trial], folder: Path | None = None, jobs: int = 0, scheduler: str = "", keep: bool = False
) -> Iterator[Trial]:
    """Fill in each trial's result, and yield it. Results are kept in ``folder``, and used again.

    With ``keep``, so is each whole run, in the folder that its result names as ``run``.
    """
    if keep and not folder:
        raise BadInput("a sweep can keep its runs only in a folder; give out")
    if folder:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
        for trial in (trial for trial in trials if trial.settings):
            if not keep or (trial.file(folder).with_suffix("") / "summary.json").exists():
                trial.recall(folder)
                trial.result |= _kept(trial, folder) if trial.result else {}
    waiting = {
        index: (trial.settings, trial.file(folder).with_suffix("").resolve() if keep and folder else None)
        for index, trial in enumerate(trials)
        if not trial.result
    }
    yield from (trial for trial in trials if trial.result)
    if scheduler:
        outcomes = on_dask(on_this_code(simulate), waiting, scheduler)
    elif any(
        _is_local(cls) for settings, _ in waiting.values() if settings for cls in settings.classes.values()
    ):
        outcomes = in_turn(simulate, waiting)
    else:
        outcomes = on_cores(on_this_code(simulate), waiting, jobs)
    for index, outcome in outcomes:
        trial = trials[index]
        broke = isinstance(outcome, BaseException)
        trial.result = {"error": one_line(f"{type(outcome).__name__}: {outcome}")} if broke else outcome
        if folder and "error" not in trial.result:
            write_json(trial.file(folder), {"format_version": FORMAT_VERSION, **outcome})
        trial.result |= _kept(trial, folder) if folder else {}
        yield trial


def _kept(trial: Trial, folder: Path) -> dict[str, str]:
    run = trial.file(folder).with_suffix("")
    return {"run": str(run)} if (run / "summary.json").exists() else {}


def _is_local(cls: type) -> bool:
    """Whether no other process can find it, as with a class from a notebook or from within a function."""
    return "<locals>" in cls.__qualname__ or not hasattr(sys.modules.get(cls.__module__), "__file__")


def sweep(
    grid: Mapping[str, Iterable[Any]],
    seeds: int = 20,
    scenario: str | Path = "default",
    changes: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    jobs: int = 0,
    keep: bool = False,
) -> Sweep:
    """Simulate every combination of settings on each seed, on all cores, as ``swarm sweep`` does.

    In a script, call it under ``if __name__ == "__main__":``, because each worker imports the script.

    Parameters
    ----------
    grid
        The values to try, by dotted key.
    out
        A folder for ``results.csv``. A sweep that was interrupted resumes from there.
    jobs
        How many processes; 0 means one for each core.
    keep
        Whether to store each whole run in ``out``. ``load(row["run"])`` then opens it.
    """
    trials = plan(read_scenario(scenario), changes or {}, grid, seeds)
    for _ in carry_out(trials, None if out is None else Path(out), jobs, keep=keep):
        pass
    if out is not None:
        write_table(trials, Path(out) / "results.csv")
    return result_of(trials)


def result_of(trials: list[Trial]) -> Sweep:
    broken = {"reached": False, "outcome": NOT_REACHED}
    return Sweep(
        ({**trial.point, "seed": trial.seed, **broken, **trial.result} for trial in trials), trials[0].point
    )
