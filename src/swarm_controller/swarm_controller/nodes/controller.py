"""The ``controller`` node."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from geometry_msgs.msg import Twist, WrenchStamped
from std_srvs.srv import Trigger
from swarm_msgs.msg import Broadcast, Status, Tracks

from swarm_controller.control import NO_POSES_YET, Controller, compile_controller
from swarm_controller.nodes._action import Actions
from swarm_controller.nodes._claim import Claim
from swarm_controller.nodes._goals import GoalInput
from swarm_controller.nodes._herald import Herald
from swarm_controller.nodes._object import object_inputs
from swarm_controller.nodes._pacer import Pacer
from swarm_controller.nodes._peers import NO_DRIVER, Peers
from swarm_controller.nodes._scripts import ScriptInput
from swarm_controller.sdre import Sdre
from swarm_core.data import Command
from swarm_core.errors import BadInput
from swarm_core.robots._shared import INTERFACES
from swarm_core.ros.cdr import pack_broadcast, unpack_tracks
from swarm_core.ros.messages import in_frame, to_stamp
from swarm_core.ros.node import ANY_PUBLISHER, ERROR, NEWEST, OK, TOO_SLOW, WARN, SwarmNode
from swarm_core.ros.rivals import RivalWatch
from swarm_core.scenarios import flat_settings, refuse_ignored
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.tasks._shared import task_at

_STATUS_PERIOD = 0.05  # s; a change of mode, reason or outcome is sent at once


class ControllerNode(SwarmNode):
    tunable = ("goal", "task.", "controller.", "gather.", "safety.", "law.")
    roles = ("model", "law", "task")

    def __init__(self) -> None:
        super().__init__("controller")
        settings = self.settings
        with self.compiling():
            compile_controller(settings)
        self._worker = ThreadPoolExecutor(1, "planning")
        self._controller = Controller(settings, "--from-player" in self.arguments, self._worker)
        self._pacer = Pacer(settings.controller.rate)
        self._claim = Claim(self.context.get_domain_id(), self.resolve_topic_name("broadcast"))
        self._wrench = WrenchStamped()
        robot = self._controller.robot
        self._wrench.header.frame_id = (
            settings.frame if robot.nominal.holonomic and robot.inertial else "base_link"
        )
        self._broadcasts = self.create_publisher(Broadcast, "broadcast", NEWEST)
        self._wrenches = self.create_publisher(WrenchStamped, "cmd_wrench", NEWEST)
        self._statuses = self.create_publisher(Status, "status", 10)
        self._watches = {"status": RivalWatch(), "tracks": RivalWatch()}
        self.create_subscription(Tracks, "tracks", self._on_tracks, NEWEST, raw=True)
        self.create_subscription(Status, "status", self._on_status, 10, raw=True)
        self._goals = GoalInput(self, self._set_task)
        self.create_subscription(Twist, "teleop", self._on_teleop, ANY_PUBLISHER)
        self._peers = Peers(self)
        self._objects = object_inputs(self, self._controller.objects)
        self._herald = Herald(self)
        self.create_service(Trigger, "resume", self._on_resume)
        self.create_service(Trigger, "stop", self._on_stop)  # served last, so it wins if both are waiting
        self._action = Actions(self, self._controller, self._status, self._goals)
        self._scripts = ScriptInput(self, self._controller, self._script_began)
        self._malformed = ""
        self._told = "", "", False
        self._told_at = -math.inf
        self._time = 0.0
        self._time_moved_at = time.monotonic()
        self._timing = math.nan, math.nan

    def poll(self, steady: float) -> float:
        if steady >= self._pacer.due:
            self._step(steady)
        return self._pacer.due

    def check_graph(self) -> None:
        self._timing = self._pacer.statistics()
        for topic, watch in self._watches.items():
            watch.publishers = self.count_publishers(topic)
        for each in self._objects:
            each.rivals.publishers = self.count_publishers(each.topic)

    def check_settings(self, settings: Settings) -> None:
        before = flat_settings(self.settings)
        changes = {key: value for key, value in flat_settings(settings).items() if before.get(key) != value}
        refuse_ignored(settings, changes)

    def retune(self, settings: Settings, keys: list[str]) -> None:
        self._controller.retune(settings)
        self._scripts.announce(settings)
        if "goal" in keys:
            self._set_task(task_at(settings, settings.goal) if settings.goal else None, "the goal parameter")

    def halt(self, reason: str) -> None:
        self._controller.stop(reason)
        self._step(time.monotonic())

    def destroy_node(self) -> None:
        self._claim.close()
        self._worker.shutdown(wait=False, cancel_futures=True)
        super().destroy_node()

    def figures(self) -> dict[str, Any]:
        return {
            "robots": self._controller.swarm.size,
            "rate": f"{self._timing[0]:.1f}",
            "missed_ticks": self._pacer.missed,
            **self._controller.estimates,
        }

    def _step(self, steady: float) -> None:
        controller = self._controller
        now = self.now()
        if now != self._time:
            self._time = now
            self._time_moved_at = steady
        silence = self._scripts.orders.doubt(now, steady)
        doubt = self._malformed or self._peers.doubt(steady, controller.swarm.size > 0) or silence
        for topic, rivals in (("tracks", "trackers"), ("status", "controllers")):
            if self._watches[topic].contested(steady) or (
                topic == "status" and self._claim.contested(steady)
            ):
                doubt = f"two {rivals} publish on topic {topic}; end one, or give each swarm a namespace"
        if steady - self._time_moved_at > self.settings.pose_timeout:
            doubt = "the clock is paused: use_sim_time is set and /clock does not advance"
        if controller.misresponds and not controller.latched and self._peers.simulator_lags(steady):
            controller.stop(TOO_SLOW)
        if now:
            self._send(controller.step(now, doubt), now)
        else:  # no time has passed before /clock begins, wherever it begins
            self._send(controller.wait(doubt or "waiting for /clock"), now)
        self._pacer.stepped(steady)
        news = controller.mode, controller.reason, controller.reached
        if news != self._told or steady - self._told_at >= _STATUS_PERIOD:
            self._told = news
            self._told_at = steady
            self._herald.announce(controller, steady)
            self._statuses.publish(self._status())
            self._goals.update()
            self._action.update(steady)
            level = ERROR if controller.mode == "stopped" else WARN if controller.reason else OK
            self.report(
                level,
                controller.reason or controller.mode,
                log=controller.reason not in (self._peers.complaint, NO_POSES_YET),
                awaited=controller.reason == NO_DRIVER or not now,
            )

    def _send(self, command: Command, now: float) -> None:
        self._broadcasts.publish(pack_broadcast(command, now, self.settings.frame))
        self._wrench.header.stamp = to_stamp(now)
        wrench = self._wrench.wrench
        parts = INTERFACES[command.kind].wrench(self._controller.robot, command)
        wrench.force.x, wrench.force.y, wrench.torque.z = map(float, parts)
        self._wrenches.publish(self._wrench)

    def _status(self) -> Status:
        controller = self._controller
        swarm = self._controller.swarm
        sdre = self._controller.law.sdre
        sdre = sdre if isinstance(sdre, Sdre) else None
        status = in_frame("Status", self.settings.frame)
        status.header.stamp = to_stamp(self._time)
        status.mode = controller.mode
        status.reason = controller.reason
        status.reached = controller.reached
        if controller.mode != "stopped":
            warnings = controller.reason, self._peers.warning(time.monotonic())
            status.reason = self._goals.notice or "; ".join(filter(None, warnings))
        status.count = swarm.size
        status.variance = swarm.variance
        status.coherence = swarm.coherence
        status.mean[:] = swarm.x, swarm.y, swarm.yaw
        status.covariance[:] = swarm.xx, swarm.xy, swarm.xy, swarm.yy
        status.goal[:] = controller.goal or math.nan
        status.gather_above, status.gather_until = controller.thresholds
        status.effort = controller.effort
        status.riccati_residual = sdre.residual if sdre else math.nan
        status.riccati_failures = sdre.failures if sdre else 0
        status.rate, status.period_p99 = self._timing
        status.missed_ticks = self._pacer.missed
        return status

    def _on_status(self, serialized: bytes, info: Any) -> None:
        self._watches["status"].see(info, time.monotonic())

    def _on_tracks(self, serialized: bytes, info: Any) -> None:
        try:
            self._controller.observe(unpack_tracks(serialized))
            self._malformed = ""
        except BadInput as error:
            self._malformed = str(error)
        steady = time.monotonic()
        self._watches["tracks"].see(info, steady)
        if self._pacer.poses_arrived(steady):
            self._step(steady)

    def _on_teleop(self, twist: Twist) -> None:
        self._goals.forget()
        self._controller.steer_by_hand(self.now(), complex(twist.linear.x, twist.linear.y), twist.angular.z)
        self._action.end("pre-empted by teleop")

    def _script_began(self) -> None:
        self._goals.forget()
        self._action.end("pre-empted by a script")

    def _set_task(self, task: Task | None, origin: str) -> None:
        self._controller.set_task(task)
        self._goals.forget()
        self._action.end(f"pre-empted by {origin}")

    def _on_stop(self, request: Any, response: Any) -> Any:
        self.halt("stopped by the stop service; call the resume service to go on")
        response.success = True
        response.message = "stopped"
        if self._peers.needs_driver:
            response.message = "the controller sends zeros; driver/confirm_stop tells if the robots get them"
        return response

    def _on_resume(self, request: Any, response: Any) -> Any:
        self._controller.resume()
        response.success = True
        response.message = "resumed"
        if doubt := self._peers.driver_doubt(time.monotonic()):
            response.message = f"the controller has resumed, but {doubt}"
        return response
