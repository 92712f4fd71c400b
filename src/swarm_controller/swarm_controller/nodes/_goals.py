"""Goals from ``goal_pose``, in any frame that TF links to the arena's."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped

from swarm_core.data import seconds
from swarm_core.errors import BadInput
from swarm_core.ros.node import SwarmNode
from swarm_core.ros.tf import TfListener
from swarm_core.world import planar_pose

_TF_PATIENCE = 4.0  # s; it covers the discovery of TF's publishers
_NOTICE_TIME = 5.0  # s for which the status shows a refused goal


class GoalInput:
    """``accept`` gets (x, y, yaw), and raises ``BadInput`` if that cannot be a goal."""

    def __init__(self, node: SwarmNode, accept: Callable[[tuple[float, ...]], None]) -> None:
        self._node = node
        self._accept = accept
        self._tf = TfListener(node)
        self._waiting: Any = None
        self._deadline = 0.0
        self._notice = ""
        self._notice_until = -math.inf
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)

    @property
    def notice(self) -> str:
        return self._notice if time.monotonic() < self._notice_until else ""

    def forget(self) -> None:
        """Something newer has come."""
        self._waiting = None
        self._notice = ""

    def update(self) -> None:
        """Take or refuse the goal that waits for TF, if there is one."""
        if (message := self._waiting) is None:
            return
        arena = self._node.settings.frame
        frame = message.header.frame_id.lstrip("/") or arena
        stamp = seconds(message.header.stamp)
        transform = self._tf.lookup(frame, arena, stamp)
        if transform is None and self._tf.start() and time.monotonic() < self._deadline:
            return
        self._waiting = None
        try:
            if transform is None:
                raise BadInput(
                    f"its frame is {self._tf.unlinked(frame, arena, stamp)}; give it in that frame"
                )
            self._accept(planar_pose(message, transform))
        except BadInput as error:
            self._notice = f"goal_pose refused: {error}"
            self._notice_until = time.monotonic() + _NOTICE_TIME
            self._node.get_logger().warning(self._notice)

    def _on_goal(self, message: PoseStamped) -> None:
        self._waiting = message
        self._deadline = time.monotonic() + _TF_PATIENCE
        self.update()
