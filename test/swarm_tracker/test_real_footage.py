import cv2
import numpy as np
import pytest
from matplotlib.cbook import get_sample_data

from support.photos import PHOTOS, labels, worse_of_precision_and_recall
from swarm_core.data import Detections
from swarm_core.scenarios import load_settings
from swarm_tracker.camera import Footage, TagDetector, grey_of
from swarm_tracker.camera._discs import DiscDetector
from swarm_tracker.tracking import Tracker


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


@pytest.mark.stock
@pytest.mark.parametrize("photo", PHOTOS)
def test_kilobots_are_found_knowing_only_their_radius(photo, data, swarm, tmp_path):
    settings = ("--set", "tracker.detector=discs", "--set", f"tracker.radius_px={PHOTOS[photo]}")
    outputs = ("--out", tmp_path / "a.csv", "--annotated", tmp_path / "a.png")
    assert swarm("track", data / "kilobot-photos" / photo, *settings, *outputs)[0] == 0
    assert (
        worse_of_precision_and_recall(table(tmp_path / "a.csv")[:, 2:4], labels(data, photo), PHOTOS[photo])
        >= 0.97
    )
    assert cv2.imread(str(tmp_path / "a.png")).shape == cv2.imread(str(data / "kilobot-photos" / photo)).shape


@pytest.mark.parametrize("photo", PHOTOS)
@pytest.mark.parametrize("change", ["other colours", "negative", "dim", "twice the size"])
def test_they_are_found_in_other_colours_lights_and_sizes(photo, change, data):
    image, scale = cv2.imread(str(data / "kilobot-photos" / photo)), 2 if change == "twice the size" else 1
    image = {
        "other colours": image[..., [1, 2, 0]],
        "negative": 255 - image,
        "dim": image // 3,
    }.get(change, cv2.resize(image, None, fx=2, fy=2))
    found = DiscDetector(scale * PHOTOS[photo]).detect(np.ascontiguousarray(image)) / scale
    assert worse_of_precision_and_recall(found, labels(data, photo), PHOTOS[photo]) >= 0.97


@pytest.mark.parametrize("photo", PHOTOS)
def test_they_are_found_in_grey(photo, data):
    found = DiscDetector(PHOTOS[photo]).detect(grey_of(cv2.imread(str(data / "kilobot-photos" / photo))))
    assert worse_of_precision_and_recall(found, labels(data, photo), PHOTOS[photo]) >= 0.9


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("kilobot-photos/FailImage1.png", slice(760, None)),
        ("kilobot-photos/Obstacle.jpeg", slice(40, 640)),
        ("kilobot-photos/test2.png", slice(700, None)),
        ("aruco/singlemarkersoriginal.jpg", slice(None)),
        ("aruco/choriginal.jpg", slice(None)),
    ],
)
def test_no_robot_is_invented(name, rows, data):
    image = cv2.imread(str(data / name))[rows]
    assert [len(DiscDetector(11.5).detect(pixels)) for pixels in (image, grey_of(image))] == [0, 0]


def test_a_portrait_has_no_robots_and_the_advice_says_what_to_check(swarm, tmp_path):
    portrait = get_sample_data("grace_hopper.jpg", asfileobj=False)
    settings = ("--set", "tracker.detector=discs", "--set", "tracker.radius_px=11.5")
    _, output = swarm("track", portrait, *settings, "--out", tmp_path / "a.csv")
    assert output.startswith("0 detections") and "overhead camera" in output


@pytest.mark.parametrize("count", [0, 1, 60])
def test_dark_cluttered_robots_without_caps(count):
    rng = np.random.default_rng(count)
    image = np.tile(np.linspace(140, 230, 640)[None, :, None], (480, 1, 3)).astype(np.uint8)
    cv2.rectangle(image, (8, 8), (632, 472), (60, 60, 60), 5)
    cells = np.column_stack(np.divmod(rng.choice(90, count, replace=False), 10))
    centres = 100 + 28 * np.column_stack([cells[:, 1] + cells[:, 0] % 2 / 2, 0.87 * cells[:, 0]]).astype(
        float
    )
    for x, y in centres.astype(int).tolist():
        cv2.ellipse(image, (x + 8, y + 5), (19, 14), 30, 0, 360, (105, 105, 105), -1)
    for x, y in centres.astype(int).tolist():
        cv2.circle(image, (x, y), 14, (45, 50, 40), -1, cv2.LINE_AA)
        for part in (rng.integers(-6, 7, (3, 2)) + np.array([x, y])).tolist():
            cv2.circle(image, part, int(rng.integers(2, 5)), (int(rng.integers(70, 220)),) * 3, -1)
    found = DiscDetector(14).detect((image + rng.normal(0, 3, image.shape)).clip(0, 255).astype(np.uint8))
    assert worse_of_precision_and_recall(found, centres, 7) >= 0.97 if count else not len(found)


