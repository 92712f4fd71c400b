"""Listen to a running graph, and go through what can keep the robots still.

Discovery takes an unknown time, so the doctor waits for each thing that should be there, and only then
starts to measure.
"""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rosgraph_msgs.msg import Clock

from swarm_core.data import seconds
from swarm_core.errors import BadInput, one_line
from swarm_core.plugins import plugin_class
from swarm_core.ros.cdr import unpack_header
from swarm_core.ros.node import ANY_PUBLISHER
from swarm_core.ros.topics import topic_pattern
from swarm_core.settings import SPECS, Settings, camera_settings
from swarm_core.world import miscount
from swarm_tools._devices import list_cameras
from swarm_tools._robot_checks import Finding, RobotChecks
from swarm_tracker.nodes.subscriptions import Subscriptions
from swarm_tracker.sources import odd_delay, our_sources, same_clock

_DISCOVERY = 4.0  # s from the start after which what has not turned up is taken to be absent
_PATIENCE = 15.0  # s for what is known to exist, but has not been heard yet
_LOOK = 0.2  # s between looks at the graph
_TURN = 0.05  # s for which the executor waits at a time


class _Arrival(NamedTuple):
    """All in s. ``now`` is by the graph's clock, and ``awake`` by the doctor's ``_Stopwatch``."""

    now: float
    stamp: float
    steady: float
    awake: float


class _Stopwatch:
    """Counts the time in which the doctor can hear, s.

    Like the tracker, it keeps only a source's newest message. What it loses while it is held up itself, on a
    busy machine, must count neither against the source nor as time waited.
    """

    def __init__(self) -> None:
        self._awake = 0.0
        self._read_at = time.monotonic()

    def read(self) -> float:
        """Call it in each turn of the executor."""
        before, self._read_at = self._read_at, time.monotonic()
        self._awake += min(self._read_at - before, 2 * _TURN)
        return self._awake


