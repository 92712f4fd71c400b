"""Listen to an object's pose."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped

from swarm_core.data import Pose, seconds
from swarm_core.ros.node import ANY_PUBLISHER
from swarm_core.ros.tf import TfListener
from swarm_core.world import planar_pose

_PATIENCE = 2.0  # s


class LastObjectPose:
    """For those who only show it. ``arena_frame`` gives the frame to show it in, once that is known."""

    def __init__(
        self,
        node: Any,
        arena_frame: Callable[[], str | None] = lambda: None,
        topic: str = "object_pose",
        tf: TfListener | None = None,
    ) -> None:
        self._arena_frame = arena_frame
        self._tf = tf or TfListener(node)
        self._last: tuple[float, Any, Any] | None = None
        node.create_subscription(PoseStamped, topic, self._keep, ANY_PUBLISHER)

    @property
    def pose(self) -> Pose | None:
        """None unless one has come lately, in a frame that TF links to the arena's."""
        last = self._last
        pose = planar_pose(*last[1:]) if last and time.monotonic() - last[0] < _PATIENCE else None
        return pose if pose and math.isfinite(sum(pose)) else None

    @property
    def stamp(self) -> float:
        """Of ``pose``, s; 0 if it has none."""
        last = self._last
        return seconds(last[1].header.stamp) if last else 0.0

    def _keep(self, message: PoseStamped) -> None:
        frame, arena = message.header.frame_id.lstrip("/"), self._arena_frame()
        transform = None
        if frame and arena and frame != arena:
            transform = self._tf.lookup(frame, arena, seconds(message.header.stamp))
            if transform is None:  # the controller's status says so
                self._last = None
                return
        self._last = time.monotonic(), message, transform
