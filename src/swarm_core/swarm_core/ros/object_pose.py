"""Listen to ``object_pose``."""

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped

from swarm_core.data import Pose
from swarm_core.ros.node import ANY_PUBLISHER
from swarm_core.world import planar_pose

_PATIENCE = 2.0  # s


class LastObjectPose:
    """For those who only show it."""

    def __init__(self, node: Any) -> None:
        self._last: tuple[float, Any] | None = None
        node.create_subscription(PoseStamped, "object_pose", self._keep, ANY_PUBLISHER)

    @property
    def pose(self) -> Pose | None:
        """None unless one has come lately."""
        last = self._last
        pose = planar_pose(last[1]) if last and time.monotonic() - last[0] < _PATIENCE else None
        return pose if pose and math.isfinite(sum(pose)) else None

    def _keep(self, message: PoseStamped) -> None:
        self._last = time.monotonic(), message