class Doctor:
    """``listening`` is how long the source is measured, s."""

    def __init__(self, node: Any, executor: Any, listening: float) -> None:
        self._node = node
        self._executor = executor
        self._listening = listening
        self._stopwatch = _Stopwatch()
        self._discovered_at = max(_DISCOVERY, listening)
        self._prefix = f"{node.get_namespace().rstrip('/')}/"
        self._health: dict[str, Any] = {}
        self._arrivals: dict[int, dict[str, list[_Arrival]]] = {}  # by source and topic
        self._last: dict[int, Any] = {}  # each source's message
        self._sim_time = False
        self._clocks = {"clock": list[float](), "/clock": list[float]()}
        self._sources: list[Subscriptions] = []  # one for each camera
        self._raw = False
        self._robots: RobotChecks | None = None
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)

    def running_values(self) -> dict[str, Any] | None:
        """The settings of the tracker or the controller, if one answers."""
        clients = [
            self._node.create_client(GetParameters, f"{name}/get_parameters")
            for name in ("tracker", "controller")
        ]
        keys = ["use_sim_time", *SPECS]
        answers = list[Any]()

        def ask() -> bool:
            """Again at each look: a server drops its answer to a client that it has not discovered yet."""
            for client in (client for client in clients if client.service_is_ready()):
                client.call_async(GetParameters.Request(names=keys)).add_done_callback(
                    lambda done: answers.append(done.result().values)
                )
            return any(answers)

        self._await(ask, lambda: self._is_listed("tracker") or self._is_listed("controller"))
        if not any(answers):
            return None
        values = dict(zip(keys, map(parameter_value_to_python, next(filter(None, answers))), strict=True))
        self._sim_time = values.pop("use_sim_time")
        return values

    def examine(self, settings: Settings) -> Iterator[Finding]:
        self._node.settings = settings
        for topic, ticks in self._clocks.items() if self._sim_time else ():
            self._node.create_subscription(
                Clock, topic, lambda tick, ticks=ticks: ticks.append(seconds(tick.clock)), ANY_PUBLISHER
            )
        cameras = camera_settings(settings)
        if (plugged := list_cameras()) or cameras[0].tracker.device:
            yield True, "video devices", ", ".join(plugged) or "none"
        try:
            source = plugin_class(settings, "source")
            self._raw = source.raw
            if source.types and not (settings.filmed and cameras[0].tracker.device):
                self._sources = [
                    Subscriptions(self._node, partial(self._on_source, index), own)
                    for index, own in enumerate(cameras)
                ]
        except BadInput as error:
            yield False, "source", str(error)
        if settings.driver.kind == "twist":
            self._robots = RobotChecks(
                self._node, topic_pattern(self._node, settings.driver.topic), self._now
            )
        self._listen(settings)
        if settings.filmed:
            from swarm_tools._camera_checks import check_cameras  # OpenCV takes long to load

            yield from check_cameras(settings, self._last, self._word("picture"), "tracker" in self._health)
        for index, subscriptions in enumerate(self._sources):
            yield from self._judge_source(subscriptions, self._arrivals.get(index, {}), cameras[index])
        if self._sim_time:
            advancing = len(set(self._clock)) > 1
            yield (
                advancing,
                "clock",
                "/clock advances" if advancing else "use_sim_time is set, but /clock does not advance",
            )
        yield from self._nodes(settings)
        yield from self._listeners(settings)
        if self._robots:
            yield from self._robots.findings()

    def _now(self) -> float:
        return (self._clock or [math.nan])[-1] if self._sim_time else time.time()

    @property
    def _clock(self) -> list[float]:
        return self._clocks["clock"] or self._clocks["/clock"]

    def _is_listed(self, name: str) -> bool:
        return (name, self._node.get_namespace()) in self._node.get_node_names_and_namespaces()

    def _spin(self, duration: float) -> None:
        end = self._stopwatch.read() + duration
        while self._stopwatch.read() < end:
            self._executor.spin_once(timeout_sec=_TURN)

    def _await(self, done: Callable[[], Any], expected: Callable[[], Any] = lambda: False) -> None:
        """Wait to the end of discovery, and beyond it while the graph says that it is to be ``expected``."""
        deadline = self._stopwatch.read() + _PATIENCE
        while not done() and self._stopwatch.read() < (deadline if expected() else self._discovered_at):
            self._spin(_LOOK)
            self._refresh()

    def _refresh(self) -> None:
        for source in self._sources:
            source.refresh()
        if self._robots:
            self._robots.refresh()

    def _listen(self, settings: Settings) -> None:
        sources = self._sources
        self._await(
            lambda: len(self._arrivals) == len(sources),
            lambda: not any(source.complaint for source in sources) and self._tracker_hears_poses(),
        )
        for name in ("tracker", "controller", *["driver"] * (settings.driver.kind != "none")):
            self._await(partial(self._health.get, name), partial(self._is_listed, name))
        if self._sim_time:
            self._await(lambda: self._clock)
        self._await(lambda: self._heard_by(settings))
        self._arrivals.clear()
        for _ in range(round(max(self._listening, 2.5 / settings.sensor.rate) / _LOOK)):
            self._spin(_LOOK)
            self._refresh()
        if robots := self._robots:
            self._await(lambda: robots.settled)

    def _tracker_hears_poses(self) -> bool:
        return "tracker" not in self._health or self._figure("rate") > 0

    def _figure(self, key: str) -> float:
        return float(self._word(key) or math.nan)

    def _word(self, key: str) -> str | None:
        """A value in the tracker's diagnostics."""
        values = self._health["tracker"].values if "tracker" in self._health else ()
        return next((pair.value for pair in values if pair.key == key), None)

    def _on_diagnostics(self, message: Any) -> None:
        self._health |= {status.name.removeprefix(self._prefix): status for status in message.status}

    def _on_source(self, index: int, topic: str, message: Any) -> None:
        self._last[index] = message
        stamp = 0.0
        if self._raw:
            with suppress(BadInput):
                stamp = unpack_header(message, topic)[0]
        elif (stamped := getattr(message, "transforms", [message])) and hasattr(stamped[0], "header"):
            stamp = seconds(stamped[0].header.stamp)
        now = self._now()
        if not (math.isnan(now) or topic.endswith("tf_static")):
            arrival = _Arrival(now, stamp, time.monotonic(), self._stopwatch.read())
            self._arrivals.setdefault(index, {}).setdefault(topic, []).append(arrival)

    def _judge_source(
        self, source: Subscriptions, heard: dict[str, list[_Arrival]], settings: Settings
    ) -> Iterator[Finding]:
        if source.complaint:
            types = {name for kind in our_sources().values() for name in kind.types}
            others = [
                name
                for name, kinds in self._node.get_topic_names_and_types()
                if types & set(kinds) and self._node.count_publishers(name) and name != source.pattern
            ]
            hint = (
                f"poses or images are on {', '.join(others[:8])}"
                if others
                else "check ROS_DOMAIN_ID and the namespace"
            )
            yield False, "publisher", f"{source.complaint}; {hint}"
            return
        yield True, "publisher", f"found on {source.pattern}"
        arrivals = max(heard.values(), key=len, default=[])
        span = 0.0
        if len(arrivals) > 1:
            first, last = arrivals[0], arrivals[-1]
            pace = (last.now - first.now) / (last.steady - first.steady) if self._sim_time else 1.0
            span = pace * (last.awake - first.awake)
        rate = (len(arrivals) - 1) / span if span > 0 else len(arrivals) / self._listening
        needed = 1.5 / settings.pose_timeout
        yield (
            rate >= needed,
            "rate",
            f"{rate:.1f} Hz" + f"; safety.pose_timeout needs {needed:.1f} Hz" * (rate < needed),
        )
        if arrivals and settings.tracker.stamps != "arrival" and arrivals[-1].stamp:
            yield _judge_stamps(arrivals, rate, settings)

    def _nodes(self, settings: Settings) -> Iterator[Finding]:
        needed = ("tracker", "controller", *["driver"] * (settings.driver.kind != "none"))
        for name in ("tracker", "controller", "driver", "recorder"):
            if health := self._health.get(name):
                yield health.level == DiagnosticStatus.OK, name, one_line(health.message)
            elif name in needed:
                yield (
                    False,
                    name,
                    "it is not running in this namespace and ROS_DOMAIN_ID; start it with swarm up",
                )
        cloud = settings.filmed and plugin_class(settings, "detector").finds_cloud
        if self._figure("rate") > 0 and not cloud:
            seen = int(self._figure("robots"))
            warning = miscount(seen, settings)
            yield bool(seen) and not warning, "count", warning or f"{seen} robots are seen"

    def _connections(self, settings: Settings) -> Iterator[tuple[str, Any, str]]:
        """Each topic and subscription that matter, and why that cannot hear a publisher there."""
        node = self._node
        topics = ["broadcast", "cmd_wrench", "tracks"]
        topics += [settings.driver.topic] * (settings.driver.kind == "twist")
        for topic in (topic_pattern(node, topic) for topic in topics):
            for offer in node.get_publishers_info_by_topic(topic):
                for request in node.get_subscriptions_info_by_topic(topic):
                    verdict, why = qos_check_compatible(offer.qos_profile, request.qos_profile)
                    if offer.topic_type != request.topic_type:
                        yield topic, request, f"it takes {request.topic_type}, not {offer.topic_type}"
                    else:
                        yield topic, request, why if verdict == QoSCompatibility.ERROR else ""

    def _heard_by(self, settings: Settings) -> list[str]:
        return sorted(
            {
                request.node_name
                for topic, request, obstacle in self._connections(settings)
                if not (obstacle or topic.endswith("tracks") or "recorder" in request.node_name)
            }
        )

    def _listeners(self, settings: Settings) -> Iterator[Finding]:
        for topic, request, obstacle in self._connections(settings):
            if obstacle:
                subject = "type" if obstacle.startswith("it takes") else "QoS"
                yield False, subject, f"{request.node_name} cannot hear {topic}: {obstacle}"
        if "controller" in self._health:
            heard_by = self._heard_by(settings)
            nobody = (
                "nothing listens to broadcast or cmd_wrench; set driver.kind, or start your robots' bridge"
            )
            yield bool(heard_by), "robots", f"commands go to {', '.join(heard_by)}" if heard_by else nobody


def _judge_stamps(arrivals: list[_Arrival], rate: float, settings: Settings) -> Finding:
    lags = [arrival.now - arrival.stamp for arrival in arrivals]
    lag = statistics.median(lags)
    if len(arrivals) > 2 and arrivals[0].stamp == arrivals[-1].stamp:
        return False, "clock", "the source's stamps do not advance; set tracker.stamps=arrival"
    if settings.tracker.stamps == "own" or not same_clock(0.0, lag):
        return (
            True,
            "clock",
            f"the source's clock is {-lag:+.1f} s off, so its delay is unknown; set sensor.delay",
        )
    if lag + 1 / rate > settings.pose_timeout:
        advice = "that is too old: synchronise the clocks, raise sensor.delay, or set tracker.stamps=arrival"
    else:
        advice = odd_delay(min(lags), settings)
    return not advice, "delay", f"{1000 * lag:.0f} ms" + f"; {advice}" * bool(advice)
