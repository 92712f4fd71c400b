"""What every node shares: settings as ROS parameters, a time loop, and diagnostics."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.utilities import remove_ros_args

from swarm_core._legacy import RENAMED
from swarm_core.errors import BadInput
from swarm_core.ros._warnings import WarningFilter
from swarm_core.ros.clock import SimClock
from swarm_core.ros.messages import to_stamp
from swarm_core.scenarios import build_settings, change_settings, own_specs
from swarm_core.settings import SPECS, Settings, own_role
from swarm_core.settings._schema import walk

NEWEST = QoSProfile(depth=1)
"""Reliable, which large messages need in order to arrive whole, and without a backlog."""
ANY_PUBLISHER = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
TOO_SLOW = (
    "the simulator cannot keep up with the clock, so its robots seem too slow; "
    "start with --sim-time, or use_sim_time:=true"
)
"""The simulator reports it, and the controller repeats it."""

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class SwarmNode(Node):
    """Periodic work goes in ``poll`` on the steady clock, which no pause or jump of ROS time stops."""

    tunable: tuple[str, ...] = ()
    """Prefixes of the live settings that this node acts on."""
    roles: tuple[str, ...] = ()
    """The plugins that this node imports."""

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.settings = self._declare_settings()
        self._sim_clock: SimClock | None = None
        self._follow_clock()
        self.arguments = remove_ros_args(sys.argv)[1:]
        self.finished = False
        """Set it to end the process."""
        self.hushed = False
        """Whether the whole graph is being ended."""
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._health = (OK, "starting")
        self._health_sent = -math.inf
        self._warnings = WarningFilter()
        self.add_on_set_parameters_callback(self._vet)
        self.add_post_set_parameters_callback(self._adopt)

    # rclpy's default event handlers only log, and the executor goes through each of them at every message.
    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(*arguments, **options)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Says so if what runs within has to be compiled first."""
        from swarm_core.compilation import COMPILING, announcing_compilation  # not all nodes need numba

        with announcing_compilation(lambda _: self.get_logger().info(COMPILING, once=True)):
            yield

    def now(self) -> float:
        """ROS time, s. Under ``use_sim_time`` it is 0 until the clock has come."""
        return self._sim_clock.now() if self._sim_clock else time.time()

    def poll(self, steady: float) -> float:
        """Do what is due at steady time ``steady``, s, and return when to be called again."""
        return steady + 1.0

    def check_graph(self) -> None:
        """Called once a second, for work that is too slow for the control path."""

    def retune(self, settings: Settings, keys: list[str]) -> None:
        """Live settings have changed."""

    def halt(self, reason: str) -> None:
        """The process is about to end."""

    def figures(self) -> dict[str, Any]:
        """Values for ``/diagnostics``."""
        return {}

    def check_settings(self, settings: Settings) -> None:
        """Raise ``BadInput`` if this node cannot take these live settings."""

    def report(
        self, level: bytes, text: str, log: bool = True, urgent: bool = False, awaited: bool = False
    ) -> None:
        """Set the node's health. A change is published at once, and logged unless its like was just now.

        While the whole graph is being ended, only what is ``urgent`` is logged. What is ``awaited`` is usual
        while a graph starts, and is logged only if it outlasts that.
        """
        if (level, text) == self._health:
            return
        self._health = (level, text)
        steady = time.monotonic()
        if level == OK:
            self._warnings.recover(steady)
        elif self._warnings.admit(text, steady, awaited and log) and log and (urgent or not self.hushed):
            self.get_logger().warning(text)
        if level == ERROR or steady - self._health_sent > 0.1:
            self.publish_health()

    def publish_health(self) -> None:
        self._health_sent = time.monotonic()
        if (overdue := self._warnings.overdue(self._health_sent)) and not self.hushed:
            self.get_logger().warning(overdue)
        level, text = self._health
        values = [KeyValue(key=key, value=str(value)) for key, value in self.figures().items()]
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            message=text,
            hardware_id="swarm",
            values=values,
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = to_stamp(self.now())
        self._diagnostics.publish(message)

    def _follow_clock(self) -> None:
        wanted = self.get_parameter("use_sim_time").value
        self._sim_clock = (self._sim_clock or SimClock(self)) if wanted else None

    def _declare_settings(self) -> Settings:
        given = {
            key: parameter.value
            for key, parameter in self.get_parameters_by_prefix("").items()
            if not key.startswith(_ROS_OWN)
        }
        settings = build_settings(
            dict(sorted(given.items(), key=lambda item: item[0] in RENAMED)), self.roles
        )
        for key in given:
            self.undeclare_parameter(key)
        declarations = []
        own = own_specs(settings, self.roles)
        listed = [*walk(settings), *((key, own[key], settings.own[key]) for key in own)]
        listed += [
            (old, spec, value) for key, spec, value in listed for old in RENAMED if RENAMED[old] == key
        ]
        for key, spec, value in listed:
            descriptor = ParameterDescriptor(
                description=f"{spec.text} [{spec.unit}]" if spec.unit else spec.text,
                read_only=not (spec.live and key.startswith(self.tunable)),
                dynamic_typing=True,  # so that 1 is as good as 1.0
            )
            declarations.append(
                (key, (list(value) or None) if isinstance(value, tuple) else value, descriptor)
            )
        self.declare_parameters("", declarations, ignore_override=True)
        return settings

    def _vet(self, parameters: list[Any]) -> SetParametersResult:
        try:
            self.check_settings(self._changed(parameters))
        except BadInput as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _adopt(self, parameters: list[Any]) -> None:
        self._follow_clock()
        self.settings = self._changed(parameters)
        self.retune(self.settings, [parameter.name for parameter in parameters])

    def _changed(self, parameters: list[Any]) -> Settings:
        changes = {p.name: p.value for p in parameters if p.name in SPECS or own_role(p.name)}
        return change_settings(self.settings, changes, self.roles)
