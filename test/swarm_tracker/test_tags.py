"""Which way tags face, when a mirror is blamed, and when tags are too small."""

import re

import cv2
import numpy as np
import pytest

from swarm_core.camera import simulated_calibration, tag_dictionary, tag_image
from swarm_core.data import Frame
from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_py import Swarm
from swarm_sim._sensors.camera import Camera
from swarm_tools._camera_checks import check_cameras
from swarm_tracker.camera import Board, Cameras, TagDetector, Untrusted, Vision

# Tag 0 of each family as AprilRobotics publishes it, row by row from the top; 1 is white.
OFFICIAL = {
    "APRILTAG_16h5": "0010 0011 0001 1011",
    "APRILTAG_25h9": "10101 01011 10010 11111 10001",
    "APRILTAG_36h10": "000111 001010 100100 101010 011010 000111",
    "APRILTAG_36h11": "110101 011101 011000 101000 010110 000100",
}
POSES = np.array([(0.2, 0.3, 1.0), (0.85, 0.1, -2.0), (0.5, 0.9, 3.0)])


def printed(cells):
    return np.kron(np.pad(cells, 1), np.full((8, 8), 255)).astype(np.uint8)


def in_a_row(tags):
    return np.hstack([np.pad(tag, 20, constant_values=255) for tag in tags])


def is_mirrored(picture, dictionary="auto"):
    detector = TagDetector(dictionary)
    detector.detect(np.ascontiguousarray(picture))
    return detector.mirrored


@pytest.mark.stock
@pytest.mark.parametrize("family", OFFICIAL)
def test_apriltags_are_drawn_and_read_as_the_official_pictures(family):
    official = printed([list(map(int, row)) for row in OFFICIAL[family].split()])
    assert np.array_equal(tag_image(tag_dictionary(family), 0, 8), official)
    for quarters in range(4):
        vision = Vision(load_settings("testbed", {"tracker.dictionary": family}))
        for _ in range(2):  # searched for, and then followed
            seen = vision.detect(Frame(0, in_a_row([np.rot90(official, quarters)])))
            assert seen.id.tolist() == [0]
            assert np.exp(1j * seen.yaw[0]) == pytest.approx((-1j) ** (quarters + 1), abs=0.05)


def test_rendered_apriltags_give_the_robots_yaws_and_are_corner_tags_too():
    changes = {"robots.count": 3, "tracker.dictionary": "APRILTAG_36h11", "sim.corner_tags": True}
    settings = load_settings("camera", changes)
    cameras = Cameras(settings)
    seen = cameras.see(Camera(settings, np.random.default_rng(0)).render(0, POSES))
    assert seen.yaw == pytest.approx(POSES[:, 2], abs=0.05) and not cameras.warning


@pytest.mark.stock
def test_a_charuco_board_of_apriltags_stays_as_opencv_draws_it():
    theirs = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    make = getattr(
        cv2.aruco, "CharucoBoard_create", lambda x, y, *rest: cv2.aruco.CharucoBoard((x, y), *rest)
    )
    board = make(5, 4, 1.0, 0.75, theirs)
    picture = (getattr(board, "generateImage", None) or board.draw)((400, 320))
    assert np.array_equal(Board((5, 4), "APRILTAG_36h11").image(80), picture)


@pytest.mark.stock
def test_chance_patterns_are_not_blamed_on_a_mirror_and_one_clear_tag_is():
    rng = np.random.default_rng(0)
    for _ in range(25):
        assert not is_mirrored(in_a_row([printed(rng.integers(0, 2, (4, 4))) for _ in range(3)]))
    assert not is_mirrored(in_a_row([tag_image(tag_dictionary("4X4_1000"), 7, 8)])[:, ::-1]), (
        "1 in 300 is one"
    )
    for family in ("5X5_1000", "APRILTAG_36h11"):
        assert is_mirrored(in_a_row([tag_image(tag_dictionary(family), 7, 8)])[:, ::-1])


def test_a_wrong_dictionary_is_not_blamed_on_a_mirror(data):
    photo = cv2.imread(str(data / "aruco/choriginal.jpg"), 0)
    assert (is_mirrored(photo, "4X4_1000"), is_mirrored(photo[:, ::-1])) == (False, True)


@pytest.mark.parametrize(("world", "side"), [("dish", 11), ("maze", 10)])
def test_rendered_tags_that_are_too_small_are_refused_with_a_remedy_that_works(world, side, swarm, tmp_path):
    status, output = swarm("run", "camera", "--set", f"arena.world={world}", "--out", tmp_path / "run")
    assert status == 2 and f"they are {side} px wide" in output
    with pytest.raises(BadInput, match="tags are too small"):
        Swarm.simulate("camera", {"arena.world": world})
    settings = load_settings("camera", {"arena.world": world})  # as a stored run must load
    assert [subject for well, subject, _ in check_cameras(settings, {}, None, False) if not well] == ["tags"]
    size = re.search(r"sim.image_size=(\d+,\d+)", output)[1]
    settings = load_settings("camera", {"arena.world": world, "sim.image_size": size, "robots.count": 3})
    assert len(Cameras(settings).see(Camera(settings, np.random.default_rng(0)).render(0, POSES / 2)).id) == 3


def test_a_real_camera_that_has_found_no_robot_says_if_the_tags_are_too_small(tmp_path):
    rendered = load_settings("camera", {"robots.count": 3})
    pixels = Camera(rendered, np.random.default_rng(0)).render(0, POSES).pixels
    (tmp_path / "c.yaml").write_text(simulated_calibration(rendered).for_image((480, 360)).text())
    settings = load_settings(
        "testbed", {"tracker.source": "camera", "tracker.calibration": tmp_path / "c.yaml", "robots.count": 3}
    )
    cameras = Cameras(settings)
    small = Frame(0, cv2.resize(pixels, (480, 360), interpolation=cv2.INTER_AREA))
    with pytest.raises(
        Untrusted, match=r"no robot is found; the tags are too small.* 11 px.*camera.resolution"
    ):
        cameras.see(small)
    assert [subject for well, subject, _ in check_cameras(settings, {}, None, False) if not well] == ["tags"]
    assert not len(Cameras(settings).see(Frame(0, np.full_like(pixels, 205))).id), "that table is just empty"
    assert len(cameras.see(Frame(0, pixels)).id) == 3
