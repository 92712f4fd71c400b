"""The manual's Python runs, and its links lead somewhere."""

import csv
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import Point32
from sensor_msgs.msg import PointCloud

from support import results
from swarm_py import Swarm, load, load_settings

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def run_blocks(page):
    names = {"__name__": "the_manual"}
    for block in re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text()):
        exec(block, names)
    return names


def test_the_scripts_run(tmp_path, monkeypatch, capsys):
    pytest.importorskip("gymnasium")
    monkeypatch.chdir(tmp_path)
    Swarm.simulate(out="runs/first").close()
    assert run_blocks("docs/how-to/script.md")["run"].pose.shape[1:] == (8, 3)
    learning = run_blocks("docs/how-to/learn.md")
    assert learning["picture"].shape == (480, 480, 3) and learning["result"].reached
    run_blocks("README.md")
    assert "reached=True" in capsys.readouterr().out


@pytest.mark.campaign
def test_the_tutorial_runs_as_printed(ros, tmp_path):
    """A block that starts with a file's name is saved. The page is tested with the other tools."""
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, block in re.findall(
        r"(?s)```(python|yaml|sh)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()
    ):
        if language != "sh":
            (tmp_path / re.match(r"# (\S+)", block)[1]).write_text(block)
            continue
        script = block.replace("swarm up", f"swarm up --namespace {ros.namespace}")
        done = subprocess.run(
            ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, block + done.stdout + done.stderr
    assert (tmp_path / "runs/forty/report.html").exists()
    assert load(tmp_path / "runs/spring").settings.controller.law.endswith("spring.py:Spring")
    pace = medians(tmp_path / "runs/pace", "controller.pace")
    assert pace["time", 0.8] < pace["time", 0.2] and pace["effort", 0.8] > pace["effort", 0.2]
    damping = medians(tmp_path / "runs/damping", "law.damping")
    assert damping["time", 0] > damping["time", 0.06] < damping["time", 0.2]


@pytest.mark.campaign
def test_the_lagrangian_of_the_manual_is_steered(swarm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/how-to/lagrangian.md").read_text()
    Path("mine.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", page)[1])
    for line in re.findall(r"(?m)^swarm (.*)", page)[:2]:
        assert swarm(*line.split())[0] == 0, line


def test_the_microrobots_of_the_manual_are_planned_for_and_their_bench_loads(swarm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert 20 < len(run_blocks("docs/how-to/microrobots.md")["moves"]) < 80
    assert swarm("calibrate", ROOT / "config/worlds/vessels.png", "--um-per-pixel", 0.35)[0] == 0
    page = (ROOT / "docs/how-to/microrobots.md").read_text()
    Path("bench.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", page)[1])
    assert load_settings("bench.yaml").arena.size == pytest.approx((63e-6, 52.5e-6))
    chosen = [
        {"driver.kind": "magscope", "driver.port": "x"},
        {"driver.kind": "field", "task.kind": "deliver"},
    ]
    keys = {key for changes in chosen for key in load_settings("microscope", changes).own}
    assert [key for key in keys if f"`{key}`" not in page] == []


def medians(sweep, key):
    rows = list(csv.DictReader((sweep / "results.csv").read_text().splitlines()))
    return {
        (figure, float(value)): statistics.median(float(row[figure]) for row in rows if row[key] == value)
        for figure in ("time", "effort")
        for value in {row[key] for row in rows}
    }


def test_the_plugins_work():
    names = run_blocks("docs/how-to/extend.md")
    changes = {"controller.law": names["Homing"], "robots.model": "omni", "task.packing": 100}
    assert Swarm.simulate("default", changes).move_to(0.5, 0.5)
    assert Swarm.simulate("default", {"robots.model": names["Catamaran"]}).move_to(0.5, 0.5)
    assert run_blocks("docs/how-to/tasks.md")["result"].reached
    assert Swarm.simulate("camera", {"tracker.detector": names["Blobs"]}).state.count == 8
    seen = (
        names["Beacons"].create(load_settings()).read(PointCloud(points=[Point32(x=0.5, y=0.25)]), "beacons")
    )
    assert (seen.x.tolist(), seen.y.tolist()) == ([0.5], [0.25])


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], (
                    page.name,
                    anchor,
                )


def test_each_counted_row_of_the_results_has_its_settings():
    lines = results.PAGE.read_text().split("\n")
    counted = {k for k, line in enumerate(lines) if line.startswith("| ") and results.is_counted(k, lines)}
    rows = {results.line_of(name, lines) for name in results.ROWS}
    assert {lines[k].count("| Allowed |") for k in counted - rows} == {1}
    assert all(results.body_of(name, lines) for name in results.TABLES)


@pytest.mark.campaign
def test_a_row_of_the_results_is_measured_and_written(tmp_path):
    page = tmp_path / "results.md"
    page.write_text(
        "\n| Robots on `eight` |\n|---|\n| old |\n"
        "\n| Swarm | Reached | Median | Longest | Allowed |\n|---|\n| 4, aligned | 0 | 0 | 0 | 0 |\n"
    )
    assert results.main(["4, aligned", "eight"], page, tmp_path)
    assert re.search(r"aligned \| 20 \| 1\d \| 1\d \| 120 \|\n$", page.read_text())
    assert re.search(r"---\|\n\| `hovercraft` \| 20 \| \d\.\d \|", page.read_text())
