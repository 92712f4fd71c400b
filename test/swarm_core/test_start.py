import os
import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from support.testbed import Testbed


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("default", {"robots.count": 200, "robots.sensing": "compass", "sensor.dropout": 0.1}),
        pytest.param("kilobot", {}, marks=pytest.mark.campaign),
        pytest.param(
            "camera", {"tracker.detector": "discs", "robots.sensing": "compass"}, marks=pytest.mark.campaign
        ),
        pytest.param("testbed", {"goal": [0.5, 0.5]}, marks=pytest.mark.campaign),
    ],
)
@pytest.mark.campaign
def test_nothing_compiles_once_the_nodes_are_up(ros, monkeypatch, scenario, changes):
    monkeypatch.setenv("NUMBA_DEBUG_CACHE", "1")  # numba then reports each routine that it loads or compiles
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    reports = ros.listen(DiagnosticArray, "/diagnostics")

    def start(name):
        ros.start(name, scenario, changes, fresh=True)
        ros.next(reports, lambda report: report.status[0].name == f"{ros.namespace}/{name}")

    start("controller")
    start("tracker")
    if scenario != "testbed":
        ready = len(ros.log())
        start("sim")
        assert "swarm_tracker" not in ros.log()[ready:] and "swarm_controller" not in ros.log()[ready:]
    ready = len(ros.log())
    if scenario == "testbed":
        Testbed(ros, seed=0)
    ros.driving()
    driving = len(ros.commands)
    ros.until(lambda: len(ros.commands) > driving + 150)
    assert "[cache]" in ros.log()[:ready]
    assert "[cache]" not in ros.log()[ready:]


def test_a_script_is_told_once_that_it_waits_for_the_compiler(tmp_path):
    script = """
import swarm_core.compilation
from swarm_core.world import moments
from numpy import zeros
swarm_core.compilation._UNNOTICED = -1
moments(*zeros((3, 1))), moments(*zeros((3, 1), "f"))
"""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True).stderr
        for _ in range(2)
    )
    assert first.count("Compiling the numerical code, which takes") == 1 and second == ""
