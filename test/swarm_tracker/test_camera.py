import array

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from swarm_msgs.msg import Tracks

from swarm_core.camera import lens_from, read_calibration, simulated_calibration, tag_dictionary, tag_image
from swarm_core.data import Frame
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml
from swarm_core.ros.messages import fill_image
from swarm_core.scenarios import load_settings
from swarm_py.runs import simulate
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera import TagDetector, Vision, from_message
from swarm_tracker.camera._device import Mode
from swarm_tracker.camera._feed import Feed

stock = pytest.mark.stock
LENSES = (
    "usb_cam_camera_info.yaml",
    "image_common_test_calibration.yaml",
    "tutorial_camera_charuco.yml",
    "tutorial_camera_params.yml",
)
POSES = np.array([(0.2, 0.3, 1.0), (0.85, 0.1, -2.0), (0.5, 0.9, 3.0)])
COMPASS = {"robots.sensing": "compass", "robots.headings": "random", "sim.image_size": [640, 480]}


def image_message(encoding, rows, padding=0):
    padded = np.pad(rows.reshape(len(rows), -1), ((0, 0), (0, padding))).astype(np.uint8)
    return Image(
        encoding=encoding,
        height=len(rows),
        width=rows.shape[1],
        step=padded.shape[1],
        data=array.array("B", padded.tobytes()),
    )


@stock
@pytest.mark.parametrize("padding", [0, 5])
def test_every_encoding_gives_the_same_picture(padding):
    red, pair = np.tile([0, 0, 255], (16, 16, 1)), {"y": 81, "u": 90, "v": 240}  # red, in BT.601
    messages = [image_message("bgr8", red, padding), image_message("rgb8", red[..., ::-1], padding)]
    for encoding, order in (("yuv422", "uyvy"), ("yuv422_yuy2", "yuyv")):
        messages.append(
            image_message(encoding, np.tile([pair[c] for c in order], (16, 8)).reshape(16, 16, 2), padding)
        )
    messages.append(
        CompressedImage(format="png", data=cv2.imencode(".png", red.astype(np.uint8))[1].tobytes())
    )
    assert all(np.abs(from_message(message) - red).max() <= 2 for message in messages)
    assert np.array_equal(from_message(image_message("mono8", red[..., 2], padding)), red[..., 2])


@stock
@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
def test_a_bayer_mosaic_gives_its_colour(pattern):
    colour = {"b": 30, "g": 120, "r": 220}
    mosaic = np.tile(np.reshape([colour[letter] for letter in pattern], (2, 2)), (8, 8))
    for picture in (mosaic, (mosaic * 16).astype("<u2").view(np.uint8).reshape(16, 16, 2)):
        message = image_message(f"bayer_{pattern}{8 * (picture.ndim - 1)}", picture)
        assert (from_message(message) == (30, 120, 220)).all()


@stock
@pytest.mark.parametrize(("order", "bits"), [("<", 16), (">", 16), ("<", 12), ("<", 10)])
def test_deep_grey_and_plain_matrices_are_read(order, bits):
    ramp = np.arange(256).reshape(16, 16)
    message = image_message(
        "mono16", (ramp << bits - 8).astype(f"{order}u2").view(np.uint8).reshape(16, 16, 2), 3
    )
    message.is_bigendian = order == ">"
    assert np.array_equal(from_message(message), ramp)
    colours = np.dstack([ramp, ramp.T, 255 - ramp])
    assert np.array_equal(from_message(image_message("8UC3", colours)), colours)


@pytest.mark.parametrize("dictionary", ["auto", "4X4_1000"])
def test_a_mirrored_image_is_named(dictionary, swarm, tmp_path):
    frame = Camera(load_settings("camera", {"robots.count": 3}), np.random.default_rng(0)).render(0, POSES)
    cv2.imwrite(str(tmp_path / "table.png"), frame.pixels[:, ::-1])
    words = ("--set", f"tracker.dictionary={dictionary}", "--out", tmp_path / "poses.csv")
    status, output = swarm("track", tmp_path / "table.png", *words)
    assert (status, "the image is mirrored" in output) == (2, True)


