"""What a command writes can be found, opened and believed."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_core.scenarios import load_settings
from swarm_py import BadInput, load
from swarm_py._pictures.arena import stages
from swarm_py.runs import simulate

STORED = Path(__file__).parents[1] / "stored"


def test_a_killed_run_is_in_plain_sight_opens_and_is_kept(swarm, tmp_path):
    words = "run", "--set", "task.hold=3600", "--set", "duration=3000", "--out", tmp_path
    process = subprocess.Popen([sys.executable, "-m", "swarm_tools._cli", *words])
    poses = tmp_path / "unfinished-1/pose"
    while process.poll() is None and not (poses.exists() and poses.stat().st_size > 100_000):
        time.sleep(0.01)
    process.kill()
    process.wait()
    run = load(tmp_path)
    assert (run.summary["reached"], "killed" in run.summary["reason"]) == (False, True)
    simulate(load_settings("default", {"duration": 0.01}), tmp_path / "start")
    assert np.array_equal(run.pose[0], load(tmp_path / "start").pose[0])

    said = swarm("run", "--set", "duration=0.1", "--out", tmp_path)[1]
    assert f"{tmp_path / 'unfinished-1'} holds a run that did not finish" in said
    assert load(tmp_path).t[-1] == pytest.approx(0.1)
    assert np.array_equal(load(tmp_path / "unfinished-1").pose, run.pose)


@settings(max_examples=25)
@given(st.sampled_from(["t", "pose", "command", "object", "count", "series.csv"]), st.floats(0, 1))
def test_any_file_of_an_unfinished_run_may_end_anywhere(tmp_path_factory, name, share):
    folder = shutil.copytree(STORED / "v3/unfinished-1", tmp_path_factory.mktemp("cut") / "unfinished-1")
    whole, data = load(folder), (folder / name).read_bytes()
    (folder / name).write_bytes(data[: round(share * len(data))])
    try:
        run = load(folder)
    except BadInput as error:
        assert share < 0.4 and "before its first step" in str(error)
    else:
        assert np.array_equal(run.pose, whole.pose[: len(run.t)])
        assert np.array_equal(run.object, whole.object[: len(run.t)])


def test_the_hidden_folder_that_earlier_releases_left_opens_too(tmp_path):
    hidden = shutil.copytree(STORED / "v3/unfinished-1", tmp_path / ".running-abc")
    for name in ("unfinished.json", "count"):
        (hidden / name).unlink()
    assert np.array_equal(load(tmp_path).pose, load(STORED / "v3/unfinished-1").pose)


@pytest.mark.parametrize("command", ["run", "replay"])
def test_a_run_is_not_written_into_a_bag(swarm, tmp_path, command):
    bag = shutil.copytree(STORED / "v1/bag", tmp_path / "bag")
    status, said = swarm(command, *[bag] * (command == "replay"), "--out", bag)
    assert (status, "holds a bag" in said) == (2, True)
    assert sorted(path.name for path in bag.iterdir()) == ["bag.mcap", "metadata.yaml"]


@pytest.mark.parametrize(("flag", "name"), [("--gif", "x.mp4"), ("--csv", "x.XLSX"), ("--out", "x.pdf")])
def test_a_suffix_never_promises_another_format(swarm, tmp_path, flag, name):
    status, said = swarm("report", STORED / "v1/run", "--out", tmp_path / "page.html", flag, tmp_path / name)
    assert (status, f"{flag} writes" in said, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(("packing", "title"), [(0, "packed"), (0.3, "still loose")])
def test_only_a_packed_swarm_is_titled_so(tmp_path, packing, title):
    changes = {"task.packing": packing, "gather.attempts": 1, "robots.model": "omni", "duration": 15}
    simulate(load_settings("default", changes), tmp_path)
    assert stages(load(tmp_path))[2][0] == title
