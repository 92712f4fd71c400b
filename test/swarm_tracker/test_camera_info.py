"""Every field of CameraInfo, and the files that hold one. OpenCV's own projection is the oracle."""

import gzip
import io
import tarfile
from dataclasses import replace

import cv2
import numpy as np
import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, Image, RegionOfInterest
from swarm_msgs.msg import Tracks

from swarm_core.camera import (
    calibration_for,
    is_rectified,
    model_from,
    read_calibration,
    read_lens_file,
    tag_dictionary,
    tag_image,
)
from swarm_core.data import Frame
from swarm_core.errors import BadInput
from swarm_core.ros.messages import fill_image
from swarm_tools._commands import calibrate
from swarm_tools._frames import Shots

K = np.array([[920.0, 0, 650], [0, 915, 470], [0, 0, 1]])
P = np.array([[800.0, 0, 630, -96], [0, 800, 490, 0], [0, 0, 1, 0]])
R = cv2.Rodrigues(np.array([0.02, -0.03, 0.015]))[0]
D = {
    "plumb_bob": [-0.28, 0.07, 0.001, -0.002, 0.0],
    "rational_polynomial": [0.3, 0.05, 0.001, -0.002, 0.0, 0.6, 0.1, 0.01],
    "equidistant": [0.05, -0.02, 0.004, 0.0],
}
CORNERS = np.array([(0, 0), (1.5, 0), (1.5, 1), (0, 1)])
GRID = np.mgrid[0.1:1.4:5j, 0.1:0.9:5j].reshape(2, -1).T
WINDOWS = {
    "whole": {},
    "binned": {"binning_x": 2, "binning_y": 1},
    "cropped": {"roi": {"x_offset": 200, "y_offset": 40, "width": 1000, "height": 750}},
    "both": {
        "binning_x": 2,
        "binning_y": 2,
        "roi": {"x_offset": 100, "y_offset": 120, "width": 1100, "height": 700},
    },
}


def info(model="plumb_bob", **fields):
    matrices = {"d": D[model], "k": K.ravel().tolist(), "r": R.ravel().tolist(), "p": P.ravel().tolist()}
    return {"height": 960, "width": 1280, "distortion_model": model, **matrices, **fields}


