"""Listen to a running graph, and go through what can keep the robots still."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rosgraph_msgs.msg import Clock
from swarm_msgs.msg import Status

from swarm_core._data import seconds
from swarm_core._errors import BadInput
from swarm_core._node import ANY_PUBLISHER
from swarm_core._schema import SPECS, Settings
from swarm_core._settings import build_settings
from swarm_tracker._camera.vision import calibrated_vision
from swarm_tracker._sources import catalogue
from swarm_tracker._sources.poses import unpack_pose_array
from swarm_tracker._sources.stamps import same_clock
from swarm_tracker._subscriptions import Subscriptions

Finding = tuple[bool, str, str]
"""Whether all is well, the subject, and what was seen."""


class Doctor:
    def __init__(self, node: Any, executor: Any, patience: float) -> None:
        self._node, self._executor, self._patience = node, executor, patience
        self._statuses: list[Any] = []
        self._health: dict[str, Any] = {}
        self._arrivals: dict[str, list[tuple[float, float]]] = {}  # by topic: the time now, and the stamp
        self._sim_time, self._clock = False, list[float]()
        node.create_subscription(Status, "status", self._statuses.append, 10)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)

    def _wait(self, done: Any = lambda: False) -> None:
        deadline = time.monotonic() + self._patience
        while not done() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.05)

    def running_settings(self) -> Settings | None:
        """Those of the tracker or the controller, if one answers."""
        clients = [
            self._node.create_client(GetParameters, f"{name}/get_parameters")
            for name in ("tracker", "controller")
        ]
        self._wait(lambda: any(client.service_is_ready() for client in clients))
        keys = ["use_sim_time", *SPECS]
        for client in (client for client in clients if client.service_is_ready()):
            future = client.call_async(GetParameters.Request(names=keys))
            self._wait(future.done)
            if future.done() and future.result().values:
                values = dict(zip(keys, map(parameter_value_to_python, future.result().values), strict=True))
                self._sim_time = values.pop("use_sim_time")
                return build_settings(values)
        return None

    def examine(self, settings: Settings) -> Iterator[Finding]:
        self._node.settings = settings
        self._node.create_subscription(
            Clock, "/clock", lambda tick: self._clock.append(seconds(tick.clock)), ANY_PUBLISHER
        )
        try:
            if settings.filmed:
                calibrated_vision(settings)
                yield True, "calibration", "it can be read"
        except BadInput as error:
            yield False, "calibration", str(error)
        source = None
        try:
            if not (settings.filmed and settings.tracker.device):
                source = Subscriptions(self._node, self._on_source)
                source.refresh()
        except BadInput as error:
            yield False, "source", str(error)
        self._wait()
        if source:
            source.refresh()
            yield from self._source(source.pattern, source.complaint, settings)
        if self._sim_time:
            advancing = len(set(self._clock)) > 1
            yield (
                advancing,
                "clock",
                "/clock advances" if advancing else "use_sim_time is set, but /clock does not advance",
            )
        yield from self._nodes()
        yield from self._listeners()

    def _on_diagnostics(self, message: Any) -> None:
        self._health |= {status.name: status for status in message.status}

    def _on_source(self, topic: str, type_name: str, message: Any) -> None:
        if type_name == catalogue.POSE_ARRAY:
            stamp = unpack_pose_array(message)[0]
        else:
            stamped = message.transforms if type_name == catalogue.TF else [message]
            stamp = seconds(stamped[0].header.stamp) if stamped else 0.0
        now = self._clock[-1] if self._sim_time and self._clock else time.time()
        self._arrivals.setdefault(topic, []).append((now, stamp))

    def _source(self, pattern: str, complaint: str, settings: Settings) -> Iterator[Finding]:
        if complaint:
            types = {name for source in catalogue.SOURCES.values() for name in source.types}
            others = [
                name
                for name, kinds in self._node.get_topic_names_and_types()
                if types & set(kinds) and self._node.count_publishers(name) and name != pattern
            ]
            hint = (
                f"poses or images are on {', '.join(others[:8])}"
                if others
                else "check ROS_DOMAIN_ID and the namespace"
            )
            yield False, "publisher", f"{complaint}; {hint}"
            return
        yield True, "publisher", f"found on {pattern}"
        arrivals = max(self._arrivals.values(), key=len, default=[])
        rate = len(arrivals) / self._patience
        needed = 1.5 / settings.pose_timeout
        yield (
            rate >= needed,
            "rate",
            f"{rate:.1f} Hz" + f"; safety.pose_timeout needs {needed:.1f} Hz" * (rate < needed),
        )
        if not arrivals or settings.tracker.stamps == "arrival" or not arrivals[-1][1]:
            return
        lag = statistics.median(now - stamp for now, stamp in arrivals)
        if len(arrivals) > 2 and arrivals[0][1] == arrivals[-1][1]:
            yield False, "clock", "the source's stamps do not advance; set tracker.stamps=arrival"
        elif not same_clock(0.0, lag):
            yield (
                True,
                "clock",
                f"the source's clock is {-lag:+.1f} s off, so its delay is unknown; set sensor.delay",
            )
        else:
            late = lag + 1 / rate > settings.pose_timeout
            advice = "; that is too old: synchronise the clocks, or raise sensor.delay"
            yield not late, "delay", f"{1000 * lag:.0f} ms" + advice * late

    def _nodes(self) -> Iterator[Finding]:
        for name in ("tracker", "controller", "driver", "recorder"):
            health = self._health.get(f"{self._node.get_namespace().rstrip('/')}/{name}")
            if health:
                yield health.level == DiagnosticStatus.OK, name, health.message
            elif name in ("tracker", "controller"):
                yield (
                    False,
                    name,
                    "it is not running in this namespace and ROS_DOMAIN_ID; start it with swarm up",
                )

    def _listeners(self) -> Iterator[Finding]:
        node, heard_by = self._node, set()
        for topic in map(node.resolve_topic_name, ("broadcast", "cmd_wrench", "cmd_vel", "tracks")):
            for offer in node.get_publishers_info_by_topic(topic):
                for request in node.get_subscriptions_info_by_topic(topic):
                    verdict, why = qos_check_compatible(offer.qos_profile, request.qos_profile)
                    if verdict == QoSCompatibility.ERROR:
                        yield False, "QoS", f"{request.node_name} cannot hear {topic}: {why}"
                    elif request.node_name != "recorder" and not topic.endswith("tracks"):
                        heard_by.add(request.node_name)
        if self._statuses:
            nobody = (
                "nothing listens to broadcast or cmd_wrench; set driver.kind, or start your robots' bridge"
            )
            yield (
                bool(heard_by),
                "robots",
                f"commands go to {', '.join(sorted(heard_by))}" if heard_by else nobody,
            )
