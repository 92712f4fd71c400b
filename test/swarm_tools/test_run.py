import json

import numpy as np
import pytest

from support.plant import meets_task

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


def test_up_until_goal_ends_with_status_0(ros):
    process = ros.command_line("up", "--until-goal")
    ros.until(lambda: process.poll() is not None, 200)
    assert process.returncode == 0
    assert "Goal reached" in ros.log()
