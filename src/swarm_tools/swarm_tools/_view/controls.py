"""What a page may ask of the graph. It uses the same topics and services as anyone else."""

import asyncio
import math
import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.srv import Teach

from swarm_core.data import clip
from swarm_core.errors import BadInput, one_line
from swarm_core.ros.confirmation import Confirmation
from swarm_core.ros.messages import to_pose_stamped
from swarm_core.scenarios import check_goal
from swarm_core.settings import SPECS, Settings, Spec, own_role, parse_value
from swarm_core.tasks._shared import Label, description_of, task_from
from swarm_tools._options import numbers
from swarm_tools._view.watch import Watch
from swarm_tools._view.words import plain

_PATIENCE = 4.0  # s for an answer
_AGAIN = 0.5  # s; a server drops its answer to a client that it has not discovered yet
_LEARNING = 60.0  # s for a training set, which must not be given twice
_CONFIRMING = 2.0  # s for the last link to the robots; the page warns sooner by itself
_TOLD = 0.2  # s within which the status shows a request
_REPLAY = "this is a replay, which takes no goals or steering"
_NO_CONTROLLER = "no controller has been heard yet; wait until it has started"
_LATCHED = "a stop is in force; press Resume before you steer"
_REFUSED = re.compile(r"goal_\w+ refused: ")
_LAWS_OWN = ("object", "yaw", "heading")  # words for stops that bind the law, and not steering by hand
_SERVICES = {
    "stop": Trigger,
    "resume": Trigger,
    "driver/arm": SetBool,
    "tracker/teach": Teach,
    "tracker/undo_teaching": Trigger,
    "controller/describe_parameters": DescribeParameters,
    "controller/get_parameters": GetParameters,
    "controller/set_parameters": SetParameters,
}


