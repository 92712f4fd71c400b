"""The tables of docs/reference/results.md that do more than count arrivals. Each function gives its rows."""

import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from support import vessels
from swarm_core.files import save_text
from swarm_core.scenarios import load_settings, override, read_scenario
from swarm_micro import plan_on_grid
from swarm_py.sweeps import carry_out, on_cores
from swarm_py.sweeps._fingerprint import fingerprint
from swarm_py.sweeps._plan import Trial
from swarm_tools import _margins
from swarm_tools._paper import fronts

BOATS = {"robots.model": "boat", "robots.sensing": "compass"}
FLAWS = {"sim.mass_factor": 1.15, "sim.motor_lag": 0.1}
GAINS = [
    {"controller.position_gain": position, "controller.heading_gain": heading}
    for position, heading in itertools.product((1.2, 2.4), (4.0, 8.0))
]
CLASSICAL = {"corridor": 491, "vessel": 1344, "capillary": 1011, "brain": 4606}
"""Konitzny's mean moves, for the best planner that does not learn."""


def summaries(settings, folder):
    """Of a run with each of these settings."""
    trials = [Trial({}, each.seed, each) for each in settings]
    for trial in carry_out(trials, folder):
        if "error" in trial.result:
            raise RuntimeError(trial.result["error"])
    return [trial.result for trial in trials]


def runs(scenario, changes, seeds, folder):
    """``changes`` is a list, and each of them runs on each seed."""
    base = read_scenario(scenario)
    return summaries([override(base, {**each, "seed": seed}) for each in changes for seed in seeds], folder)


def kept(function, jobs, folder, cores=0):
    """``function`` of each tuple of arguments. Its answers are kept until the code changes."""
    path = folder / f"{function.__name__}-{fingerprint(load_settings())}.json"
    known = json.loads(path.read_text()) if path.exists() else {}
    waiting = {repr(job): job for job in jobs if repr(job) not in known}
    for key, answer in on_cores(function, waiting, cores):
        if isinstance(answer, BaseException):
            raise RuntimeError(answer)
        known[key] = answer
        (draft := path.with_suffix(".draft")).write_text(json.dumps(known))
        draft.replace(path)
    return [known[repr(job)] for job in jobs]


def rounded(value, digits=2):
    return f"{float(f'{value:.{digits}g}'):.{int(value < 9.95)}f}"


def data(name):
    if "SWARM_TEST_DATA" not in os.environ:
        raise FileNotFoundError("SWARM_TEST_DATA does not name the folder with the published maps")
    return Path(os.environ["SWARM_TEST_DATA"], name)


def cells_of(text):
    return [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:2] == "| "
    ]


def margins(folder):
    cells = list(itertools.product(_margins.LAWS, _margins.LEVELS))
    found = kept(_margins.margin, [(*cell, 20, {}) for cell in cells], folder)
    return cells_of(_margins.table(dict(zip(cells, map(_margins.Margin._make, found), strict=True))))[2:]


def path_errors(changes, seeds, folder):
    """mm."""
    return [1000 * (run.get("path_error") or math.inf) for run in runs("eight", changes, seeds, folder)]


def eight(folder):
    for name, changes in {
        "`hovercraft`": {},
        "`three-masses`": {"robots.model": "three-masses"},
        "`boat`, with compasses": BOATS,
    }.items():
        arrivals = sum(run["reached"] for run in runs("eight", [changes], range(20), folder))
        errors = path_errors([changes], range(20), folder)
        yield name, str(arrivals), rounded(statistics.median(errors)), rounded(max(errors))


