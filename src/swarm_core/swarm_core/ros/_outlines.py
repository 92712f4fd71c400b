"""Listen for what shows the controller's task."""

from contextlib import suppress
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.tasks._description import outlines_in

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TaskOutlines:
    """``lines`` are each [P, 2], m, from the newest ``description``."""

    def __init__(self, node: Any) -> None:
        self.description = ""
        self.lines: list[Array] = []
        node.create_subscription(String, "task_description", self._keep, LATCHED)

    def _keep(self, message: String) -> None:
        lines = []
        with suppress(BadInput):  # no controller of ours sends such
            lines = outlines_in(message.data)
        self.description, self.lines = message.data, lines
