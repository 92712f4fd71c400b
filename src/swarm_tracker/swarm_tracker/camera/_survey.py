"""Fit a calibration to four known points on the floor."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import minimize_scalar

from swarm_core.camera import Calibration, Lens, apply_homography
from swarm_core.data import Array
from swarm_core.errors import BadInput


class Survey(NamedTuple):
    """``pixels`` is [4, 2]: the lower left, lower right, upper right and upper left mark. Lengths in m."""

    pixels: Array
    image_size: tuple[int, int]
    arena: tuple[float, float]
    inset: float = 0.0
    robot_height: float = 0.0
    camera_height: float = 0.0
    corner_tags: tuple[int, ...] = ()
    places: tuple[float, ...] = ()
    """The x and y of each mark, if they are not in the arena's corners."""
    dictionary: str = ""

    @property
    def floor(self) -> Array:
        if self.places:
            return np.reshape(self.places, (4, 2))
        return self.inset + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (
            np.array(self.arena) - 2 * self.inset
        )


def fit(survey: Survey, lens: Lens | None) -> tuple[Calibration, float]:
    """The calibration, and its error, m.

    A homography passes through any four points exactly, so it cannot show an error. The error is how far
    the points are from where a rigid camera would see them, which a wrong size, lens or mark does change.
    """
    if not (_turns(survey.floor) > 0).all():
        raise BadInput("--places must go anticlockwise round a four-sided area")
    if not (_turns(survey.pixels) < -100).all():
        raise BadInput(
            "the four marks must go anticlockwise round the arena, as the image shows it, from its origin"
        )
    if lens is None:
        if survey.robot_height and not survey.camera_height:
            raise BadInput("--robot-height needs --lens or --camera-height")
        lens = _guess_lens(survey)
    rays = lens.for_image(survey.image_size).to_rays(survey.pixels)
    camera, error = _locate(rays, survey.floor)
    camera[2] = survey.camera_height or camera[2]
    if not 0 <= survey.robot_height < camera[2]:
        raise BadInput(
            f"--robot-height must be between the floor and the camera, which is {camera[2]:.2f} m up"
        )
    homography = cv2.getPerspectiveTransform(rays.astype(np.float32), survey.floor.astype(np.float32))
    fitted = lens.for_image(survey.image_size)
    places = tuple(survey.floor.ravel().tolist()) if survey.corner_tags else ()
    marks = survey.corner_tags, places, survey.dictionary
    return Calibration(fitted, homography, camera, survey.arena, survey.robot_height, *marks), error


def _turns(points: Array) -> Array:
    """At each corner of a polygon: positive where it turns from x towards y."""
    edges = np.roll(points, -1, axis=0) - points
    return edges[:, 0] * np.roll(edges[:, 1], -1) - edges[:, 1] * np.roll(edges[:, 0], -1)


def _locate(rays: Array, floor: Array) -> tuple[Array, float]:
    """The camera's position, and the root mean square miss of its rays on the floor."""
    _, turn, shift = cv2.solvePnP(np.column_stack([floor, np.zeros(4)]), rays, np.eye(3), None)
    rotation = cv2.Rodrigues(turn)[0]
    shift = shift.ravel()
    hits = apply_homography(np.linalg.inv(np.column_stack([rotation[:, :2], shift])), rays)
    return -rotation.T @ shift, math.sqrt(((hits - floor) ** 2).sum(axis=1).mean())


def _guess_lens(survey: Survey) -> Lens:
    """A lens without distortion, of the focal length that fits best."""

    def misfit(focal: float) -> float:
        camera, error = _locate(Lens.pinhole(focal, survey.image_size).to_rays(survey.pixels), survey.floor)
        return abs(camera[2] - survey.camera_height) if survey.camera_height else error

    width = max(survey.image_size)
    return Lens.pinhole(
        minimize_scalar(misfit, bounds=(0.3 * width, 4 * width), method="bounded").x, survey.image_size
    )
