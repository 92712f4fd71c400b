"""Whether a stop or a resumption has reached the robots, by a fresh answer from the last link to them."""

import math
import time
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import String
from std_srvs.srv import Trigger
from swarm_msgs.msg import Status

from swarm_core.errors import BadInput, one_line
from swarm_core.scenarios import settings_in
from swarm_core.settings import Settings

__all__ = ["Confirmation", "ends_in_a_driver"]

_TICK = 0.005  # s
_AGAIN = 0.2  # s; a server drops its answer to a client that it has not discovered yet
_UNDER_WAY = 0.3  # s for which a "no" is asked again, since the controller's zero may be on its way


def ends_in_a_driver(settings: Settings, one_runs: bool) -> bool:
    """Whether a driver is the last link to the robots. ``one_runs`` says that one is seen in the graph."""
    if settings.simulated and not settings.driver.open_loop:  # such a driver cannot be armed
        return False
    return one_runs or settings.driver.kind != "none"


class Confirmation:
    """Call ``stop`` or ``resume`` once the controller has taken that request. Another thread spins ``node``.

    Each waits for at most ``timeout``, s, and returns why it is NOT confirmed, or an empty string.
    """

    def __init__(self, node: Any) -> None:
        self._stopped = node.create_client(Trigger, "driver/confirm_stop")
        self._ready = node.create_client(Trigger, "driver/confirm_ready")
        self._text = ""
        self._parsed: tuple[str, Settings] | None = None
        self._status = (-math.inf, b"")
        last = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(String, "swarm_settings", self._on_settings, last)
        node.create_subscription(Status, "status", self._on_status, 1, raw=True)

    def stop(self, timeout: float) -> str:
        """A driver must send a zero now, to an open port or to someone who listens."""
        return self._ask_driver(self._stopped, time.monotonic() + timeout)

    def resume(self, timeout: float) -> str:
        """A driver must be armed and heard, and the controller must leave the mode ``stopped``."""
        began = time.monotonic()
        if doubt := self._ask_driver(self._ready, began + timeout):
            return doubt
        doubt = "the controller is silent"
        while True:
            came, serialized = self._status
            if came > began:
                status = deserialize_message(serialized, Status)
                if status.mode != "stopped":
                    return ""
                doubt = one_line(status.reason) or "the controller is still stopped"
            if time.monotonic() >= began + timeout:
                return doubt
            time.sleep(_TICK)

    def _ask_driver(self, client: Any, deadline: float) -> str:
        while not self._text and time.monotonic() < deadline:
            time.sleep(_TICK)
        if not (text := self._text):
            return "the controller has not said whether the graph has a driver"
        try:
            if not self._parsed or self._parsed[0] != text:
                self._parsed = text, settings_in(text, Path("topic swarm_settings"))
        except BadInput as error:
            return str(error)
        if not ends_in_a_driver(self._parsed[1], client.service_is_ready()):
            return ""
        doubt = "the driver does not answer"
        denied_at = math.inf
        while time.monotonic() < denied_at + _UNDER_WAY and (answer := _call(client, deadline)):
            if answer.success:
                return ""
            doubt = one_line(answer.message) or "the driver says no"
            denied_at = min(denied_at, time.monotonic())
            time.sleep(4 * _TICK)
        return doubt

    def _on_settings(self, message: String) -> None:
        self._text = message.data

    def _on_status(self, serialized: bytes) -> None:
        self._status = time.monotonic(), serialized


def _call(client: Any, deadline: float) -> Any:
    """The first answer to a request that is repeated until the steady time ``deadline``, or None."""
    futures: list[Any] = []
    again = -math.inf
    try:
        while (steady := time.monotonic()) < deadline:
            if steady >= again:
                again = steady + _AGAIN
                futures.append(client.call_async(Trigger.Request()))
            time.sleep(_TICK)
            for future in filter(lambda asked: asked.done(), futures):
                return future.result()
    finally:
        for future in futures:
            client.remove_pending_request(future)
    return None
