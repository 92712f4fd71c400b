"""From a source's poses in space to the plane of its floor: metres, one frame, and the right axis up."""

from dataclasses import replace

import numpy as np

from swarm_core.data import Array, Detections
from swarm_core.errors import BadInput, brief
from swarm_core.settings import Settings
from swarm_core.world import FrameTree, planar, transformed

_Z_UP = {
    "y": np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]),
    "x": np.array([[0.0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]]),
}


class UnknownFrame(BadInput):
    """TF may yet say how to mend it."""


class OneFrame:
    """Keeps all poses in the first frame that the source used, unless that is a camera's optical frame."""

    def __init__(self, settings: Settings, tree: FrameTree) -> None:
        self._arena = settings.frame
        self._tree = tree
        self._ignore = settings.tracker.frames == "ignore"
        self._stamped = settings.tracker.stamps == "auto"
        self._own = ""

    def adopt(self, frame: str, tree: FrameTree) -> None:
        """The source's TF tree may grow upwards; its new top is then the source's frame."""
        if self._own not in ("", frame) and frame in tree.ancestry(self._own) and not _is_optical(frame):
            self._own = frame

    def prefer_arena(self, frame: str) -> None:
        """Robots with a frame each, such as their odometry's, meet in the arena's frame if TF links them."""
        frame = frame.lstrip("/")
        if self._own not in ("", frame) and self._tree.lookup(self._own, self._arena) is not None:
            self._own = self._arena

    def transform(self, frame: str, stamp: float) -> Array | None:
        """What brings poses in ``frame`` into the source's own, [4, 4]; None if they are there already."""
        frame = frame.lstrip("/")
        if self._ignore or frame in ("", self._own):
            return None
        if not self._own and (frame == self._arena or not _is_optical(frame)):
            self._own = frame
            return None
        target = self._own or self._arena
        stamp *= self._stamped  # a clock of the source's own is not TF's
        if (transform := self._tree.lookup(frame, target, stamp)) is None:
            fault = self._tree.fault(frame, target, stamp)
            raise UnknownFrame(
                f"poses come in the frame {brief(frame)}, and TF does not link it to {brief(target)}; "
                + (fault or "publish that transform, or set tracker.frames=ignore if they are the same")
            )
        self._own = target
        return transform


def _is_optical(frame: str) -> bool:
    return "optical" in frame.lower()


def on_floor(poses: Array, settings: Settings) -> Array:
    """[N, 3] x, y and yaw of [N, 4, 4] poses. Raises ``BadInput`` if the wrong axis seems to be up."""
    up = settings.tracker.up
    if up in _Z_UP:
        upright = transformed(_Z_UP[up], poses)
        return planar(upright[:, :, [1, 2, 0, 3]] if up == "x" else upright)  # then a body's front is its y
    if up == "auto" and _stand_on_y(poses[np.isfinite(poses[:, :3, 3]).all(axis=1)], settings.robots.radius):
        raise BadInput(
            "the robots are level in y and not in z, as when Y is up, which is OptiTrack's default; "
            "set tracker.up=y, or tracker.up=z if they really stand in a row"
        )
    return planar(poses)


def _stand_on_y(poses: Array, radius: float) -> bool:
    """Whether they share a y, and either differ in z or have turned about y."""
    if not len(poses):
        return False
    _, across, high = np.ptp(poses[:, :3, 3], axis=0)
    turned = (poses[:, 1, 1] > 0.95) & (poses[:, 2, 2] < 0.7)
    level = across < max(radius, 0.15 * high * (len(poses) > 2))
    return bool(level and (high > 1.5 * radius or turned.mean() > 0.5))


def in_metres(seen: Detections, settings: Settings) -> Detections:
    """From ``tracker.units``."""
    if (scale := settings.tracker.scale) == 1:
        return seen
    cloud = tuple(scale**2 * value for value in seen.cloud)
    return replace(seen, x=scale * seen.x, y=scale * seen.y, cloud=cloud)
