import json
import pkgutil
import re
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image
from swarm_msgs.msg import Status

from support.live import Bench
from support.plant import meets_task
from swarm_core.camera import read_calibration
from swarm_py.runs import read_run
from swarm_tools import _commands
from swarm_tools._cli import main
from swarm_tools._console import Console

pytestmark = pytest.mark.stock


def test_a_run_is_repeatable_and_its_files_bear_out_its_summary(swarm, tmp_path):
    for name, seed in (("a", 3), ("b", 3), ("c", 4)):
        assert swarm("run", "--seed", seed, "--out", tmp_path / name)[0] == 0
    a, b, c = (np.load(tmp_path / name / "trajectory.npz") for name in "abc")
    assert np.array_equal(a["pose"], b["pose"])
    assert not np.array_equal(a["pose"][0], c["pose"][0])
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert a["t"][-1] == pytest.approx(summary["time"])
    assert all(meets_task(poses, summary["goal"]) for poses in a["pose"][a["t"] >= a["t"][-1] - 2])
    thrust, torque = a["command"].T
    assert summary["effort"] == pytest.approx(0.01 * (thrust**2 + (torque / 0.02) ** 2).sum(), rel=1e-3)
    assert (tmp_path / "a/run.png").read_bytes().startswith(b"\x89PNG")


def test_a_missed_goal_gives_status_1_and_the_reason(swarm, tmp_path):
    status, output = swarm("run", "--set", "duration=1", "--out", tmp_path)
    assert status == 1
    assert "too loose" in output


def test_a_users_own_settings_file_is_not_overwritten(swarm, tmp_path):
    (tmp_path / "settings.yaml").write_text("seed: 1  # mine")
    assert swarm("run", tmp_path / "settings.yaml", "--out", tmp_path)[0] == 2
    assert (tmp_path / "settings.yaml").read_text() == "seed: 1  # mine"


@pytest.mark.parametrize("count", [1, pytest.param(8, marks=pytest.mark.campaign)])
def test_up_until_goal_ends_with_status_0(count, ros):
    process = ros.command_line("up", "--until-goal", "--stay", "--set", f"robots.count={count}")
    ros.until(lambda: process.poll() is not None, 200)
    assert process.returncode == 0
    assert "Goal reached" in ros.log()
    assert ros.log().splitlines()[-1].startswith("Next: ")
    assert not re.search(r"SIGTERM|WARN|ERROR", ros.log().partition("Goal reached")[2])


def test_the_help_lists_each_command_under_a_task(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = re.findall(r"(?m)^\w.*:\n((?:  \w+ .*\n)+)", capsys.readouterr().out)
    listed = sorted(line.split()[0] for group in groups for line in group.splitlines())
    assert len(groups) >= 3
    assert listed == sorted(module.name for module in pkgutil.iter_modules(_commands.__path__))


def test_an_earlier_run_is_set_aside_and_named(swarm, tmp_path):
    for seed in range(3):
        output = swarm("run", "--seed", seed, "--set", "duration=0.1", "--out", tmp_path)[1]
    assert str(tmp_path / "earlier-2") in output
    folders = tmp_path / "earlier-1", tmp_path / "earlier-2", tmp_path
    assert [read_run(folder).summary["seed"] for folder in folders] == [0, 1, 2]
    assert all((folder / "run.png").exists() for folder in folders)


def test_an_earlier_calibration_is_set_aside_and_named(swarm, tmp_path):
    Image.new("L", (640, 480)).save(tmp_path / "table.png")
    marks, out = ("--points", "50,400", "600,400", "600,50", "50,50"), tmp_path / "calibration.yaml"
    for arena in ("1.1,0.7", "2.2,1.4"):
        status, output = swarm("calibrate", tmp_path / "table.png", "--arena", arena, *marks, "--out", out)
    earlier = tmp_path / "calibration.earlier-1.yaml"
    assert (status, str(earlier) in output) == (0, True)
    assert [read_calibration(path).arena for path in (earlier, out)] == [(1.1, 0.7), (2.2, 1.4)]


def test_ctrl_c_saves_what_there_is(tmp_path):
    endless = ["--set", "task.hold=3600", "--set", "duration=3600", "--out", tmp_path]
    with subprocess.Popen([*Bench.SWARM, "run", *endless], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    run = read_run(tmp_path)
    assert (run.summary["reason"], run.t[-1] > 0) == ("the run was interrupted", True)
    assert (tmp_path / "run.png").exists()


def test_time_on_the_terminal_is_that_of_the_graphs_clock(capsys):
    console = Console("", sim_time=True)
    for second in (0, 100, 104, 111):
        status = Status(reached=second == 111)
        status.header.stamp.sec = second
        console.on_status(status)
    assert "Goal reached after 11.0 s" in capsys.readouterr().out
