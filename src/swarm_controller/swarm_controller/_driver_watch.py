"""Whether the driver can move the robots. If it cannot, the controller must not take them for jammed."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from swarm_core._node import OK, SwarmNode

_SILENCE = 3.0  # s; the driver reports once a second


class DriverWatch:
    def __init__(self, node: SwarmNode) -> None:
        self._needed = node.settings.driver.kind != "none" and not node.settings.simulated
        self._name = f"{node.get_namespace().rstrip('/')}/driver"
        self._complaint, self._heard_at = "", -math.inf
        if self._needed:
            node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def doubt(self, steady: float) -> str:
        return (
            "the driver is not running"
            if self._needed and steady - self._heard_at > _SILENCE
            else self._complaint
        )

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == self._name:
                self._complaint, self._heard_at = (
                    "" if status.level == OK else status.message,
                    time.monotonic(),
                )