def trackers(folder):
    def tuned(case, law):
        """With the gains whose worst error on three other seeds is least."""
        designs = [{"law.speed": case["task.speed"] * share} for share in (0.5, 1)] if law == "lqr" else [{}]
        tried = [{**case, "controller.law": law, **gains, **design} for gains in GAINS for design in designs]
        least, best = math.inf, tried[0]
        for first, index in sorted((error, k) for k, error in enumerate(path_errors(tried, [100], folder))):
            if (
                first < least
                and (worst := max(first, *path_errors([tried[index]], [101, 102], folder))) < least
            ):
                least, best = worst, tried[index]
        return rounded(statistics.median(path_errors([best], range(3), folder)))

    laws = "sdre", "swarm_controller.baselines:GainScheduled", "lqr"
    for robot, speeds in (
        ({"robots.model": "three-masses"}, (0.15, 0.25, 0.35)),
        (BOATS, (0.15, 0.18, 0.21)),
    ):
        for speed in speeds:
            errors = [
                tuned({**robot, **flaws, "task.speed": speed}, law) for flaws in ({}, FLAWS) for law in laws
            ]
            yield f"`{robot['robots.model']}`", f"{speed:g}", *errors


def wheels(folder):
    spreads = 0.002, 0.005, 0.01, 0.03
    found = [runs("differential", [{"sim.wheel_spread": each}], range(20), folder) for each in spreads]
    yield "Reached", *(str(sum(run["reached"] for run in each)) for each in found)
    stopped = (str(sum("headings are too spread" in run["reason"] for run in each)) for each in found)
    yield "Stopped, since the headings drifted apart", *stopped


def planned(name, seed):
    """The moves, and the seconds that it took to find them."""
    free, goal = vessels.published(data(""), name), vessels.GOALS[name]
    cells, start = vessels.scattered(free, seed), time.monotonic()
    moves = plan_on_grid(free, cells, goal)
    seconds = time.monotonic() - start
    assert vessels.delivers(free, cells, goal, moves)
    return len(moves), seconds


def grid(folder):
    for name in vessels.GOALS:
        moves, seconds = zip(*kept(planned, [(name, seed) for seed in range(10)], folder, 1), strict=True)
        rivals = f"{vessels.PPO[name]:,}", f"{CLASSICAL[name]:,}"
        yield f"`{name}`", f"{statistics.mean(moves):,.1f}", f"{max(seconds):.0f} s", *rivals


def efforts(experiment, times, folder):
    def run(jobs):
        return dict(zip(jobs, summaries([settings for (settings,) in jobs.values()], folder), strict=True))

    laws = fronts.measure({experiment: fronts.shipped_tunings()[experiment]}, range(20), run)[experiment]
    for law, name in {
        "sdre_fully_actuated": "`sdre`, fully actuated",
        "pd": "`pd`, fully actuated",
        "sdre": "`sdre`, the paper's robot",
        "lqr": "`lqr`, the paper's robot",
    }.items():
        found = [1e6 * fronts.effort_within(laws[law], each) for each in times]
        quickest = min(point["time"] for point in laws[law])
        yield name, f"{quickest:.1f} s", *(rounded(each, 3) if each > 0 else "" for each in found)


def faults(folder):
    """It is live and timed, and so needs an idle computer. After an interruption it starts anew."""
    path = folder / f"faults-{fingerprint(load_settings())}.txt"
    if not path.exists():
        command = sys.executable, "-m", "pytest", "-n", "2", Path(__file__).parents[1] / "faults"
        ended = subprocess.run(
            command, env={**os.environ, "SWARM_FAULT_SEEDS": "3"}, capture_output=True, text=True
        )
        if ended.returncode:
            raise RuntimeError(ended.stdout[-2000:])
        save_text(path, ended.stdout)
    return cells_of(path.read_text())[1:]


# By name: how its heading starts, and what gives its last rows.
TABLES = {
    "margins": ("Setting | Levels tried", margins),
    "eight": ("Robots on `eight`", eight),
    "trackers": ("Robot | m/s", trackers),
    "wheel spread": ("Each wheel's speed", wheels),
    "grid": ("Map | Ours", grid),
    "effort of a move": ("A move of", partial(efforts, "move", (6, 8, 12, 18))),
    "effort of the task": ("The whole task", partial(efforts, "task", (8, 10, 14, 18))),
    "faults": ("Fault | Stops after", faults),
}
