"""100 tags that move and turn in 1080p video."""

import time
from typing import Any

import cv2

from swarm_core.camera import tag_dictionary
from swarm_core.data import Command, Frame, Kind
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop
from swarm_sim.simulator import Simulator
from swarm_tracker.camera import Vision

_FRAMES = 150
_COUNT = 100
_DICTIONARY = "5X5_100"


def _whole_frame(dictionary: Any) -> Any:
    """OpenCV's detector with its default parameters."""
    if hasattr(cv2.aruco, "ArucoDetector"):
        return cv2.aruco.ArucoDetector(dictionary).detectMarkers
    return lambda pixels: cv2.aruco.detectMarkers(pixels, dictionary)


def measure() -> dict[str, Any]:
    scene = {
        "robots.count": _COUNT,
        "robots.headings": "random",
        "arena.size": [1.3, 0.7],
        "sim.image_size": [1920, 1080],
    }
    settings = load_settings("camera", {**scene, "tracker.dictionary": _DICTIONARY})
    simulator = Simulator(settings)
    warm_up = Loop(settings)
    while not warm_up.controller.tracks:  # so that compiling is not timed
        warm_up.step()
    vision = Vision(settings)
    opencv = _whole_frame(tag_dictionary(_DICTIONARY))
    detectors = {
        "ours": lambda frame: vision.detect(frame).id,
        "opencv": lambda frame: opencv(frame.pixels)[1],
    }
    seconds = dict.fromkeys(detectors, 0.0)
    found = dict.fromkeys(detectors, 0)
    frames = 0
    while frames < _FRAMES:
        simulator.receive(Command(Kind.WRENCH, 0.006, 3e-5))
        simulator.step()
        for frame in (seen for seen in simulator.measure() if isinstance(seen, Frame)):
            frames += 1
            for name, detect in detectors.items():
                start = time.perf_counter()
                ids = detect(frame)
                seconds[name] += time.perf_counter() - start
                found[name] += 0 if ids is None else len(set(ids.ravel().tolist()) & set(range(_COUNT)))
    return {
        "tags_vs_opencv": seconds["opencv"] / seconds["ours"],
        "tags": {
            name: {"milliseconds": 1e3 * seconds[name] / frames, "recall": found[name] / (frames * _COUNT)}
            for name in detectors
        },
    }