@stock
def test_followed_tags_are_exact_and_one_that_is_covered_or_swapped_is_not_invented():
    settings = load_settings("camera", {"robots.count": 3})
    camera, vision = Camera(settings, np.random.default_rng(0)), Vision(settings)
    for frame in range(8):
        poses = POSES + frame * np.array([0.004, -0.002, 0.15])
        seen = vision.detect(camera.render(0, poses))
        assert np.column_stack([seen.x, seen.y]) == pytest.approx(poses[:, :2], abs=3e-4)
        assert np.abs(np.angle(np.exp(1j * (seen.yaw - poses[:, 2])))).max() < 0.03
    swapped = vision.detect(camera.render(0, poses[[1, 0, 2]]))
    assert swapped.x == pytest.approx(poses[[1, 0, 2], 0], abs=0.002)
    assert not len(vision.detect(Frame(0, np.full((960, 1280), 205, np.uint8))).id)


@stock
def test_a_cut_jpeg_is_refused():
    whole = cv2.imencode(".jpg", np.random.default_rng(0).integers(0, 255, (64, 64), np.uint8))[1].tobytes()
    with pytest.raises(BadInput, match="cut short"):
        from_message(CompressedImage(format="jpeg", data=whole[:-300]))


@stock
@pytest.mark.parametrize(
    "family", ["4X4_1000", "5X5_1000", "APRILTAG_36H11", "APRILTAG_25H9", "ARUCO_ORIGINAL"]
)
def test_the_dictionary_is_recognised(family):
    row = np.hstack(
        [np.pad(tag_image(tag_dictionary(family), i, 8), 20, constant_values=255) for i in (3, 11)]
    )
    detector = TagDetector("auto")
    assert (list(detector.detect(row)[0]), detector.dictionary) == ([3, 11], family)


@stock
@pytest.mark.parametrize("name", LENSES)
def test_calibration_undoes_a_real_lens_a_tilt_and_the_robots_height(name, data, swarm, tmp_path):
    lens = lens_from(read_yaml(data / "calibration" / name))
    assert str(lens.matrix[0, 0])[:6] in (data / "calibration" / name).read_text() or "charuco" in name
    turn, height = np.array([np.pi - 0.15, 0.05, 0.1]), lens.matrix[0, 0] / 380
    shift = np.array([0, 0, height]) - cv2.Rodrigues(turn)[0] @ [0.6, 0.4, 0]

    def seen(points, z):
        return cv2.projectPoints(
            np.column_stack([points, np.full(len(points), z)]), turn, shift, lens.matrix, lens.distortion
        )[0][:, 0]

    cv2.imwrite(str(tmp_path / "table.png"), np.zeros((480, 640), np.uint8))
    marks = [f"{u},{v}" for u, v in seen([(0.1, 0.1), (1.1, 0.1), (1.1, 0.7), (0.1, 0.7)], 0)]
    words = (
        "calibrate",
        tmp_path / "table.png",
        "--points",
        *marks,
        "--inset",
        0.1,
        "--lens",
        data / "calibration" / name,
    )
    words += ("--robot-height", 0.05, "--out", tmp_path / "c.yaml")
    assert "That is large" in swarm(*words, "--arena", "1.2,0.9")[1]
    assert "Error: 0.0 mm" in swarm(*words, "--arena", "1.2,0.8")[1]
    robots = np.random.default_rng(0).uniform((0.05, 0.05), (1.15, 0.75), (50, 2))
    assert read_calibration(tmp_path / "c.yaml").to_arena(seen(robots, 0.05)) == pytest.approx(
        robots, abs=2e-4
    )
    with pytest.raises(BadInput, match="this is a lens file"):
        read_calibration(data / "calibration" / name)


