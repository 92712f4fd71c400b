import cv2
import numpy as np
import pytest

from swarm_core.camera import lens_from
from swarm_core.files import read_yaml
from swarm_tracker.camera import grey_of
from swarm_tracker.camera._board import Board

MATRIX = np.array([[700, 0, 410], [0, 700, 290], [0, 0, 1.0]])
DISTORTION = np.array([-0.25, 0.08, 0.001, -0.002, 0])
PIXELS = np.mgrid[:600, :800][::-1].reshape(2, -1).T.astype(float)


def photograph(folder, count, tilt):
    """Of the printed board, by tracing each pixel's ray to it."""
    rng, board = np.random.default_rng(0), Board().image(60)
    rays = cv2.undistortPoints(PIXELS[:, None], MATRIX, DISTORTION)
    for index in range(count):
        angle = 2.4 * index
        turn = cv2.Rodrigues(np.array([tilt * np.cos(angle), tilt * np.sin(angle), rng.uniform(-0.3, 0.3)]))[
            0
        ]
        middle = rng.uniform(850, 1050) * np.array(
            [0.33 * np.cos(1.1 * index), 0.17 * np.sin(1.1 * index), 1]
        )
        plane = np.column_stack([turn[:, :2], middle - turn[:, :2] @ (270, 330)])
        places = cv2.perspectiveTransform(rays, np.linalg.inv(plane)).reshape(600, 800, 2).astype(np.float32)
        picture = cv2.remap(
            cv2.GaussianBlur(board, (0, 0), 1), places, None, cv2.INTER_LINEAR, borderValue=255
        )
        cv2.imwrite(str(folder / f"{index}.png"), rng.normal(0.8 * picture + 20, 2).astype(np.uint8))
    return [folder / f"{index}.png" for index in range(count)]


@pytest.mark.stock
def test_a_lens_is_measured_from_the_board(swarm, tmp_path):
    photos = photograph(tmp_path, 10, 0.45)
    status, output = swarm("lens", *photos, photos[0], "--out", tmp_path / "lens.yaml")
    assert status == 0 and "over 10 views" in output and "0.png is like an earlier one" in output
    lens = lens_from(read_yaml(tmp_path / "lens.yaml"))
    rays = np.random.default_rng(0).uniform((-0.5, -0.35, 1), (0.5, 0.35, 1), (200, 3))
    truth = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), MATRIX, DISTORTION)[0][:, 0]
    misses = lens.to_pixels(rays[:, :2]) - truth
    assert np.abs(misses - misses.mean(axis=0)).max() < 1.5 and lens.matrix == pytest.approx(MATRIX, abs=3)
    assert cv2.imread(str(tmp_path / "lens-residuals.png")).std() > 5


@pytest.mark.parametrize(("count", "tilt", "advice"), [(3, 0.45, "6 are needed"), (7, 0.0, "tilt the board")])
def test_too_few_or_flat_views_are_refused(count, tilt, advice, swarm, tmp_path):
    status, output = swarm("lens", *photograph(tmp_path, count, tilt), "--out", tmp_path / "lens.yaml")
    assert (status, advice in output, (tmp_path / "lens.yaml").exists()) == (2, True, False)


@pytest.mark.stock
def test_a_real_board_is_found(data):
    view = Board((5, 7), "6X6_250").find(grey_of(cv2.imread(str(data / "aruco/choriginal.jpg"))))
    assert sorted(view.ids) == list(range(24))
