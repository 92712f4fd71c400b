"""Tasks that no one waits for: from ``goal_pose``, ``goal_path`` and ``goal_task``.

Poses may be in any frame that TF links to the arena's.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import String

from swarm_core.data import seconds
from swarm_core.errors import BadInput
from swarm_core.ros.node import SwarmNode
from swarm_core.ros.tf import TfListener
from swarm_core.tasks import Task
from swarm_core.tasks._shared import MOST_POINTS, make_task, task_at, task_from
from swarm_core.world import planar_pose

_TF_PATIENCE = 4.0  # s; it covers the discovery of TF's publishers
_NOTICE_TIME = 5.0  # s for which the status shows a refused goal


class _Unlinked(BadInput):
    """TF may still come to link the frames."""


class GoalInput:
    """``accept`` gets a task and its topic, and raises ``BadInput`` if that cannot be done."""

    def __init__(self, node: SwarmNode, accept: Callable[[Task, str], None]) -> None:
        self._node = node
        self._accept = accept
        self._tf = TfListener(node)
        self._waiting: tuple[str, Callable[[], Task]] | None = None
        self._deadline = 0.0
        self._notice = ""
        self._notice_until = -math.inf
        for kind, topic, read in (
            (PoseStamped, "goal_pose", self._goal_of),
            (Path, "goal_path", self.path_of),
            (String, "goal_task", lambda message: task_from(message.data, node.settings)),
        ):
            node.create_subscription(kind, topic, self._taker(topic, read), 10)

    @property
    def notice(self) -> str:
        return self._notice if time.monotonic() < self._notice_until else ""

    def forget(self) -> None:
        """Something newer has come."""
        self._waiting = None
        self._notice = ""

    def update(self) -> None:
        """Take or refuse the goal that waits for TF, if there is one."""
        if self._waiting is None:
            return
        topic, read = self._waiting
        try:
            self._accept(read(), topic)
        except BadInput as error:
            if isinstance(error, _Unlinked) and self._tf.start() and time.monotonic() < self._deadline:
                return
            self._notice = f"{topic} refused: {error}"
            self._notice_until = time.monotonic() + _NOTICE_TIME
            self._node.get_logger().warning(self._notice)
        self._waiting = None

    def path_of(self, path: Path, speed: float = 0.0) -> Task:
        """Raises ``BadInput`` if it cannot be followed."""
        transform = self._transform(path)
        poses = path.poses[: MOST_POINTS + 1]
        points = [planar_pose(each, transform)[:2] for each in poses]
        return make_task(self._node.settings, "follow", points=points, speed=speed or None)

    def _goal_of(self, message: PoseStamped) -> Task:
        return task_at(self._node.settings, planar_pose(message, self._transform(message)))

    def _transform(self, message: Any) -> Any:
        arena = self._node.settings.frame
        frame = message.header.frame_id.lstrip("/") or arena
        stamp = seconds(message.header.stamp)
        if (transform := self._tf.lookup(frame, arena, stamp)) is None:
            self._tf.start()
            raise _Unlinked(f"its frame is {self._tf.unlinked(frame, arena, stamp)}; give it in that frame")
        return transform

    def _taker(self, topic: str, read: Callable[[Any], Task]) -> Callable[[Any], None]:
        def take(message: Any) -> None:
            self._waiting = topic, partial(read, message)
            self._deadline = time.monotonic() + _TF_PATIENCE
            self.update()

        return take