class Controls:
    """Each method raises ``BadInput`` with words for the person at the page, or returns such words."""

    def __init__(self, node: Any, watch: Watch) -> None:
        self._watch = watch
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 10)
        self._tasks = node.create_publisher(String, "goal_task", 10)
        self._twists = node.create_publisher(Twist, "teleop", 1)
        self._clients = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._confirmation = Confirmation(node)
        self._stops = 0
        self._resumes = 0
        self._unanswered = 0  # of those
        self._stop_asked_at = -math.inf

    async def goal(self, x: float, y: float, yaw: float) -> str:
        """It counts as set once the controller's status has it."""
        settings = self._settings_for_goals()
        check_goal((x, y, yaw), settings)
        message = to_pose_stamped((x, y, yaw), 0.0, settings.frame)
        held = await self._give(
            self._goals,
            message,
            lambda status: math.dist(status.goal[:2], (x, y)) < 1e-6 * settings.shrinkage,
        )
        return (
            f"Goal: ({x / settings.unit.size:.2f}, {y / settings.unit.size:.2f}) {settings.unit.name}.{held}"
        )

    async def task(self, description: str) -> str:
        """Any of ours, as it was drawn."""
        task = task_from(description, self._settings_for_goals())
        whole = description_of(task)
        held = await self._give(
            self._tasks, String(data=whole), lambda _: self._watch.outlines.description == whole
        )
        return f"Task: {Label.of(task).text}.{held}"

    def _settings_for_goals(self) -> Settings:
        if self._watch.health.replay():
            raise BadInput(_REPLAY)
        return self._settings()

    async def _give(self, publisher: Any, message: Any, taken: Callable[[Any], bool]) -> str:
        """Returns a remark, if one is due. ``taken`` gets the status."""
        if not publisher.get_subscription_count():
            raise BadInput("no controller listens to goals; wait until it has started")
        sent = time.monotonic()
        publisher.publish(message)
        while (waited := time.monotonic() - sent) < _PATIENCE:
            await asyncio.sleep(0.02)
            status = self._watch.status.message
            if status is None or self._watch.status.came < sent:
                continue
            if taken(status):
                return " It waits until the stop is over." * (status.mode == "stopped")
            if (refusal := _REFUSED.match(status.reason)) and waited > _AGAIN:  # not that of an earlier one
                raise BadInput(status.reason[refusal.end() :])
        raise BadInput("the controller has not taken the goal")

    def why_not_steer(self) -> str:
        """A twist that is not followed would still drop the goal."""
        status = self._watch.status.message
        if self._watch.health.replay():
            return _REPLAY
        if status is None:
            return _NO_CONTROLLER
        if self._watch.status.came < self._stop_asked_at + _TOLD:
            return _LATCHED
        if status.mode == "stopped" and (math.isfinite(status.goal[0]) or self._watch.task.name):
            if "resume service" in status.reason:
                return _LATCHED
            if not any(word in status.reason for word in _LAWS_OWN):
                return f"a stop is in force: {plain(one_line(status.reason, 300))}"
        return ""

    def steer(self, up: float, right: float) -> None:
        """One twist, from shares of the top speeds. The controller forgets it unless another follows."""
        robot = self._watch.robot
        twist = Twist()
        if robot and robot.nominal.holonomic and not robot.has_yaw:  # the keys point along the arena's axes
            twist.linear.x = robot.top_speed * clip(right, 1.0)
            twist.linear.y = robot.top_speed * clip(up, 1.0)
        elif robot:
            twist.linear.x = robot.top_speed * clip(up, 1.0)
            twist.angular.z = -robot.top_turn_rate * clip(right, 1.0)
        self._twists.publish(twist)

    async def stop(self) -> str:
        if self._watch.health.replay():
            raise BadInput("this is a replay, so no robots can be stopped from here")
        self._stops += 1
        self._stop_asked_at = time.monotonic()
        overtaken, resumes = bool(self._unanswered), self._resumes
        try:
            await self._call("stop")
            if overtaken:  # DDS does not order two services, so that Resume may still arrive after the stop
                await asyncio.sleep(_AGAIN)
                if resumes == self._resumes:
                    await self._call("stop")
        except BadInput:
            self.steer(0.0, 0.0)
            raise
        if doubt := await asyncio.to_thread(self._confirmation.stop, _CONFIRMING):
            raise BadInput(doubt)
        return "Stopped."

    async def resume(self) -> str:
        self._resumes += 1
        self._unanswered += 1
        try:
            await self._call("resume")
        finally:
            self._unanswered -= 1
        if doubt := await asyncio.to_thread(self._confirmation.resume, _CONFIRMING):
            raise BadInput(doubt)
        return "Resumed."

    async def arm(self, armed: bool) -> str:
        self._stops += not armed
        _outcome(await self._call("driver/arm", data=armed))
        return "The driver is armed." if armed else "The driver is disarmed."

    async def teach(self, marks: str) -> str:
        """``marks`` has a word for each robot: u,v and perhaps its front's, as in ``swarm_msgs/Teach``."""
        rows = [[*numbers("a mark", word, 2, 4), math.nan, math.nan][:4] for word in marks.split()]
        if any(abs(value) > 2 for row in rows for value in row):
            raise BadInput("a mark lies outside the picture")
        columns = {name: [row[i] for row in rows] for i, name in enumerate(("u", "v", "front_u", "front_v"))}
        return _outcome(await self._call("tracker/teach", _LEARNING, **columns))

    async def undo_teaching(self) -> str:
        return _outcome(await self._call("tracker/undo_teaching", _LEARNING))

    async def change(self, key: str, text: str) -> str:
        specs = {name: spec for name, (spec, _) in (await self._live()).items()}
        value = parse_value(key, text, specs)
        parameter = Parameter(key, value=list(value) if isinstance(value, tuple) else value)
        (result,) = (
            await self._call("controller/set_parameters", parameters=[parameter.to_parameter_msg()])
        ).results
        if not result.successful:
            raise BadInput(result.reason)
        return f"{key} is now {text}."

    async def settings(self) -> list[dict[str, str]]:
        """The ``key``, ``value`` and ``text`` of each one that the controller can change now."""
        return [
            {
                "key": key,
                "value": ", ".join(map(str, value)) if isinstance(value, list) else str(value),
                "text": spec.text,
            }
            for key, (spec, value) in (await self._live()).items()
        ]

    def _settings(self) -> Settings:
        if self._watch.settings is None:
            raise BadInput(_NO_CONTROLLER)
        return self._watch.settings

    async def _live(self) -> dict[str, tuple[Spec, Any]]:
        """A law's and a task's own are described by the controller, since the page never imports them."""
        keys = [key for key in self._settings().own if own_role(key) in ("law", "task")]
        keys += [key for key, spec in SPECS.items() if spec.live and key != "goal"]
        descriptors = (await self._call("controller/describe_parameters", names=keys)).descriptors
        values = map(
            parameter_value_to_python, (await self._call("controller/get_parameters", names=keys)).values
        )
        live = {}
        for key, descriptor, value in zip(keys, descriptors, values, strict=False):
            if not descriptor.read_only and value is not None:
                value = value if isinstance(value, bool | int | float | str) else list(value)
                spec = SPECS.get(key) or Spec(tuple(value) if isinstance(value, list) else value, "")
                live[key] = replace(spec, text=one_line(descriptor.description).replace("`", "")), value
        return live

    async def _call(self, service: str, period: float = _AGAIN, **fields: Any) -> Any:
        """It is repeated each ``period``, s.

        One that could move robots ends when someone asks to stop or disarm. A stop whose answer is slow is
        not repeated after a Resume, which it would undo.
        """
        client = self._clients[service]
        stops, resumes = self._stops, self._resumes
        deadline = time.monotonic() + _PATIENCE
        harmless = service != "resume" and fields.get("data") is not True
        futures: list[Any] = []
        try:
            while time.monotonic() < deadline and (harmless or stops == self._stops):
                if service != "stop" or resumes == self._resumes:
                    futures.append(client.call_async(client.srv_type.Request(**fields)))
                again = time.monotonic() + (period if client.service_is_ready() else _AGAIN)
                while time.monotonic() < again and (harmless or stops == self._stops):
                    await asyncio.sleep(0.005)
                    for future in filter(lambda asked: asked.done(), futures):  # a late answer will do
                        return future.result()
        finally:
            for future in futures:
                client.remove_pending_request(future)
        if not harmless and stops != self._stops:
            raise BadInput("a stop came first")
        raise BadInput(f"the {service.rpartition('/')[0] or 'controller'} does not answer")


def _outcome(answer: Any) -> str:
    if not answer.success:
        raise BadInput(answer.message or "no reason was given")
    return one_line(answer.message)
