import csv
import json
import math

import cv2
import numpy as np
import pytest
from scipy.spatial import distance_matrix

from swarm_core.camera import read_calibration
from swarm_core.data import Frame
from swarm_core.errors import BadInput
from swarm_core.files._shared import read_columns
from swarm_micro.blobs import Blobs
from swarm_py import Swarm, load_settings
from swarm_py.runs import simulate
from swarm_tools._commands.track import _in_pixels
from swarm_tracker.camera import Vision
from swarm_tracker.tracking import Tracker

BEADS = [
    (926, 208),
    (9, 297),
    (690, 339),
    (1143, 401),
    (54, 421),
    (236, 459),
    (1404, 471),
    (1175, 517),
    (1984, 838),
]
"""Model-labelled, in the first frame of rollers.mp4."""
DIRT = 1248, 978


def slide(centres, bright=False, seed=0):
    """Beads of 8 px under a light that halves across the picture, with a cell and a faint speck."""
    shade = np.zeros((300, 400), np.float32)
    cv2.circle(shade, (330, 240), 30, 0.3, 3)
    cv2.circle(shade, (40, 260), 7, 0.35, -1)
    for centre in centres:
        cv2.circle(shade, tuple(map(round, centre)), 8, 0.8, -1)
    shade = cv2.GaussianBlur(shade, (0, 0), 1)
    picture = np.linspace(1, 0.5, 400) * (50 + 200 * shade if bright else 220 * (1 - shade))
    return (picture + np.random.default_rng(seed).normal(0, 3, shade.shape)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("bright", [False, True])
def test_beads_are_found_under_uneven_light_and_a_clump_is_split_by_its_area(bright):
    centres = [(30, 40), (370, 60), (200, 150), (216, 150), (208, 164)]
    settings = load_settings("microscope")
    found = Blobs.create(settings, radius_px=8.0).detect(slide(centres, bright)).centres
    assert len(found) == 5 and distance_matrix(centres, found).min(axis=1).max() < 2
    assert len(Blobs.create(settings).detect(slide(centres, bright)).centres) == 3


def test_an_empty_slide_has_no_beads():
    noise = np.random.default_rng(0).normal(120, 4, (300, 400, 3)).astype(np.uint8)
    assert not len(Blobs.create(load_settings("microscope")).detect(noise).centres)


def test_tracks_outlast_a_clump_and_what_never_moves_is_dropped(tmp_path, swarm):
    cv2.imwrite(str(tmp_path / "slide.png"), slide([]))
    assert (
        swarm("calibrate", tmp_path / "slide.png", "--um-per-pixel", 0.3125, "--out", tmp_path / "c.yaml")[0]
        == 0
    )
    assert read_calibration(tmp_path / "c.yaml").arena == pytest.approx((125e-6, 93.75e-6))
    changes = {"tracker.source": "camera", "tracker.calibration": tmp_path / "c.yaml", "robots.count": 0}
    settings = load_settings("microscope", changes)
    vision, tracker = Vision(settings), Tracker(settings)
    for frame in range(90):
        apart = max(8, 2 * abs(frame - 45))  # they meet, stay together, and part
        centres = [(200 - apart, 60 + frame), (200 + apart, 60 + frame), (300, 200), (4 * frame - 200, 20)]
        tracks = tracker.update(vision.detect(Frame(frame / 20, slide(centres, seed=frame))))
        if frame == 0:
            first = dict(zip(tracks.id.tolist(), tracks.x, strict=True))
    left, _, _ = sorted(first, key=first.get)
    places = np.column_stack([tracks.x, 93.75e-6 - tracks.y]) / 0.3125e-6 - 0.5
    assert len(places) == 3 and distance_matrix([*centres[:2], centres[3]], places).min(axis=1).max() < 1
    assert places[tracks.id == left][0] == pytest.approx(centres[0], abs=1)
    assert len({*first} & {*tracks.id.tolist()}) == 2


@pytest.mark.parametrize("frames", [130, pytest.param(1036, marks=pytest.mark.campaign)])
def test_real_rollers_are_followed_and_dirt_is_not(data, frames):
    settings = load_settings("microscope", {"tracker.source": "poses", "robots.count": 0})
    vision, tracker = Vision(settings), Tracker(_in_pixels(settings))
    video = cv2.VideoCapture(str(data / "microrobots/rollers.mp4"))
    for frame in range(frames):
        tracks = tracker.update(vision.detect(Frame(frame / 13.65, video.read()[1])))
        places = np.column_stack([tracks.x, tracks.y])
        assert distance_matrix([DIRT], places[tracks.age == 0]).min() > 10
        if frame == 0:
            gaps = distance_matrix(BEADS, places)
            assert gaps.min(axis=1).max() < 5 and len(places) <= 10
            ids = tracks.id[gaps.argmin(axis=1)]
        assert frame > 130 or np.isin(ids, tracks.id).all()


def test_the_scenario_reaches_its_goal_through_the_rendered_microscope():
    assert simulate(load_settings("microscope"))["reached"]


@pytest.mark.campaign
def test_vessels_live_through_the_rendered_microscope(ros, data):
    picture = {"tracker.source": "sim_camera", "tracker.detector": "blobs", "sim.lens_distortion": 0}
    changes = {"arena.world": data / "vessels/capillary.png", "sim.image_size": [1536, 1280], **picture}
    ros.start("sim tracker controller", "vessels", changes)
    with Swarm.connect(ros.namespace, timeout=120) as swarm:
        result = swarm.deliver(615e-6, 195e-6, 150e-6, timeout=600)
        print("live", result.time)
        assert result, result.reason


def log_of(path, gain=7.0, angle=0.6, delimiter=",", encoding="utf-8", flip=1):
    rng = np.random.default_rng(0)
    time = np.cumsum(rng.uniform(0.03, 0.05, 600))
    direction, frequency = time % math.tau, 5 + time // 3
    ways = gain * frequency * np.exp(1j * (direction + angle)) * np.append(np.diff(time), 0)
    places = np.cumsum(ways) - ways + rng.normal(0, 0.5, 600) + 900 * (np.arange(600) > 300)
    with path.open("w", newline="", encoding=encoding) as file:
        rows = csv.writer(file, delimiter=delimiter)
        rows.writerows([["X (px)", "Y (px)", "note", "Time [s]", "Frequency", "direction"], []])
        for k, row in enumerate(
            zip(places.real, -flip * places.imag, time, frequency, direction, strict=True)
        ):
            cells = [f"{value:.4f}".replace(".", "," if delimiter == ";" else ".") for value in row]
            rows.writerow([*(["", ""] if k == 50 else cells[:2]), "a, b", *cells[2:]])
    return path


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_log_is_read_as_spreadsheets_save_it_and_its_jump_is_left_out(swarm, tmp_path, delimiter, encoding):
    log = log_of(tmp_path / "log.csv", delimiter=delimiter, encoding=encoding)
    assert swarm("identify", "microscope", "--log", log, "--um-per-pixel", 0.5, "--out", tmp_path)[0] == 0
    fit = json.loads((tmp_path / "fit.json").read_text())
    assert (fit["gain"], fit["angle"], fit["jumps"]) == pytest.approx((7, 0.6, 1), rel=0.01)
    own = load_settings(tmp_path / "scenario.yaml").own
    assert (own["model.stride"], own["model.angle"]) == pytest.approx((3.5e-6, 0.6), rel=0.01)


@pytest.mark.parametrize(
    ("rows", "read"),
    [
        ('x,y\n"1,467.5",0.25\n"1,468",-2e-1', [1467.5, 1468, 0.25, -0.2]),
        ("x;y\n1.467,5;0,25\n1.468;-1 000", [1467.5, 1468, 0.25, -1000]),
        ("x;y\n1,467;2,500", [1.467, 2.5]),
        ("x;y\n1,467;2.500", "either . or ,"),
        ("x;y\n0,5;0,25\n1.5;1", "line 3: '1.5'"),
    ],
)
def test_one_decimal_mark_holds_for_a_whole_sheet(tmp_path, rows, read):
    (path := tmp_path / "sheet.csv").write_text(rows)
    if isinstance(read, str):
        with pytest.raises(BadInput, match=read):
            read_columns(path, "xy")
    else:
        assert [value for column in read_columns(path, "xy").values() for value in column.values] == read


def test_a_log_that_cannot_be_fitted_says_why(swarm, tmp_path):
    def refusal(log):
        status, text = swarm("identify", "--log", log, "--out", tmp_path / "out")
        assert status == 2 and str(log) in text and not (tmp_path / "out").exists()
        return text

    log = log_of(tmp_path / "log.csv", flip=-1)
    assert "y must be down" in refusal(log)
    log.write_text("time,direction,frequency,x,y\n0,0,1,2,3\n1,0,1,two,3\n")
    assert "line 3: 'two'" in refusal(log)
    log.write_text("t,x,y\n0,1,2\n")
    assert "no line names the columns" in refusal(log)


def test_the_real_log_gives_the_published_gain_and_angle(swarm, tmp_path, data):
    assert (
        swarm("identify", "microscope", "--log", data / "microrobots/roller-log.csv", "--out", tmp_path)[0]
        == 0
    )
    fit = json.loads((tmp_path / "fit.json").read_text())
    assert fit["gain"] == pytest.approx(9.1, rel=0.1)
    assert math.degrees(fit["angle"]) == pytest.approx(-14, abs=3)
