"""Lessons for ``discs``, yaw without tags, and what is said of a poor picture."""

import csv
import itertools

import cv2
import numpy as np
import pytest
from matplotlib.cbook import get_sample_data
from scipy.spatial.distance import cdist
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from swarm_msgs import msg
from swarm_msgs.srv import Teach

from support.photos import PHOTOS, labels, worse_of_precision_and_recall
from swarm_core.camera import Calibration, Lens
from swarm_core.data import Detections, Frame
from swarm_core.errors import BadInput
from swarm_core.ros.messages import fill_image
from swarm_core.scenarios import load_settings
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera import Vision, grey_of
from swarm_tracker.camera._discs import DiscDetector
from swarm_tracker.camera._training import TrainingSet, read_training, save_training, stored_training
from swarm_tracker.tracking import Tracker

SCREWS = [(30, 30), (450, 30), (30, 330), (450, 330)]


def clicked(image, truth, radius):
    rng = np.random.default_rng(0)
    clicks = rng.normal(rng.permutation(truth)[:5], 0.12 * radius)
    return TrainingSet(radius, image, clicks, clicks * np.nan)


@pytest.mark.parametrize("photo", PHOTOS)
def test_five_clicks_teach_it_grey_robots_and_no_others(photo, data):
    """It is taught on one half of the robots' picture, and judged on the whole, turned round."""
    image, truth, radius = (
        cv2.imread(str(data / "kilobot-photos" / photo), 0),
        labels(data, photo),
        PHOTOS[photo],
    )
    middle = int(np.median(truth[:, 0]))
    training = clicked(image[:, :middle], truth[truth[:, 0] < middle - 2 * radius], radius)
    detector = DiscDetector(radius, thorough=True, lesson=training)
    for other in (
        get_sample_data("grace_hopper.jpg", asfileobj=False),
        data / "aruco/singlemarkersoriginal.jpg",
    ):
        assert not len(detector.detect(cv2.imread(str(other), 0)))
    found = np.subtract(image.shape[::-1], 1) - detector.detect(np.ascontiguousarray(image[::-1, ::-1]))
    assert worse_of_precision_and_recall(found, truth, radius) >= 0.95


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("photo", ["test2.png", "FailImage1.png"])
def test_an_arm_hides_robots_and_makes_none(photo, grey, data):
    image, truth = cv2.imread(str(data / "kilobot-photos" / photo)), labels(data, photo)
    see = grey_of if grey else np.asarray
    detector = DiscDetector(PHOTOS[photo])
    assert len(detector.detect(see(image))) > 75
    wrist = np.median(truth, axis=0).astype(int) + np.array([0, 130])
    arm = np.zeros(image.shape[:2], np.uint8)
    cv2.line(arm, wrist.tolist(), (wrist[0] + 200, 1000), 1, 80)
    for angle in (-1.1, -0.45, -0.15, 0.15, 0.45):  # fingers are as wide as robots
        cv2.line(
            arm,
            wrist.tolist(),
            (wrist + 130 * np.array([np.sin(angle), -np.cos(angle)])).astype(int).tolist(),
            1,
            19,
        )
    shadow = cv2.GaussianBlur(np.roll(arm, 25, axis=1).astype(np.float32), (0, 0), 8)[..., None]
    skin = (0.6 + 0.4 * cv2.GaussianBlur(arm.astype(np.float32), (0, 0), 5))[..., None] * (140, 165, 220)
    covered = np.where(arm[..., None], skin, image * (1 - 0.4 * shadow)).astype(np.uint8)
    free = ~cv2.dilate(arm, np.ones((31, 31)))[tuple(truth.astype(int).T[::-1])].astype(bool)
    for fresh in (detector, DiscDetector(PHOTOS[photo])):
        gaps = cdist(fresh.detect(see(covered)), truth)
        assert (gaps.min(axis=1) > PHOTOS[photo]).sum() <= (
            photo == "FailImage1.png" and grey
        )  # as without the arm
        assert (gaps.min(axis=0)[free] < PHOTOS[photo]).mean() > 0.9


