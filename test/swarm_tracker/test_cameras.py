"""Several cameras over one arena, and cameras that are knocked."""

import re
from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sensor_msgs.msg import Image

from swarm_core.camera import read_calibration, simulated_calibration
from swarm_core.data import Detections, Frame
from swarm_core.errors import BadInput
from swarm_core.ros.messages import fill_image
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop
from swarm_sim._sensors.camera import Camera
from swarm_tracker.camera import Cameras, Untrusted
from swarm_tracker.tracking import Tracker

DISCS = {"tracker.detector": "discs", "robots.sensing": "compass", "robots.headings": "random"}
POSES = np.array([(0.2, 0.3, 1.0), (0.5, 0.6, -2.0), (0.8, 0.8, 3.0)])


def reaches_the_goal(changes):
    loop = Loop(load_settings("two_cameras", changes))
    counts = []
    loop.listener = lambda seen: counts.append(len(seen.x))
    ids = set()
    while not loop.finished:
        loop.step()
        ids.update(loop.tracker.matched_ids.tolist())
    assert max(counts) == 8 and len(ids - {-1}) == 8, "no robot counts twice, or gets a second track"
    return loop.reached


def test_the_standard_task_is_reached_through_two_cameras():
    assert reaches_the_goal({"camera.rates": [10, 7]})


@pytest.mark.campaign
@pytest.mark.parametrize(("changes", "seeds"), [({}, 20), (DISCS, 5)], ids=["tags", "discs"])
def test_so_it_is_on_many_seeds(changes, seeds):
    assert sum(reaches_the_goal({**changes, "seed": seed}) for seed in range(seeds)) >= 0.9 * seeds


def film(rng, named, seconds=3.0):
    """A block of 16 touching robots crosses the overlap. Yields camera and detections, as they arrive."""
    frames = []
    for camera, (low, high) in enumerate([(0, 0.6), (0.4, 1)]):
        rate, delay = rng.uniform(10, 40), rng.uniform(0, 0.15)
        for stamp in np.arange(rng.random() / rate, seconds, 1 / rate):
            places = block(stamp) + rng.normal(0, 0.001, (16, 2)) + 0.004 * camera
            seen = rng.permutation(np.flatnonzero((low < places[:, 0]) & (places[:, 0] < high)))
            frames.append(
                (stamp + delay, camera, Detections.of(places[seen], seen if named else None, stamp))
            )
    return [frame[1:] for frame in sorted(frames, key=lambda frame: frame[0])]


def block(time):
    return np.column_stack(np.divmod(np.arange(16), 4)) * 0.05 + (0.1 + 0.2 * time, 0.4)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_robots_count_once_and_keep_their_tracks_as_they_cross(seed, named):
    settings = load_settings("two_cameras", {"camera.rates": [40, 40], "camera.delays": [0.15, 0.15]})
    cameras, tracker, labels = Cameras(settings), Tracker(settings), []
    for camera, seen in film(np.random.default_rng(seed), named):
        if joined := cameras.join(camera, seen):
            tracker.update(joined)
            gaps = cdist(block(joined.stamp), np.column_stack([joined.x, joined.y]))
            assert gaps.shape == (16, 16) and gaps.min(axis=1).max() < 0.011
            labels.append(tuple(tracker.matched_ids[gaps.argmin(axis=1)]))
    assert len(labels) > 20 and len(set(labels)) == 1 and not cameras.warning


def test_cameras_that_disagree_are_lost_or_freeze_are_named():
    cameras, rng = Cameras(load_settings("two_cameras")), np.random.default_rng(0)
    stamps = iter(np.arange(0, 20, 0.05))

    def feed(second, frames):
        for stamp, _ in zip(stamps, range(frames), strict=False):
            if second:
                cameras.join(1, Detections.of(second(), stamp=stamp))
            cameras.join(0, Detections.of(rng.normal([(0.5, 0.5)], 0.001), stamp=stamp))

    feed(lambda: rng.normal([(0.52, 0.5)], 0.001), 60)
    assert re.search("(19|20|21) mm apart", cameras.warning)
    with pytest.raises(Untrusted, match="camera 2 is lost"):
        feed(None, 12)
    feed(lambda: rng.normal([(0.5, 0.5)], 0.001), 60)
    with pytest.raises(Untrusted, match="camera 2 repeats"):
        feed(lambda: [(0.5, 0.5)], 60)


@pytest.fixture
def table(swarm, tmp_path):
    """The settings of a testbed whose two cameras were calibrated from their pictures, and those pictures."""
    rendered = load_settings("two_cameras", {"robots.count": 3})
    frames = [Camera(rendered, np.random.default_rng(0), index).render(0, POSES) for index in range(2)]
    for frame in frames:
        truth = simulated_calibration(rendered, frame.camera)
        cv2.imwrite(str(tmp_path / "table.png"), frame.pixels)
        (tmp_path / "lens.yaml").write_text(str(truth.lens.ros_document()))
        words = [
            "--tags",
            ",".join(map(str, truth.corner_tags)),
            "--lens",
            tmp_path / "lens.yaml",
            "--places",
        ]
        words += [f"{x:.4f},{y:.4f}" for x, y in np.reshape(truth.corner_places, (4, 2))]
        words += ["--arena", "1,1", "--robot-height", 0.025, "--out", tmp_path / f"{frame.camera}.yaml"]
        assert swarm("calibrate", tmp_path / "table.png", *words)[0] == 0
    return {
        "tracker.source": "camera",
        "camera.calibrations": [tmp_path / "0.yaml", tmp_path / "1.yaml"],
    }, frames