@pytest.mark.parametrize("photo", PHOTOS)
@pytest.mark.stock
def test_the_cloud_has_the_moments_of_the_robots(photo, data, swarm, tmp_path):
    settings = ("--set", "tracker.detector=cloud", "--set", f"tracker.radius_px={PHOTOS[photo]}")
    swarm("track", data / "kilobot-photos" / photo, *settings, "--out", tmp_path / "a.csv")
    ((*_, x, y, _, xx, _, yy),), truth = table(tmp_path / "a.csv"), labels(data, photo)
    assert (x, y) == pytest.approx(truth.mean(axis=0), abs=PHOTOS[photo])
    assert xx + yy == pytest.approx(truth.var(axis=0).sum(), rel=0.25)


@pytest.mark.parametrize(
    ("photo", "ids"),
    [
        ("singlemarkersoriginal", [23, 40, 62, 98, 124, 203]),
        ("choriginal", range(17)),
        ("chocclusion_original", [*range(11), 12, 15]),
    ],
)
@pytest.mark.stock
def test_the_aruco_photos_give_their_ids(photo, ids, data, swarm, tmp_path):
    swarm("track", data / f"aruco/{photo}.jpg", "--out", tmp_path / "a.csv")
    assert list(table(tmp_path / "a.csv")[:, 1]) == list(ids)


@pytest.mark.campaign
def test_both_robots_are_detected_in_every_frame_of_the_video(data, swarm, tmp_path):
    swarm("track", data / "tagged-robots/video.mp4", "--out", tmp_path / "a.csv")
    ours, reference = table(tmp_path / "a.csv"), table(data / "tagged-robots/video-tracks.csv")
    for robot in (24, 54):
        found, wanted = ours[ours[:, 1] == robot][:100], reference[reference[:, 1] == robot]
        assert list(found[:, 0]) == list(range(100))
        # Where its own detector failed, the reference holds a copy of the next pose that it did find.
        measured = np.append(np.diff(wanted[:, 2:], axis=0).any(axis=1), True)
        error = np.linalg.norm(found[:, 2:4] - wanted[:, 2:4], axis=1)
        assert (error[measured] <= 3).all()
        assert (np.abs((np.degrees(found[:, 4]) - wanted[:, 4] + 180) % 360 - 180)[error <= 3] <= 5).all()
        assert np.linalg.norm(np.diff(found[:, 2:4], axis=0), axis=1).max() < 17
        assert (error <= 3).sum() >= 75


@pytest.mark.stock
def test_the_live_detector_keeps_both_robots_too(data):
    detector = TagDetector("7X7_1000")
    with Footage(str(data / "tagged-robots/video.mp4")) as footage:
        assert all({24, 54} <= set(detector.detect(grey_of(frame))[0]) for frame in footage)


def test_real_tracks_are_linked_without_their_ids(data):
    frames = table(data / "tagged-robots/swarm-65-tracks.csv")[:, 2:].reshape(200, 65, 3) * (
        0.001,
        0.001,
        np.pi / 180,
    )
    tracker, rng, given = Tracker(load_settings("testbed")), np.random.default_rng(0), np.empty((200, 65))
    for sample, poses in enumerate(frames):
        order = rng.permutation(65)
        tracker.update(Detections(sample / 30, np.full(65, -1), *poses[order].T))
        given[sample, order] = tracker.matched_ids
    assert ((given[1:] == given[:-1]) & (given[1:] >= 0)).mean() >= 0.99