@pytest.mark.parametrize("grey", [False, True])
def test_following_finds_what_a_search_finds(grey, data):
    image = cv2.imread(str(data / "kilobot-photos/test2.png"), 1 - grey)
    live, thorough = DiscDetector(12), DiscDetector(12, thorough=True)
    for frame, shift in enumerate([0, 0, 1.5, 4, 7, 10, 16, 16, 60]):
        moved = cv2.warpAffine(
            image, np.array([[1, 0, shift], [0, 1, 20.0]]), (1111, 861), borderMode=cv2.BORDER_REPLICATE
        )
        gaps = cdist(live.detect(moved), thorough.detect(moved))
        assert abs(np.subtract(*gaps.shape)) <= 1 and np.median(gaps.min(axis=1)) < 0.3
        assert frame != 5 or live._followed


def scene(poses, seed=0):
    """Robots with a pale dot at the front, among screws that look just like robots without one."""
    image = np.full((360, 480, 3), 200, np.uint8)

    def disc(x, y, radius, colour):
        cv2.circle(image, (round(16 * x), round(16 * y)), 16 * radius, colour, -1, cv2.LINE_AA, 4)

    for x, y, *yaw in [*SCREWS, *poses]:
        disc(x, y, 14, (60, 70, 50))
        if yaw:
            disc(x + 7 * np.cos(yaw[0]), y + 7 * np.sin(yaw[0]), 3, (220, 220, 220))
    return (image + np.random.default_rng(seed).normal(0, 3, image.shape)).clip(0, 255).astype(np.uint8)


def crowd(seed):
    rng = np.random.default_rng(seed)
    cells = np.column_stack(np.divmod(rng.choice(60, 20, replace=False), 6))
    return np.column_stack([rng.uniform(85, 88, (20, 2)) + 32 * cells, rng.uniform(-3, 3, 20)])


def test_swarm_teach_gives_yaws_and_ignores_what_is_on_the_empty_table(swarm, tmp_path):
    for name, poses in {"empty": [], "first": crowd(0), "later": crowd(1)}.items():
        cv2.imwrite(str(tmp_path / f"{name}.png"), scene(poses, len(name)) // (1 + (name == "empty")))
    points = [f"{x + 2},{y - 1},{x + 2 + 9 * np.cos(a)},{y - 1 + 9 * np.sin(a)}" for x, y, a in crowd(0)[:3]]
    training = ("--set", f"tracker.training={tmp_path / 'lesson'}")
    words = ("teach", tmp_path / "first.png", *training, "--set", "tracker.radius_px=14")
    status, output = swarm(*words, "--points", "50,200", "400,310")
    assert (status, "not on round things" in output, (tmp_path / "lesson").exists()) == (2, True, False)
    assert "20 robots are found" in swarm(*words, "--points", *points, "--empty", tmp_path / "empty.png")[1]

    track = ("track", tmp_path / "later.png", *training, "--set", "tracker.detector=discs")
    assert swarm(*track, "--out", tmp_path / "a.csv")[0] == 0
    found = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 2:]
    errors = found - crowd(1)[cdist(found[:, :2], crowd(1)[:, :2]).argmin(axis=1)]
    assert len(found) == 20 and np.abs(errors[:, :2]).max() < 1.5
    assert np.abs(np.angle(np.exp(1j * errors[:, 2]))).max() < np.radians(10)

    detector, screws = DiscDetector(14, lesson=read_training(tmp_path / "lesson")), np.array(SCREWS, float)
    assert (detector.fronts(scene([]), screws) == screws).all(), "a top without a pattern has no yaw"
    (tmp_path / "lesson/lesson.yaml").write_text("format_version: 1\nradius_px: 14\nrobots: [[1, 2, 3]]")
    assert "lesson.yaml: robots must be a list" in swarm(*track, "--out", tmp_path / "a.csv")[1]


@pytest.fixture
def teacher(swarm, tmp_path):
    """Runs ``swarm teach`` on scenes; ``robots`` is how many the stored training set then finds in one."""
    folder = tmp_path / "lesson"

    def teach(*words, robots=None, empty=None):
        for name, poses in {"robots": robots, "empty": empty}.items():
            if poses is not None:
                cv2.imwrite(str(tmp_path / f"{name}.png"), scene(poses, len(name)))
        if robots is not None:
            words = (tmp_path / "robots.png", "--points", *(f"{x},{y}" for x, y, _ in robots[:3]), *words)
        if empty is not None:
            words += ("--empty", tmp_path / "empty.png")
        return swarm("teach", *words, "--set", f"tracker.training={folder}", "--set", "tracker.radius_px=14")

    teach.folder = folder
    teach.robots = lambda poses: len(DiscDetector(14, lesson=read_training(folder)).detect(scene(poses)))
    return teach


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.*")}


