"""The ``driver`` node: the arming switch and the watchdog in front of every driver."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Broadcast

from swarm_core.data import STOP, Command, Kind, seconds
from swarm_core.errors import BadInput, one_line
from swarm_core.plugins import FAILURES, describe_failure, files_of, plugin_class
from swarm_core.ros.messages import read_broadcast
from swarm_core.ros.node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_core.ros.rivals import RivalWatch
from swarm_core.scenarios import check_closed_loop, refuse_open_loop
from swarm_core.settings import Settings
from swarm_drivers.driver import Driver

_OLDEST = 1.0  # s; a command stamped further from now is from a bag, a backlog or another clock
_DISARMED = "the driver is disarmed; set driver.armed, or call the service driver/arm"


class DriverNode(SwarmNode):
    tunable = ("driver.",)
    roles = ("model", "driver")

    def __init__(self) -> None:
        super().__init__("driver")
        check_closed_loop(self.settings)
        if self.settings.driver.kind == "none":
            raise BadInput("driver.kind is none; choose ohc, lamps, twist, gazebo or a driver of your own")
        self._driver: Driver = plugin_class(self.settings, "driver").create(self.settings, node=self)
        self._failure = ""
        self._unheard = ""
        self._recording = ""
        self._command = STOP
        self._commanded_at = -math.inf
        self._objection = ""
        self._rivals = RivalWatch()
        self._due = 0.0
        self._complaint = ""
        self._output = "none"  # what was last passed on: none, stop or motion
        self.create_subscription(Broadcast, "broadcast", self._on_broadcast, NEWEST)
        self.create_service(SetBool, "~/arm", self._on_arm)
        self.create_service(Trigger, "~/confirm_stop", self._on_confirm_stop)
        self.create_service(Trigger, "~/confirm_ready", self._on_confirm_ready)

    def poll(self, steady: float) -> float:
        if steady >= self._due:
            self._due = steady + self._driver.period
            armed = self.settings.driver.armed
            command = self._allowed(steady)
            self._complaint = self._attempt(self._driver.update, steady, command, armed)
            level, text, awaited = self._condition(steady)
            self.report(level, text, awaited=awaited)
            if self._linked and (armed or self._output != "none"):
                self._note_output("stop" if command.kind is Kind.STOP else "motion")
        return self._due

    @property
    def _linked(self) -> bool:
        """Whether what it sends is believed to reach the robots."""
        return not (self._failure or self._unheard) and self._complaint in ("", *self._driver._harmless)

    def _starved(self, steady: float) -> bool:
        return steady - self._commanded_at > self.settings.safety.command_timeout

    def _veto(self, steady: float) -> str:
        silence = "no command on topic broadcast; the robots are stopped"
        return self._recording or (silence if self._starved(steady) else self._objection)

    def _allowed(self, steady: float) -> Command:
        free = self.settings.driver.armed and not (self._failure or self._veto(steady))
        return self._command if free else STOP

    def _condition(self, steady: float) -> tuple[bytes, str, bool]:
        """A level, its text, and whether that is usual while a graph starts."""
        armed = self.settings.driver.armed
        if self._failure:
            return ERROR, f"{self._failure}; it sends only stops until it is armed again", False
        if self._complaint:
            return ERROR if self._complaint.startswith("driver.port") else WARN, self._complaint, False
        if self._unheard:
            return WARN, self._unheard + "; the driver is also disarmed" * (not armed), True
        if not armed:
            return WARN, _DISARMED, False
        veto = self._veto(steady)
        return WARN if veto else OK, veto or "armed", self._starved(steady)

    def _note_output(self, output: str) -> None:
        if output != self._output:
            self._output = output
            self.publish_health()

    def check_graph(self) -> None:
        self._rivals.publishers = self.count_publishers("broadcast")
        self._unheard = self._attempt(self._driver.check_graph)
        try:
            if stand_in := self._stand_in():
                refuse_open_loop(stand_in, self.settings)
            self._recording = ""
        except BadInput as error:
            self._recording = str(error)

    def check_settings(self, settings: Settings) -> None:
        check_closed_loop(settings)

    def figures(self) -> dict[str, Any]:
        return {
            "armed": self.settings.driver.armed,
            "output": self._output,
            "linked": self._linked,
        }

    def retune(self, settings: Settings, keys: list[str]) -> None:
        self._driver.settings = settings
        if "driver.armed" in keys and settings.driver.armed:
            self._failure = ""

    def _attempt(self, method: Callable[..., str | None], *arguments: Any) -> str:
        """A driver that fails gets only stops from then on."""
        try:
            return one_line(method(*arguments) or "")
        except FAILURES as error:
            files = files_of(type(self._driver), type(self._driver.robot))
            self._failure = self._failure or describe_failure(error, *files)
            return ""

    def _limit(self, command: Command) -> None:
        self._command = STOP
        if not self._objection:
            self._command = self._driver.robot.limit(command)

    def _stand_in(self) -> str:
        """A simulator or a bag player that feeds this swarm, whatever the settings say."""
        topics = [self.resolve_topic_name(topic) for topic in ("tracks", "broadcast")]
        with suppress(RuntimeError):  # the tracker is not running
            heard = self.get_subscriber_names_and_types_by_node("tracker", self.get_namespace())
            topics += [name for name, _ in heard if not name.endswith(("/clock", "/parameter_events"))]
        for name in topics:
            for publisher in self.get_publishers_info_by_topic(name):
                ours = publisher.node_name in ("sim", "player") and "swarm_msgs" in publisher.topic_type
                if ours or publisher.node_name.startswith("rosbag2_player"):
                    return f"the node {publisher.node_name} on topic {name}"
        return ""

    def halt(self, reason: str) -> None:
        self._failure = ""
        self._attempt(self._driver.halt)
        self._attempt(self._driver.close)
        self.report(ERROR, "; ".join(filter(None, (reason, self._failure))), urgent=bool(self._failure))

    def _on_broadcast(self, message: Broadcast, info: Any) -> None:
        command = read_broadcast(message)
        self._commanded_at = time.monotonic()
        self._rivals.see(info, self._commanded_at)
        self._objection = self._judge(command, seconds(message.header.stamp))
        self._attempt(self._limit, command)
        if not self._driver.paced:
            self._due = 0.0

    def _judge(self, command: Command, stamp: float) -> str:
        if self._rivals.contested(self._commanded_at):
            return "two controllers publish on topic broadcast; the robots are stopped"
        if not command.finite:
            return "a command on topic broadcast is non-finite; the robots are stopped"
        if stamp and abs(self.now() - stamp) > _OLDEST:
            return "commands on topic broadcast are old, or from another clock; the robots are stopped"
        if command.kind not in (Kind.STOP, *(self._driver.kinds or self._driver.robot.kinds)):
            return f"driver.kind={self.settings.driver.kind} cannot carry {command.kind.name} commands"
        return ""

    def _on_confirm_stop(self, request: Any, response: Any) -> Any:
        """It stops nothing that is commanded to move: that is for the services ``stop`` and ``arm``."""
        doubt = "the driver is still told to move the robots"
        if self._allowed(time.monotonic()).kind is Kind.STOP:
            self._unheard = self._attempt(self._driver.check_graph)
            if self._driver.paced:
                time.sleep(max(0.0, self._due - time.monotonic()))
            steady = time.monotonic()
            self._due = steady + self._driver.period
            unsent = self._attempt(self._driver._send_stop, steady, self.settings.driver.armed)
            doubt = self._failure or self._unheard or unsent
        if not doubt:
            self._note_output("stop")
        response.success = not doubt
        response.message = doubt or "a stop was sent"
        return response

    def _on_confirm_ready(self, request: Any, response: Any) -> Any:
        self._unheard = self._attempt(self._driver.check_graph)
        level, response.message, _ = self._condition(time.monotonic())
        response.success = level == OK
        return response

    def _on_arm(self, request: Any, response: Any) -> Any:
        (result,) = self.set_parameters([Parameter("driver.armed", value=request.data)])
        response.success = result.successful
        response.message = result.reason or ("armed" if request.data else "disarmed")
        return response
