"""100 unmarked robots in 1080p video, on one core."""

import itertools
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from swarm_core.camera import simulated_calibration
from swarm_core.data import Array, Command, Frame
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator
from swarm_tracker.camera import DiscDetector, grey_of

Shot = tuple[Array, Array]
"""A picture, and the true centres in it."""

_FRAMES = 90
_SCENE = {
    "robots.count": 100,
    "robots.sensing": "compass",
    "arena.size": [2.4, 1.35],
    "sim.image_size": [1920, 1080],
    "tracker.detector": "discs",
    "sensor.rate": 30,
    "sensor.delay": 0,
}


def measure() -> dict[str, Any]:
    """Three seconds in which the robots speed up, and the first of them pile up."""
    settings = load_settings("camera", _SCENE)
    calibration = simulated_calibration(settings)
    simulator = Simulator(settings)
    shots: list[Shot] = []
    while len(shots) < _FRAMES:
        for frame in (seen for seen in simulator.measure() if isinstance(seen, Frame)):
            shots.append((frame.pixels, calibration.to_pixels(simulator.state[:, :2])))
        simulator.receive(Command.compass(0.006, 0.6))
        simulator.step()
    figures = compare(shots, calibration.radius_px(settings.robots.radius))
    return {
        "discs_vs_hough": figures["hough"]["milliseconds"] / figures["ours"]["milliseconds"],
        "discs": figures,
    }


def compare(shots: list[Shot], radius: float) -> dict[str, Any]:
    """Ours has learnt before it is timed.

    Hough's circles have the best of their settings for these frames.
    """
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        ours = DiscDetector(radius)
        for _ in range(2):
            ours.detect(shots[0][0])
        rivals = _hough_grid(radius)
        trials = _score(rivals, [shots[0], shots[-1]], radius)
        best = rivals[max(range(len(rivals)), key=lambda k: _merit(trials[k]))]
        own, tuned = _score([ours.detect, best], shots, radius)
        return {"ours": own, "hough": {**tuned, "settings": best.keywords}}
    finally:
        cv2.setNumThreads(threads)


def _merit(trial: dict[str, float]) -> tuple[float, float]:
    """The quickest wins among those that are equally right."""
    return round(min(trial["precision"], trial["recall"]), 2), -trial["milliseconds"]


def _hough_grid(radius: float) -> list[partial[Array]]:
    grid = itertools.product((1.0, 1.5, 2.0), (100, 200), (10, 14, 20, 28), ((0.6, 0.95), (0.8, 1.2)))
    return [
        partial(
            _hough,
            dp=dp,
            minDist=1.5 * radius,
            param1=edge,
            param2=votes,
            minRadius=round(low * radius),
            maxRadius=round(high * radius),
        )
        for dp, edge, votes, (low, high) in grid
    ]


def _hough(pixels: Array, **settings: Any) -> Array:
    circles = cv2.HoughCircles(grey_of(pixels), cv2.HOUGH_GRADIENT, **settings)
    return np.empty((0, 2)) if circles is None else np.reshape(circles, (-1, 3))[:, :2]


def _score(
    detectors: Sequence[Callable[[Array], Array]], shots: list[Shot], radius: float
) -> list[dict[str, float]]:
    """They take turns. A detection is right if it is a robot's only one, and within half a radius of it."""
    totals = np.zeros((len(detectors), 3))  # seconds, right ones, all
    for pixels, truth in shots:
        for total, detect in zip(totals, detectors, strict=True):
            picture = pixels.copy()  # as fresh from a camera for each
            start = time.perf_counter()
            centres = detect(picture)
            seconds = time.perf_counter() - start
            far = cdist(centres, truth) > radius / 2
            total += seconds, (~far[linear_sum_assignment(far)]).sum(), len(centres)
    robots = sum(len(truth) for _, truth in shots)
    return [
        {
            "milliseconds": 1e3 * seconds / len(shots),
            "precision": right / max(found, 1),
            "recall": right / robots,
        }
        for seconds, right, found in totals.tolist()
    ]
