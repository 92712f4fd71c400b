import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from swarm_py.sweeps import _fingerprint, on_cores, plan

GRID = ("--grid", "robots.count=2,4", "--seeds", 4)


def table(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


@pytest.mark.campaign
def test_an_interrupted_sweep_resumes_and_dask_gives_the_same_table_though_a_worker_is_killed(
    swarm, tmp_path
):
    local = tmp_path / "local"
    process = subprocess.Popen(
        [sys.executable, "-m", "swarm_tools._cli", "sweep", *map(str, GRID), "--out", local],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not list(local.glob("runs/*.json")):
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    done = {path: path.stat().st_mtime_ns for path in local.glob("runs/*.json")}
    assert swarm("sweep", *GRID, "--out", local)[0] == 0
    assert all(path.stat().st_mtime_ns == written for path, written in done.items())
    assert [row["reached"] for row in table(local)] == ["True"] * 8

    distributed = pytest.importorskip("distributed")
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **places) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        words = ("sweep", *GRID, "--out", tmp_path, "--scheduler", cluster.scheduler_address)
        sweeping = pool.submit(swarm, *words)
        victim = cluster.workers[0]
        while not (sweeping.done() or cluster.scheduler.workers[victim.worker_address].processing):
            time.sleep(0.01)
        assert not sweeping.done()
        os.kill(victim.pid, signal.SIGKILL)  # in the middle of a run
        assert sweeping.result()[0] == 0
    assert table(tmp_path) == table(local)


def test_a_failed_run_loses_no_other_and_text_stays_text(swarm, tmp_path):
    grid = ("--grid", "sim.start=[0.01,0.01],[0.5,0.5]", "--grid", "frame==1+1")
    assert swarm("sweep", *grid, "--seeds", 1, "--out", tmp_path)[0] == 1
    failed, good = table(tmp_path)
    assert "sim.start" in failed["error"]
    assert (good["reached"], good["frame"]) == ("True", "'=1+1")


def test_a_job_that_kills_its_process_loses_no_other():
    jobs = {"before": (signal.SIGCONT,), "fatal": (signal.SIGKILL,), "after": (signal.SIGCONT,)}
    outcomes = dict(on_cores(signal.raise_signal, jobs, 1))
    assert [isinstance(outcomes[name], Exception) for name in jobs] == [False, True, False]


def test_a_result_is_not_reused_once_the_code_or_a_named_file_has_changed(tmp_path, monkeypatch):
    calibration, module = tmp_path / "calibration.yaml", tmp_path / "our_package/__init__.py"
    shutil.copy(Path(__file__).parents[1] / "stored/v1/calibration.yaml", calibration)
    module.parent.mkdir()
    module.touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(_fingerprint, "_PACKAGES", ("our_package",))
    monkeypatch.setattr(_fingerprint, "_code", _fingerprint._code.__wrapped__)

    def stored_as():
        return plan({"tracker.calibration": calibration}, {}, {}, 1)[0].file(tmp_path)

    names = [stored_as(), stored_as()]
    for file in (calibration, module):
        file.write_text(file.read_text() + "# changed")
        names.append(stored_as())
    assert names[0] == names[1] and len(set(names)) == 3
