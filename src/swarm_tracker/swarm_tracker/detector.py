"""What finds robots in a camera's image."""

from typing import NamedTuple

from swarm_core.data import Array
from swarm_core.plugins import Plugin

__all__ = ["Detector", "Marks"]


class Marks(NamedTuple):
    """Robots in an image. Pixels have x to the right and y down."""

    centres: Array
    """[N, 2], px."""
    fronts: Array | None = None
    """[N, 2] points straight ahead of the centres, px, if the image shows which way robots face."""
    ids: Array | None = None
    """[N] numbers from 0, if it shows which robot is which."""


class Detector(Plugin):
    """Subclass it and define ``detect``. The calibration then turns pixels into metres.

    A new one is made whenever the size of the images changes.

    Attributes
    ----------
    radius_px
        A robot's radius in the image, from ``tracker.radius_px`` or the calibration; 0 without either.
    outline
        The walls in the image, [K, 2] px; None without a calibration.
    thorough
        Whether time does not matter, as in ``swarm track``.
    """

    role = "detector"
    required = ("detect",)

    finds_cloud = False
    """Whether the centres are no robots, but points spread evenly over the area that robots cover."""
    finding = ""
    """What it has turned out to find, for people."""

    radius_px = 0.0
    outline: Array | None = None
    thorough = False

    def detect(self, pixels: Array) -> Marks:
        """``pixels`` has 8 bits: [H, W] grey, or [H, W, 3] blue, green and red."""
        raise NotImplementedError
