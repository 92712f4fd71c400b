"""Video devices, through OpenCV's own V4L2 backend. The driver is ``support/webcam.c``."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from swarm_msgs.msg import Tracks

from swarm_core.camera import simulated_calibration
from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_tools import _devices
from swarm_tracker.camera import Footage
from swarm_tracker.camera._device import Mode


@pytest.fixture
def webcam(tmp_path, monkeypatch):
    """Processes that start from now on find a camera under this name."""
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler for the webcam's driver")
    source = Path(__file__).parents[1] / "support/webcam.c"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", tmp_path / "webcam.so", "-ldl"], check=True)
    (tmp_path / "video0").symlink_to("/dev/zero")
    monkeypatch.setenv("LD_PRELOAD", str(tmp_path / "webcam.so"))
    monkeypatch.setenv("WEBCAM", str(tmp_path / "video0"))
    return tmp_path / "video0"


def answer(mode):
    with Footage(os.environ["WEBCAM"]) as footage:
        try:
            return footage.set_up(mode) or next(iter(footage)).shape[:2]
        except BadInput as error:
            return f"refused: {error}"


def check_wishes():
    assert answer(Mode((640, 480), 15, "GREY", exposure=0.005)) == (480, 640)
    assert answer(Mode((320, 240), 30)) == (240, 320)
    assert answer(Mode((640, 480), 60)).endswith(
        "GREY at 30 Hz, not 60 Hz; lower sensor.rate, or try another camera.format"
    )
    assert "not 1920 x 1080" in answer(Mode((1920, 1080)))
    refusals = {
        "camera.resolution=1920,1080 was not granted: the camera gives 640 x 480": Mode(
            (1920, 1080), exact_size=True
        ),
        "camera.format=MJPG was not granted: the camera gives GREY": Mode((640, 480), format="MJPG"),
        "camera.exposure=0.05 was not granted: the camera took 0.02": Mode((640, 480), exposure=0.05),
        "camera.focus was not granted": Mode((640, 480), focus=0),
    }
    for words, mode in refusals.items():
        assert f"refused: {os.environ['WEBCAM']}: {words}" in answer(mode)


def check_a_slow_reader():
    with Footage(os.environ["WEBCAM"]) as footage:
        frames = iter(footage)
        last = int([next(frames) for _ in range(10)][-1].max())
        while ((now := int(30 * time.monotonic())) - last) % 256 < 12:  # the driver's queue fills up
            time.sleep(0.01)
        assert (int(next(frames).max()) - now + 1) % 256 < 128


@pytest.mark.parametrize("check", ["check_wishes", "check_a_slow_reader"])
def test_what_a_driver_grants_is_checked_and_its_queue_passed_over(check, webcam):
    result = subprocess.run([sys.executable, __file__, check], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_an_unplugged_camera_stops_the_robots_until_it_is_back(webcam, ros, tmp_path):
    calibration = simulated_calibration(load_settings("camera", {"sim.image_size": [320, 240]}))
    (tmp_path / "c.yaml").write_text(calibration.text())
    camera = {
        "tracker.source": "camera",
        "tracker.device": webcam,
        "tracker.calibration": tmp_path / "c.yaml",
    }
    tracks = ros.listen(Tracks, "tracks")
    ros.start("tracker", "testbed", {**camera, "tracker.dictionary": "4X4_50"}, fresh=True)
    ros.next(tracks, lambda tracks: not tracks.problem)
    webcam.unlink()
    ros.next(tracks, lambda tracks: "plug the camera in" in tracks.problem)
    webcam.symlink_to("/dev/zero")
    ros.next(tracks, lambda tracks: not tracks.problem)


def test_cameras_are_listed_once_and_by_their_steady_names(tmp_path, monkeypatch):
    for number, (name, index) in enumerate([("Laptop", 0), ("Laptop", 1), ("C920", 0)]):
        (entry := tmp_path / f"video{number}").mkdir()
        (entry / "name").write_text(f"{name}\n")
        (entry / "index").write_text(f"{index}\n")
    (tmp_path / "by-id").mkdir()
    (tmp_path / "by-id/usb-C920").symlink_to("../video2")
    monkeypatch.setattr(_devices, "_DEVICES", tmp_path)
    monkeypatch.setattr(_devices, "_STEADY_NAMES", tmp_path / "by-id")
    assert _devices.list_cameras() == ["/dev/video0 (Laptop)", f"{tmp_path}/by-id/usb-C920 (C920)"]


if __name__ == "__main__":
    globals()[sys.argv[1]]()