def test_an_empty_table_with_robots_on_it_is_refused_and_one_with_screws_is_not(teacher):
    def refused(*words, **scenes):
        before = stored(teacher.folder)
        status, output = teacher(*words, **scenes)
        return status == 2 and "the table is not empty" in output and stored(teacher.folder) == before

    assert refused(empty=crowd(0)), "too many for screws"
    assert refused("--set", "robots.count=3", empty=crowd(0)[:3])
    assert refused(robots=crowd(0), empty=crowd(0)[:1]), "a marked one"
    assert "4 round things" in teacher(empty=[])[1]
    assert "20 robots are found" in teacher(robots=crowd(0))[1]
    assert refused(empty=[(240, 320, 0)]), "one that has moved"
    assert teacher("--set", "robots.count=3", empty=[])[0] == 0


@pytest.mark.parametrize("flaw", ["the same robots", "robots elsewhere", "another shape", "damaged"])
def test_a_bad_empty_table_never_blocks_teaching(flaw, teacher):
    empty = {
        "robots elsewhere": scene([(x, 310, 0) for x in range(90, 400, 40)]),
        "another shape": scene([])[:200],
    }
    save_training(TrainingSet(14, empty=empty.get(flaw, scene(crowd(0)))), teacher.folder)
    if flaw == "damaged":
        (teacher.folder / "empty.png").write_bytes(b"")
    status, output = teacher(robots=crowd(0))
    assert status == 0 and ("set aside" if flaw == "damaged" else "is dropped") in output
    assert read_training(teacher.folder).empty is None and teacher.robots(crowd(0)) == 20


def test_each_undo_brings_back_the_files_before_one_teaching(teacher):
    history = []
    for scenes in ({"empty": []}, {"robots": crowd(0)}, {"robots": crowd(1), "empty": []}):
        history.append(stored(teacher.folder))
        assert teacher(**scenes)[0] == 0
    for files in reversed(history):
        assert teacher("--undo")[0] == 0 and stored(teacher.folder) == files
    status, output = teacher("--undo")
    assert (status, "nothing to undo" in output) == (2, True)
    assert len(list(teacher.folder.glob("undone-*/lesson.yaml"))) == 3
    assert stored_training(load_settings("testbed", {"tracker.training": teacher.folder})) is None


@pytest.mark.campaign
def test_the_tracker_refuses_a_table_whose_robots_have_moved_and_undoes_a_training(ros, tmp_path):
    lens, looking_down = Lens.pinhole(480, (480, 360)), np.array([[1, 0, 0.5], [0, -1, 0.375], [0, 0, 1]])
    (tmp_path / "c.yaml").write_text(
        Calibration(lens, looking_down, np.array([0.5, 0.375, 1]), (1, 0.75)).text()
    )
    poses, seeds = [(150, 100, 0), (300, 200, 1)], itertools.count()
    ros.repeat(Image, "image_raw", lambda: fill_image(Image(), Frame(0, scene(poses, next(seeds)))), 5, qos=1)
    seen = ros.listen(msg.Detections, "detections")
    changes = {"source": "camera", "detector": "discs", "calibration": tmp_path / "c.yaml", "radius_px": 14}
    ros.start("tracker", "testbed", {"sensor.rate": 5} | {f"tracker.{k}": v for k, v in changes.items()})

    def sees(count):
        ros.next(seen, lambda found: len(found.x) == count)

    sees(6)
    answer = ros.call(Trigger, "tracker/undo_teaching")
    assert not answer.success and "nothing to undo" in answer.message
    poses[:] = [(200, 280, 0)]
    sees(5)
    answer = ros.call(Teach, "tracker/teach")
    assert not answer.success and "1 robot is in the picture" in answer.message
    poses.clear()
    sees(4)
    assert ros.call(Teach, "tracker/teach").success
    sees(0)
    assert ros.call(Trigger, "tracker/undo_teaching").success
    sees(4)
    assert not stored(tmp_path / "c.lesson")