def window(fields):
    roi = fields.get("roi", {"x_offset": 0, "y_offset": 0, "width": 1280, "height": 960})
    binning = np.array([fields.get("binning_x", 1), fields.get("binning_y", 1)])
    return (roi["x_offset"], roi["y_offset"]), binning, ((roi["width"], roi["height"]) // binning).tolist()


def seen(places, fields, rectified, height=0.0):
    """The pixels of places in the arena, for a tilted camera 2 m above it."""
    points = np.column_stack([places, np.full(len(places), height)]) - (0.7, 0.4, 2)
    points = points @ cv2.Rodrigues(np.array([np.pi - 0.08, 0.05, 0.02]))[0].T
    project = cv2.fisheye.projectPoints if fields["distortion_model"] == "equidistant" else cv2.projectPoints
    if rectified:
        pixels = cv2.convertPointsFromHomogeneous(points @ R.T @ P[:, :3].T)
    else:
        pixels = project(points[None], np.zeros(3), np.zeros(3), K, np.array(fields["d"]))[0]
    offset, binning, _ = window(fields)
    return (pixels.reshape(-1, 2) - offset + 0.5) / binning - 0.5


def marks(fields, rectified):
    points = [f"{u:.4f},{v:.4f}" for u, v in seen(CORNERS, fields, rectified)]
    return "--arena", "1.5,1", "--points", *points


def miss(calibration, fields, rectified):
    """The worst, m, for robots that are 0.1 m tall."""
    view = replace(calibration, robot_height=0.1).for_image(tuple(window(fields)[2]))
    return np.abs(view.to_arena(seen(GRID, fields, rectified, 0.1)) - GRID).max()


@pytest.fixture
def calibrated(swarm, tmp_path, monkeypatch):
    """What ``swarm calibrate`` makes of a topic that gives such pictures, and ``published`` beside them."""

    def run(topic, fields, *words, published=None, rectified=None):
        shots = Shots([np.zeros(window(fields)[2][::-1], np.uint8)], topic, model_from(published or fields))
        monkeypatch.setattr(calibrate, "from_topic", lambda _: shots)
        words += marks(fields, topic.endswith("rect") if rectified is None else rectified)
        status, run.output = swarm("calibrate", "--topic", topic, *words, "--out", tmp_path / "c.yaml")
        assert status == 0, run.output
        return read_calibration(tmp_path / "c.yaml")

    return run


@pytest.mark.stock
@pytest.mark.parametrize("first", WINDOWS)
@pytest.mark.parametrize("topic", ["/cam/image_raw", "/cam/image_rect"])
@pytest.mark.parametrize("model", D)
def test_a_calibration_holds_for_all_pictures_of_its_camera(model, topic, first, calibrated):
    fields = info(model, **WINDOWS[first])
    calibration = calibrated(topic, fields)
    assert miss(calibration, fields, topic.endswith("rect")) < 1e-4
    for later in (info(model, **each) for each in WINDOWS.values()):
        for name in ("/cam/image_raw/compressed", "/cam/image_rect_color"):
            fitted, doubt = calibration_for(calibration, name, model_from(later))
            assert miss(fitted, later, "rect" in name) < 1e-4 and not doubt


def test_a_lens_file_takes_the_window_of_an_uncalibrated_camera(calibrated, tmp_path):
    fields = info(**WINDOWS["both"])
    blank = {**fields, "distortion_model": "", "d": [], "k": [0] * 9, "r": [0] * 9, "p": [0] * 12}
    assert not calibrated("/image_raw", fields, published=blank).lens.distortion.any()
    assert "uncalibrated camera" in calibrated.output
    (tmp_path / "lens.yaml").write_text(yaml.safe_dump(info()))
    calibration = calibrated("/image_raw", fields, "--lens", tmp_path / "lens.yaml", published=blank)
    assert miss(calibration, fields, False) < 1e-4


def test_pictures_that_are_rectified_under_another_name(calibrated, swarm, tmp_path):
    calibration = calibrated("/image_color", info(), "--picture", "rectified", rectified=True)
    assert miss(calibration_for(calibration, "/image_color", model_from(info()))[0], info(), True) < 1e-4
    cv2.imwrite(str(tmp_path / "photo.png"), np.zeros((960, 1280), np.uint8))
    (tmp_path / "lens.yaml").write_text(yaml.safe_dump(info()))
    words = ("--lens", tmp_path / "lens.yaml", "--picture", "rectified", "--out", tmp_path / "p.yaml")
    assert swarm("calibrate", tmp_path / "photo.png", *marks(info(), True), *words)[0] == 0
    calibration = read_calibration(tmp_path / "p.yaml")
    assert miss(calibration_for(calibration, "/image_raw", None)[0], info(), True) < 1e-4, "as from a relay"
    assert miss(calibration_for(calibration, "/dev/video0", None)[0], info(), False) < 1e-4


def test_a_calibration_that_cannot_hold_says_so(calibrated):
    raw, rectified = (calibrated(topic, info()) for topic in ("/image_raw", "/image_rect"))
    with pytest.raises(BadInput, match="is rectified, but the calibration is for raw"):
        calibration_for(raw, "/image_rect", model_from(info("rational_polynomial")))
    with pytest.raises(BadInput, match="has changed since calibrating"):
        calibration_for(rectified, "/image_rect", model_from(info(p=(P * [[1.1], [1.1], [1]]).ravel())))
    older = replace(raw, origin=None)
    assert "takes the lens's distortion out again" in calibration_for(older, "/image_rect", None)[1]
    later = info(**WINDOWS["both"])
    assert miss(calibration_for(older, "/image_raw", model_from(later))[0], later, False) < 1e-4


def test_the_names_of_topics():
    kinds = {
        True: "/c/image_rect /c/image_rect_color/compressed /infra1/image_rect_raw /rgb/rect/image",
        False: "image_raw /rect_arena/image_raw/compressed /c/image_color /dev/video2 0",
        None: "/c/image /direct/image /c/image_unrectified",
    }
    assert all(is_rectified(name) is kind for kind, names in kinds.items() for name in names.split())


@pytest.mark.campaign
def test_calibrated_on_the_rectified_topic_and_tracked_on_the_raw_one_while_its_window_moves(ros, tmp_path):
    def message(fields):
        return CameraInfo(**{**fields, "roi": RegionOfInterest(**fields.get("roi", {}))})

    def picture(fields):
        square = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
        quad = seen((1.1, 0.7) + 0.06 * square, fields, False).astype(np.float32)
        tag = tag_image(tag_dictionary("5X5_100"), 7, 10)
        warp = cv2.getPerspectiveTransform((34.5 + 35 * square * (1, -1)).astype(np.float32), quad)
        return fill_image(
            Image(), Frame(0, cv2.warpPerspective(tag, warp, window(fields)[2], borderValue=230))
        )

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    infos = ros.node.create_publisher(CameraInfo, "camera_info", latched)
    fields = info(**WINDOWS["both"])
    infos.publish(message(fields))
    image = picture(fields)
    for topic in ("image_rect", "image_raw"):
        ros.repeat(Image, topic, lambda: image, 10, qos=1)
    words = ("--topic", f"{ros.namespace}/image_rect", *marks(fields, True), "--out", tmp_path / "c.yaml")
    process = ros.spawn([*ros.SWARM, "calibrate", *words])
    ros.until(lambda: process.poll() is not None)
    assert miss(read_calibration(tmp_path / "c.yaml"), fields, True) < 1e-4

    tracks = ros.listen(Tracks, "tracks")
    changes = {"tracker.source": "camera", "tracker.calibration": tmp_path / "c.yaml", "sensor.rate": 10}
    ros.start("tracker", "testbed", {**changes, "tracker.dictionary": "5X5_100", "sensor.position_noise": 0})

    def is_right(found):
        return len(found.x) and np.hypot(found.x[0] - 1.1, found.y[0] - 0.7) < 0.002

    ros.next(tracks, is_right)
    fields["roi"] = {**fields["roi"], "x_offset": 160, "y_offset": 60}
    image = picture(fields)
    ros.next(tracks, lambda found: len(found.x) and abs(found.x[0] - 1.1) > 0.05)
    infos.publish(message(fields))
    ros.next(tracks, is_right)


def ost_txt(model, name="narrow_stereo"):
    tables = {"camera matrix": K, "distortion": [D[model]], "rectification": R, "projection": P}
    blocks = [
        "\n".join([key, *(" ".join(f"{v:f}" for v in row) for row in rows)]) for key, rows in tables.items()
    ]
    return "\n\n".join(
        ["# oST version 5.0 parameters", "[image]", "width\n1280", "height\n960", f"[{name}]", *blocks, ""]
    )


def ost_yaml(model):
    tables = {
        "camera_matrix": K,
        "distortion_coefficients": [D[model]],
        "rectification_matrix": R,
        "projection_matrix": P,
    }
    tables = {
        key: {"rows": len(m), "cols": len(m[0]), "data": np.ravel(m).tolist()} for key, m in tables.items()
    }
    document = {"image_width": 1280, "image_height": 960, "distortion_model": model, **tables}
    return yaml.safe_dump(document, default_flow_style=None)


def archive(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as tar:
        for name, text in {"left-0000.png": "", **files}.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


def echo(fields, second=1, flow=False):
    header = {"stamp": {"sec": second, "nanosec": 0}, "frame_id": "camera"}
    return yaml.safe_dump({"header": header, **fields}, default_flow_style=flow, sort_keys=False) + "---\n"


def ros1_echo(model):
    lines = [f"{key.upper() if len(key) == 1 else key}: {value}" for key, value in info(model).items()]
    roi = "roi: \n  x_offset: 0\n  y_offset: 0\n  height: 0\n  width: 0\n  do_rectify: False"
    return "\n".join(['header: \n  seq: 7\n  frame_id: "camera"', *lines, "binning_x: 0", roi, "---", ""])


LOST = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
ROS_FILES = {
    "ost.txt": ost_txt,
    "ost.yaml": ost_yaml,
    "calibrationdata.tar.gz": lambda m: archive({"ost.yaml": ost_yaml(m), "ost.txt": ost_txt(m)}),
    "older.tar.gz": lambda m: archive({"ost.txt": ost_txt(m)}),
    "once": lambda m: echo(info(m)),
    "flow": lambda m: echo(info(m), flow=True),
    "interrupted": lambda m: LOST + echo(info(m)) + echo(info(m), 2) + echo(info(m), 3)[:200],
    "early": lambda m: "WARNING: topic [/camera_info] does not appear to be published yet\n" + ros1_echo(m),
    "windows.ini": lambda m: ost_txt(m).replace("\n", "\r\n").encode("utf-16"),
}


def read(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lens_file(folder / name)


@pytest.mark.parametrize("name", ROS_FILES)
def test_the_files_of_ros(name, tmp_path):
    for kind, distortion in D.items():
        model = read(tmp_path, name, ROS_FILES[name](kind))
        lens = model.lens()
        assert (lens.size, lens.model == "equidistant") == ((1280, 960), kind == "equidistant")
        assert lens.distortion == pytest.approx(distortion)
        assert np.hstack([lens.matrix, model.rotation, model.projection]) == pytest.approx(
            np.hstack([K, R, P[:, :3]]), abs=1e-6
        )


@pytest.mark.stock
@pytest.mark.parametrize("suffix", ["yml", "xml", "json", "xml.gz"])
@pytest.mark.parametrize(
    "keys",
    [
        "camera_matrix distortion_coefficients image_width image_height",
        "Camera_Matrix Distortion_Coefficients image_Width image_Height",
        "cameraMatrix dist_coeffs cameraResolution",
    ],
)
def test_the_files_of_opencv(suffix, keys, tmp_path):
    matrix, distortion, *size = keys.split()
    storage = cv2.FileStorage(str(tmp_path / f"lens.{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.write("calibration_time", "Wed 08 Dec 2021 05:13:09 PM")
    storage.writeComment("flags: +fix_skew")
    storage.write("fisheye_model", 1)
    storage.write(matrix, K)
    storage.write(distortion, np.array(D["equidistant"]))
    storage.write("image_points", np.ones((3, 4, 2), np.float32))
    if len(size) == 1:
        storage.startWriteStruct(size[0], cv2.FILE_NODE_SEQ | cv2.FILE_NODE_FLOW)
    for key, length in zip(size if len(size) == 2 else ["", ""], (1280, 960), strict=True):
        storage.write(key, length)
    storage.release()
    lens = read_lens_file(tmp_path / f"lens.{suffix}").lens()
    assert (lens.model, lens.size) == ("equidistant", (1280, 960))
    assert [*lens.matrix.ravel(), *lens.distortion] == pytest.approx([*K.ravel(), *D["equidistant"]])


BAD_FILES = {
    "two cameras": archive({"ost.txt": ost_txt("plumb_bob", "left") + ost_txt("plumb_bob", "right")}),
    "neither ost.yaml nor ost.txt": archive({}),
    "cannot be read": archive({"ost.txt": ost_txt("plumb_bob")})[:150],
    "larger than the limit": gzip.compress(bytes(17 * 2**20), 1),
    "last message differ": echo(info()) + echo(info(binning_x=2)),
    "must begin fx 0 cx": echo(info(k=K.T.ravel().tolist())),
    "no rotation": echo(info(r=K.ravel().tolist())),
    "is not within": echo(info(roi={"x_offset": 9, "width": 1280, "height": 960})),
    "distortion_model must be": echo({**info(), "distortion_model": "double_sphere"}),
    "omnidirectional": echo(info(xi=1.2)),
    "not XML": "<opencv_storage><camera_matrix>",
    "line 3": "---\nwidth: 1\nwidth: 2\n---\n",
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_lens_file_is_named_with_the_cause(cause, tmp_path):
    with pytest.raises(BadInput, match=f"lens.dat.*{cause}"):
        read(tmp_path, "lens.dat", BAD_FILES[cause])


def test_lenses_as_drivers_publish_them():
    assert not model_from({**info(), "distortion_model": "", "d": []}).lens().distortion.any()
    padded = model_from(info("equidistant", d=[*D["equidistant"], 0])).lens()
    assert padded.distortion.tolist() == D["equidistant"]
    assert model_from(info(r=[0] * 9, p=[0] * 12)).lens(rectified=True).matrix == pytest.approx(K)
