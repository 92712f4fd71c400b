"""Files as each format version wrote them. They must open in every release, so never write them anew."""

import csv
from pathlib import Path

import numpy as np
import pytest

from swarm_core.camera import read_calibration
from swarm_core.scenarios import load_settings
from swarm_core.world import world_of
from swarm_py import load
from swarm_tracker.camera._training import stored_training

V1 = Path(__file__).parent / "v1"
V2 = Path(__file__).parent / "v2"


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


@pytest.mark.parametrize("name", ["run", "bag"])
def test_a_world_and_what_holds_it(name):
    world = world_of(load_settings("default", {"arena.world": V2 / "world.yaml"}))
    assert (world.low, world.floor.area, world.object.mass) == pytest.approx(
        (-0.8 - 0.8j, 1.956, 0.2), abs=0.002
    )
    run = load(V2 / name)
    assert world_of(run.settings).layout == world.layout
    assert np.nanmedian(run.object, axis=0) == pytest.approx([-0.3, 0.2, 0.5], abs=0.01)


def test_a_calibration_with_its_tags_places_and_the_training_beside_it():
    calibration = read_calibration(V2 / "calibration.yaml")
    assert (calibration.dictionary, calibration.corner_tags[0]) == ("4X4_1000", 992)
    assert calibration.corner_places[:2] == pytest.approx((0.375, -0.05))
    training = stored_training(load_settings("testbed", {"tracker.calibration": V2 / "calibration.yaml"}))
    assert (training.radius_px, training.picture.shape[:2], training.empty.shape[:2]) == (
        14,
        (160, 200),
        (160, 200),
    )
    assert np.isfinite(training.fronts[:, 0]).tolist() == [True, True, False]


def test_a_run_with_its_goals_and_the_same_run_unfinished():
    run, unfinished = (load(Path(__file__).parent / "v3" / name) for name in ("run", "unfinished-1"))
    told = [(goal["for"], goal["outcome"]) for goal in run.summary["goals"]]
    assert told == [("object", "reached"), ("swarm", "not reached")]
    assert len(unfinished.t) > 30
    assert np.array_equal(unfinished.pose, run.pose[: len(unfinished.t)])


def test_a_run_with_a_model_file_a_free_yaw_and_a_path(swarm, tmp_path):
    folder = Path(__file__).parent / "v4/run"
    run = load(folder)
    move, follow = run.summary["goals"]
    assert move["goal"] == [0.5, 0.5, None]
    assert follow["outlines"][0][0] == [0.4, 0.4]
    assert run.pose[-1, 0] == pytest.approx([0.305, 0.577, 4.053], abs=0.001)
    assert run.settings.model == "lagrangian" and run.settings.robots.equations
    assert swarm("report", folder, "--out", tmp_path / "r.html")[0] == 0