def test_a_training_finds_one_robot_among_clutter(data):
    image, truth = cv2.imread(str(data / "kilobot-photos/test2.png")), labels(data, "test2.png")
    clutter = cv2.imread(str(data / "aruco/choriginal.jpg"))
    clutter[100:160, 100:160] = image[260:320, 288:348]
    found = DiscDetector(12, lesson=clicked(image, truth, 12)).detect(clutter)
    assert len(found) == 1 and cdist(found + np.array([188, 160]), truth).min() < 4


def test_yaw_from_motion_is_marked_and_never_replaces_a_measured_one():
    settings = load_settings("kilobot", {"tracker.yaw_from_motion": True})
    tracker, rng = Tracker(settings), np.random.default_rng(0)
    for time in np.arange(0, 15, 0.1):
        walked = 0.01 * min(time, 3) * np.array([np.cos(2), np.sin(2), 0])
        poses = np.array([(0.5, 0.5, np.nan) + walked, (0.2, 0.2, np.nan), (0.8, 0.8, -1) + walked])  # noqa: RUF005
        tracks = tracker.update(Detections.of(rng.normal(poses, 0.001), [5, 6, 7], time))
        if 1.5 < time < 10:
            assert tracks.yaw == pytest.approx([2, np.nan, -1], abs=0.35, nan_ok=True)
            assert tracks.yaw_from_motion == (5,)
    assert np.isnan(tracks.yaw[0]) and not tracks.yaw_from_motion
    with pytest.raises(BadInput, match="go where they face"):
        load_settings("default", {"tracker.yaw_from_motion": True})


def test_swarm_track_says_where_each_yaw_is_from(swarm, tmp_path):
    video = cv2.VideoWriter(str(tmp_path / "v.avi"), int.from_bytes(b"MJPG", "little"), 10, (480, 360))
    for frame in range(10):
        video.write(scene([(200, 100 + 2 * frame)], frame))
    video.release()
    changes = ("tracker.detector=discs", "tracker.radius_px=14", "tracker.yaw_from_motion=true")
    words = [word for change in changes for word in ("--set", change)]
    assert (
        swarm("track", tmp_path / "v.avi", "--scenario", "kilobot", *words, "--out", tmp_path / "a.csv")[0]
        == 0
    )
    rows = [
        row for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines()) if row["frame"] == "9"
    ]
    assert sorted(row["yaw_from"] for row in rows) == ["", "", "", "", "motion"]
    assert np.nanmax([float(row["yaw"]) for row in rows]) == pytest.approx(np.pi / 2, abs=0.1)


def glare(pixels):
    return cv2.circle(pixels.copy(), (640, 480), 120, 255, -1)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (np.asarray, ""),
        (lambda pixels: pixels // 6, "dark"),
        (glare, "glare"),
        (lambda pixels: cv2.GaussianBlur(pixels, (0, 0), 3.5), "blurred"),
        (lambda pixels: cv2.resize(pixels, (800, 600), interpolation=cv2.INTER_AREA), "too small"),
        (lambda pixels: cv2.resize(pixels, (320, 240), interpolation=cv2.INTER_AREA), "too small"),
    ],
)
def test_a_poor_picture_is_named(spoil, fault):
    settings = load_settings("camera", {"robots.count": 3})
    poses = np.array([(0.2, 0.3, 1.0), (0.85, 0.1, -2.0), (0.5, 0.9, 3.0)])
    pixels = spoil(Camera(settings, np.random.default_rng(0)).render(0, poses).pixels)
    vision = Vision(settings)
    vision.detect(Frame(0, pixels))
    assert [fault in text for text in vision.faults(pixels)] == [True] * bool(fault)


@pytest.mark.parametrize("photo", PHOTOS)
def test_real_photos_are_called_blurred_only_once_they_are(photo, data):
    pixels = cv2.imread(str(data / "kilobot-photos" / photo))
    vision = Vision(
        load_settings("testbed", {"tracker.detector": "discs", "tracker.radius_px": PHOTOS[photo]})
    )
    assert "blurred" not in str(vision.faults(pixels))
    assert "blurred" in str(vision.faults(cv2.GaussianBlur(pixels, (0, 0), 3)))
