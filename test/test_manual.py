"""The manual's Python runs, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
from geometry_msgs.msg import Point32
from sensor_msgs.msg import PointCloud

from swarm_py import Swarm, load_settings

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def run_blocks(page):
    names = {"__name__": "the_manual"}
    for block in re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text()):
        exec(block, names)
    return names


def test_the_scripts_run(tmp_path, monkeypatch, capsys):
    pytest.importorskip("gymnasium")
    monkeypatch.chdir(tmp_path)
    Swarm.simulate(out="runs/first").close()
    assert run_blocks("docs/library.md")["picture"].shape == (480, 480, 3)
    run_blocks("README.md")
    assert "reached=True" in capsys.readouterr().out


def test_the_plugins_work():
    names = run_blocks("docs/extending.md")
    changes = {"controller.law": names["Homing"], "robots.model": "omni", "task.packing": 100}
    assert Swarm.simulate("default", changes).move_to(0.5, 0.5)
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
