"""The other nodes that the controller waits for, known by their diagnostics."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from swarm_core._node import OK, SwarmNode

_SILENCE = 3.0  # s; the driver reports once a second
_RECORDER_PATIENCE = 5.0  # s from the first poses; a recorder is no reason to stand still for longer


class Peers:
    """Robots that the driver cannot move must not be taken for jammed, and a bag should hold the start."""

    def __init__(self, node: SwarmNode) -> None:
        self._needs_driver = node.settings.driver.kind != "none" and not node.settings.simulated
        self._recorder_due = math.inf if "--await-recorder" in node.arguments else -math.inf
        self._prefix = f"{node.get_namespace().rstrip('/')}/"
        self._complaint, self._heard_at = "", -math.inf
        if self._needs_driver or self._recorder_due > 0:
            node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def doubt(self, steady: float, has_poses: bool) -> str:
        if self._needs_driver and steady - self._heard_at > _SILENCE:
            return "the driver is not running"
        if has_poses:
            self._recorder_due = min(self._recorder_due, steady + _RECORDER_PATIENCE)
            if steady < self._recorder_due:
                return "waiting for the recorder"
        return self._complaint

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            name = status.name.removeprefix(self._prefix)
            if name == "driver" and self._needs_driver:
                self._complaint = "" if status.level == OK else status.message
                self._heard_at = time.monotonic()
            elif name == "recorder" and status.message == "recording":
                self._recorder_due = -math.inf
