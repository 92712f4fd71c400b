"""Listen for what the controller announces: its task, and what it has learnt."""

from contextlib import suppress
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.tasks._description import estimates_in, outlines_in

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


class Estimates:
    """``values`` are the newest, by name."""

    def __init__(self, node: Any) -> None:
        self.values: dict[str, float] = {}
        node.create_subscription(String, "estimates", self._keep, LATCHED)

    def _keep(self, message: String) -> None:
        with suppress(BadInput):
            self.values = estimates_in(message.data)
