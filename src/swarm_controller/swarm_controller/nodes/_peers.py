"""The other nodes that the controller waits for or speaks for, known by their diagnostics."""

import math
import os
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from swarm_core.errors import one_line
from swarm_core.ros.node import OK, TOO_SLOW, WARN, SwarmNode

NO_DRIVER = "the driver is not running; start it with swarm up SCENARIO --only driver"
_SILENCE = 3.0  # s; nodes report once a second
_RECORDER_PATIENCE = 5.0  # s from the first poses; a recorder is no reason to stand still for longer
_DISCOVERY = 3.6  # s that DDS may take to introduce a controller on another machine


class Peers:
    """Robots that the driver cannot move must not be taken for jammed, and a bag should hold the start."""

    def __init__(self, node: SwarmNode) -> None:
        self.needs_driver = node.settings.driver.kind != "none" and not node.settings.simulated
        self._recorder_due = math.inf if "--await-recorder" in node.arguments else -math.inf
        self._prefix = f"{node.get_namespace().rstrip('/')}/"
        self._heard_at = -math.inf
        self._warned_at = -math.inf
        self._warning = ""
        self._too_slow_at = -math.inf
        self._introduced_at = time.monotonic() + _DISCOVERY * _reaches_other_machines()
        self.complaint = ""
        """What the driver says against moving."""
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def doubt(self, steady: float, has_poses: bool) -> str:
        if steady < self._introduced_at:
            return "starting: listening for another controller on the network"
        if self.driver_doubt(steady) == NO_DRIVER:
            return NO_DRIVER
        if has_poses:
            self._recorder_due = min(self._recorder_due, steady + _RECORDER_PATIENCE)
            if steady < self._recorder_due:
                return "waiting for the recorder"
        return self.complaint

    def driver_doubt(self, steady: float) -> str:
        """Why the driver, if there is one, would not move the robots."""
        return NO_DRIVER if self.needs_driver and steady - self._heard_at > _SILENCE else self.complaint

    def simulator_lags(self, steady: float) -> bool:
        return steady - self._too_slow_at < _SILENCE

    def warning(self, steady: float) -> str:
        """What the tracker says about the stamps."""
        return self._warning if steady - self._warned_at < _SILENCE else ""

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            name = status.name.removeprefix(self._prefix)
            if name == "driver" and self.needs_driver:
                self.complaint = "" if status.level == OK else one_line(status.message)
                self._heard_at = time.monotonic()
            elif name == "tracker":
                about_stamps = status.level == WARN and status.message.startswith("stamps")
                self._warning = one_line(status.message) * about_stamps
                self._warned_at = time.monotonic()
            elif name == "sim" and status.message == TOO_SLOW:
                self._too_slow_at = time.monotonic()
            elif name == "recorder" and status.message == "recording":
                self._recorder_due = -math.inf


def _reaches_other_machines() -> bool:
    local = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF")
    return not local or bool(os.environ.get("ROS_STATIC_PEERS"))
