"""The ``driver`` node: the arming switch and the watchdog in front of every driver."""

import math
import time
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool
from swarm_msgs.msg import Broadcast

from swarm_core._data import STOP, Command, Kind, seconds
from swarm_core._errors import BadInput
from swarm_core._messages import read_broadcast
from swarm_core._node import ERROR, NEWEST, OK, WARN, SwarmNode
from swarm_core._open_loop import check_closed_loop, refuse_open_loop
from swarm_core._rivals import RivalWatch
from swarm_core._schema import Settings
from swarm_core._topics import matching_topics, source_topic
from swarm_drivers._base import Driver
from swarm_drivers._lamps import Lamps
from swarm_drivers._ohc import OverheadController
from swarm_drivers._topics import GazeboDriver, TwistDriver

_OLDEST = 1.0  # s; a command stamped further from now is from a bag, a backlog or another clock


class DriverNode(SwarmNode):
    tunable = ("driver.armed",)

    def __init__(self) -> None:
        super().__init__("driver")
        check_closed_loop(self.settings)
        self._driver = self._make_driver()
        self._unheard = self._recording = ""
        self._command, self._commanded_at, self._objection = STOP, -math.inf, ""
        self._rivals, self._due = RivalWatch(), 0.0
        self.create_subscription(Broadcast, "broadcast", self._on_broadcast, NEWEST)
        self.create_service(SetBool, "~/arm", self._on_arm)

    def _make_driver(self) -> Driver:
        kind = self.settings.driver.kind
        if kind == "none":
            raise BadInput("driver.kind is none; choose ohc, lamps, twist or gazebo")
        if kind in ("ohc", "lamps"):
            return (OverheadController if kind == "ohc" else Lamps)(self.settings)
        return (TwistDriver if kind == "twist" else GazeboDriver)(self)

    def poll(self, steady: float) -> float:
        if steady >= self._due:
            self._due, armed = steady + self._driver.period, self.settings.driver.armed
            starved = steady - self._commanded_at > self.settings.safety.command_timeout
            silence = "no command on topic broadcast; the robots are stopped"
            objection = self._recording or (silence if starved else self._objection)
            complaint = self._driver.update(steady, STOP if objection else self._command, armed)
            if complaint:
                self.report(ERROR if complaint.startswith("driver.port") else WARN, complaint)
            elif self._unheard:
                self.report(WARN, self._unheard + "; the driver is also disarmed" * (not armed))
            elif not armed:
                self.report(WARN, "the driver is disarmed; set driver.armed, or call the service driver/arm")
            else:
                self.report(WARN if objection else OK, objection or "armed")
        return self._due

    def check_graph(self) -> None:
        self._rivals.publishers = self.count_publishers("broadcast")
        self._unheard = self._driver.check_graph()
        try:
            if stand_in := self._stand_in():
                refuse_open_loop(stand_in, self.settings)
            self._recording = ""
        except BadInput as error:
            self._recording = str(error)

    def check_settings(self, settings: Settings) -> None:
        check_closed_loop(settings)

    def _stand_in(self) -> str:
        """A simulator or a bag player that feeds this swarm, whatever the settings say."""
        for topic in (source_topic(self.settings), "tracks", "broadcast"):
            for name in matching_topics(self, topic):
                for publisher in self.get_publishers_info_by_topic(name):
                    ours = publisher.node_name in ("sim", "player") and "swarm_msgs" in publisher.topic_type
                    if ours or publisher.node_name.startswith("rosbag2_player"):
                        return f"the node {publisher.node_name} on topic {name}"
        return ""

    def halt(self, reason: str) -> None:
        self._driver.close()
        self.report(ERROR, reason)

    def _on_broadcast(self, message: Broadcast, info: Any) -> None:
        self._command, self._commanded_at = read_broadcast(message), time.monotonic()
        self._rivals.see(info, self._commanded_at)
        self._objection = self._judge(self._command, seconds(message.header.stamp))
        if not self._driver.paced:
            self._due = 0.0

    def _judge(self, command: Command, stamp: float) -> str:
        if self._rivals.contested(self._commanded_at):
            return "two controllers publish on topic broadcast; the robots are stopped"
        if not command.finite:
            return "a command on topic broadcast is non-finite; the robots are stopped"
        if stamp and abs(self.now() - stamp) > _OLDEST:
            return "commands on topic broadcast are old, or from another clock; the robots are stopped"
        if command.kind not in (Kind.STOP, *self._driver.kinds):
            return f"driver.kind={self.settings.driver.kind} cannot carry {command.kind.name} commands"
        return ""

    def _on_arm(self, request: Any, response: Any) -> Any:
        (result,) = self.set_parameters([Parameter("driver.armed", value=request.data)])
        response.success = result.successful
        response.message = result.reason or ("armed" if request.data else "disarmed")
        return response