def test_from_corner_tags_and_camera_info_to_tracks_in_metres(ros, tmp_path):
    settings = load_settings("camera", {"robots.count": 7})
    corners = [(0.05, 0.05, 0), (0.95, 0.05, 0), (0.95, 0.95, 0), (0.05, 0.95, 0)]
    frame, lens = (
        Camera(settings, np.random.default_rng(0)).render(0, np.vstack([POSES, corners])),
        simulated_calibration(settings).lens,
    )
    info = CameraInfo(
        width=1280,
        height=960,
        k=lens.matrix.ravel(),
        d=lens.distortion.tolist(),
        distortion_model="plumb_bob",
    )
    message = fill_image(Image(), frame)
    ros.repeat(Image, "image_raw", lambda: message, 10, qos=1)
    ros.repeat(CameraInfo, "camera_info", lambda: info)
    process = ros.spawn(
        [
            *ros.SWARM,
            "calibrate",
            "--topic",
            f"{ros.namespace}/image_raw",
            "--arena",
            "1,1",
            "--inset",
            "0.05",
            "--tags",
            "3,4,5,6",
            "--out",
            tmp_path / "c.yaml",
        ]
    )
    ros.until(lambda: process.poll() is not None)
    assert process.returncode == 0, ros.log()

    tracks, annotated = ros.listen(Tracks, "tracks"), ros.listen(Image, "image_annotated", 1)
    ros.start(
        "tracker controller",
        "testbed",
        {"tracker.source": "camera", "tracker.calibration": tmp_path / "c.yaml"},
    )
    found = ros.next(tracks, lambda tracks: len(tracks.id))
    assert list(found.id) == [0, 1, 2]
    assert np.column_stack([found.x, found.y]) == pytest.approx(POSES[:, :2], abs=0.002)
    assert found.yaw == pytest.approx(POSES[:, 2], abs=0.08)
    assert ros.next(annotated).encoding == "bgr8"

    message.step = 7
    ros.stopped("the image is malformed")
    message = fill_image(Image(), Frame(0, frame.pixels))
    ros.status(lambda status: status.count == 3 and "malformed" not in status.reason)


def write_video(path, pixels, frames, rate):
    video = cv2.VideoWriter(str(path), int.from_bytes(b"MJPG", "little"), rate, pixels.shape[::-1], False)
    for _ in range(frames):
        video.write(pixels)
    video.release()


def test_a_video_plays_once_and_then_says_that_it_has_ended(ros, tmp_path):
    write_video(tmp_path / "v.avi", np.zeros((48, 64), np.uint8), 7, 100)
    frames = []
    feed = Feed(str(tmp_path / "v.avi"), Mode((64, 48)), lambda: frames.append(1))
    assert "v.avi gives no more frames" in ros.until(lambda: feed.complaint)
    feed.close()
    assert len(frames) == 7


@pytest.mark.campaign
def test_a_video_file_is_a_source_and_its_end_stops_the_robots(ros, tmp_path):
    """The video outlasts any delay in discovery, and the test ends it by cutting the file."""
    settings = load_settings("camera", {"robots.count": 3})
    write_video(
        tmp_path / "v.avi", Camera(settings, np.random.default_rng(0)).render(0, POSES).pixels, 250, 2
    )
    (tmp_path / "c.yaml").write_text(simulated_calibration(settings).text())
    source = {
        "tracker.source": "camera",
        "tracker.calibration": tmp_path / "c.yaml",
        "tracker.device": tmp_path / "v.avi",
        "sensor.rate": 2,
    }
    ros.start("tracker controller", "testbed", source)
    assert ros.status(lambda status: status.count == 3).mean[:2] == pytest.approx(
        POSES[:, :2].mean(axis=0), abs=0.002
    )
    (tmp_path / "v.avi").write_bytes(b"")
    ros.stopped("gives no more frames")


@pytest.mark.parametrize(
    ("changes", "seeds"),
    [
        ({}, 1),
        pytest.param({}, 5, marks=pytest.mark.campaign),
        ({"sensor.rate": 2}, 5),
        pytest.param({"tracker.detector": "discs", **COMPASS}, 1, marks=pytest.mark.campaign),
        pytest.param({"tracker.detector": "cloud", **COMPASS}, 1, marks=pytest.mark.campaign),
    ],
    ids=["tags", "tags on five seeds", "tags twice a second", "discs", "cloud"],
)
def test_the_standard_task_is_reached_through_pixels(changes, seeds):
    assert all(
        simulate(load_settings("camera", {**changes, "seed": seed}))["reached"] for seed in range(seeds)
    )


def test_swarm_track_says_how_many_robots_it_misses(swarm, tmp_path):
    frame = Camera(load_settings("camera", {"robots.count": 3}), np.random.default_rng(0)).render(0, POSES)
    cv2.imwrite(str(tmp_path / "table.png"), frame.pixels)
    words = ("track", tmp_path / "table.png", "--out", tmp_path / "poses.csv")
    assert "only 3 of 4 robots" in swarm(*words, "--set", "robots.count=4")[1]
    assert "only" not in swarm(*words, "--set", "robots.count=3")[1]