def test_two_image_topics_give_one_swarm_and_a_lost_or_swapped_camera_is_named(table, ros):
    changes, frames = table
    rng = np.random.default_rng(0)

    def publish(camera):
        noisy = cv2.add(frames[camera].pixels, rng.integers(0, 9, frames[camera].pixels.shape, np.uint8))
        return fill_image(Image(), Frame(0, noisy))

    timers = [
        ros.repeat(Image, f"camera{k + 1}/image_raw", lambda k=k: publish(k), 5, qos=1) for k in range(2)
    ]
    annotated = ros.listen(Image, "image_annotated", 1)
    ros.start(
        "tracker controller", "testbed", {**changes, "camera.rates": [5, 5], "sensor.position_noise": 0}
    )
    status = ros.status(lambda status: status.count)
    assert (status.count, *status.mean[:2]) == pytest.approx((3, *POSES[:, :2].mean(axis=0)), abs=0.002)
    assert ros.next(annotated).width == 2 * 540
    timers[1].cancel()
    ros.stopped("camera 2 is lost")
    timers[1].reset()
    ros.status(lambda status: status.count == 3 and "lost" not in status.reason)
    frames.reverse()
    ros.stopped("the corner tags have vanished")


def test_cameras_that_leave_a_gap_or_do_not_go_together_are_refused(table, tmp_path):
    changes, _ = table
    for key, value in {
        "camera.delays": [0, 0, 0],
        "tracker.device": "0",
        "camera.topics": ["a", "a"],
    }.items():
        with pytest.raises(BadInput, match=key):
            load_settings("testbed", {**changes, key: value})
    (tmp_path / "1.yaml").write_text((tmp_path / "0.yaml").read_text())
    with pytest.raises(BadInput, match="sees a whole robot at"):
        Cameras(load_settings("testbed", changes))


@pytest.mark.parametrize("turn", [(2, 0, 0), (0, -2, 0), (0, 0, 2), (0, 30, 0)])
def test_a_knocked_camera_stops_the_robots_within_two_seconds(turn):
    loop = Loop(
        load_settings("camera", {"sim.corner_tags": True, "sim.knock": [1, *turn], "sensor.rate": 10})
    )
    while "knocked" not in loop.controller.reason:
        assert loop.time < 3
        loop.step()
    assert loop.time > 1
    for _ in range(100):
        loop.step()
        assert not any(loop.controller.command) and "knocked" in loop.controller.reason


@pytest.mark.parametrize("version", [1, 2])
def test_the_corner_tags_tell_a_knock_from_a_moved_tag_and_from_their_removal(version, tmp_path):
    rendered = load_settings("camera", {"sim.corner_tags": True, "robots.count": 3})
    truth = simulated_calibration(rendered)
    (tmp_path / "c.yaml").write_text(truth.text().replace("format_version: 2", f"format_version: {version}"))
    assert bool(read_calibration(tmp_path / "c.yaml").corner_places) == (version == 2)
    pixels = Camera(rendered, np.random.default_rng(0)).render(0, POSES).pixels
    testbed = {"tracker.source": "camera", "tracker.calibration": tmp_path / "c.yaml"}

    def verdict(picture, changes=()):
        cameras = Cameras(load_settings("testbed", {**testbed, **dict(changes)}))
        try:
            cameras.see(Frame(0.0, picture))
        except Untrusted as error:
            return f"stop: {error}"
        return cameras.warning

    assert verdict(pixels) == verdict(cv2.resize(pixels, None, fx=2, fy=2)) == ""
    assert "the camera was knocked" in verdict(np.roll(pixels, 12, axis=0))
    assert verdict(np.roll(pixels, 12, axis=0), {"camera.watch_corners": False}) == ""
    assert "check that this is the calibrated camera" in verdict(np.full_like(pixels, 90))
    moved, bare = pixels.copy(), pixels.copy()
    corners = replace(truth, robot_height=0).to_pixels(np.reshape(truth.corner_places, (4, 2))).astype(int)
    u, v = corners[0]
    moved[v - 40 : v + 40, u - 50 : u + 50] = np.roll(pixels[v - 40 : v + 40, u - 50 : u + 50], 15, axis=1)
    assert verdict(moved) == "corner tag 996 has been moved; put it back"
    for corner in corners.tolist():
        cv2.circle(bare, corner, 25, 205, -1)
    assert verdict(bare).startswith("the corner tags are not in the picture")
