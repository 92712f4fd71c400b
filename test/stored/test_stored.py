"""Files as each format version wrote them. They must open in every release, so never write them anew."""

import csv
from pathlib import Path

import numpy as np
import pytest

from swarm_core.camera import read_calibration
from swarm_core.scenarios import load_settings

V1 = Path(__file__).parent / "v1"


def test_a_scenario_with_every_key():
    settings = load_settings(V1 / "run/settings.yaml")
    assert (settings.robots.count, settings.duration) == (3, 0.3)


def test_a_calibration():
    corners = read_calibration(V1 / "calibration.yaml").to_arena(np.array([(100.0, 900), (1300, 100)]))
    assert corners == pytest.approx(np.array([(0, 0), (1.5, 1)]), abs=1e-6)


@pytest.mark.parametrize(("name", "x"), [("run", 0.579), ("bag", 0.717)])
def test_a_run_folder_and_a_bag(name, x, swarm, tmp_path):
    assert swarm("report", V1 / name, "--out", tmp_path / "r.html", "--csv", tmp_path / "r.csv")[0] == 0
    rows = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    first = next(row for row in rows if float(row["count"]))
    assert (float(first["count"]), float(first["x"])) == pytest.approx((3, x), abs=0.01)
