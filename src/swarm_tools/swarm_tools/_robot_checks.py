"""What makes ready-made wheeled robots ignore the Twists that reach them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from swarm_core.data import seconds
from swarm_core.errors import one_line
from swarm_core.ros.node import ANY_PUBLISHER

Finding = tuple[bool | None, str, str]
"""Whether all is well, or None if that cannot be told; the subject; and what was seen."""

_REVERSE = "a Create 3 or TurtleBot 4 stops after at most 0.15 m in reverse, and the swarm reverses further"
_OVERRIDE = "set safety_override=backup_only on its node motion_control, on a floor without drops"
_SYNCHRONISE = "synchronise the clocks, as with chrony, and give both the same use_sim_time"


class RobotChecks:
    """It only reads. ``topic`` is the driver's, and ``now`` gives the time with which that stamps, s."""

    def __init__(self, node: Any, topic: str, now: Callable[[], float]) -> None:
        self._node = node
        self._topic = topic
        self._now = now
        # All by the full name of the robot's node.
        self._clients: dict[str, Any] = {}
        self._overrides: dict[str, Any] = {}
        self._timeouts: dict[str, Any] = {}
        self._ahead: dict[str, float] = {}  # its clock less ours, s
        self._stamped: set[str] = set()
        self._odometry: dict[str, Any] = {}

    def refresh(self) -> None:
        """Robots may turn up at any time, and a node drops its answer to a client that it does not know."""
        node = self._node
        for name, namespace in node.get_node_names_and_namespaces():
            if name == "motion_control":  # a TurtleBot 4 has it in a hidden namespace
                self._ask(_full(namespace, name), "safety_override", self._overrides)
        for listener in node.get_subscriptions_info_by_topic(self._topic):
            known = "_UNKNOWN_" not in listener.node_name + listener.node_namespace
            if known and listener.topic_type.endswith("Stamped") and "recorder" not in listener.node_name:
                name = _full(listener.node_namespace, listener.node_name)
                self._stamped.add(name)
                self._ask(name, "cmd_vel_timeout", self._timeouts)
        for name in self._timeouts.keys() - self._odometry.keys():
            if self._timeouts[name] is not None:
                self._follow_clock(name)

    @property
    def settled(self) -> bool:
        """Whether each robot that is known has said all that it can."""
        answered = self._clients.keys() <= {*self._overrides, *self._timeouts}
        return answered and all(name in self._ahead for name, value in self._timeouts.items() if value)

    def _ask(self, name: str, parameter: str, answers: dict[str, Any]) -> None:
        def keep(done: Any) -> None:
            answers[name] = next(map(parameter_value_to_python, done.result().values), None)

        if name not in self._clients:
            self._clients[name] = self._node.create_client(GetParameters, f"{name}/get_parameters")
        if name not in answers and self._clients[name].service_is_ready():
            self._clients[name].call_async(GetParameters.Request(names=[parameter])).add_done_callback(keep)

    def _follow_clock(self, name: str) -> None:
        """Its odometry is stamped by the clock that judges our commands. The topic is often remapped."""
        for topic, kinds in self._node.get_topic_names_and_types():
            if kinds == ["nav_msgs/msg/Odometry"] and {name} == {
                _full(offer.node_namespace, offer.node_name)
                for offer in self._node.get_publishers_info_by_topic(topic)
            }:
                receive = partial(self._on_odometry, name)
                self._odometry[name] = self._node.create_subscription(Odometry, topic, receive, ANY_PUBLISHER)
                return

    def _on_odometry(self, name: str, message: Any) -> None:
        ahead = seconds(message.header.stamp) - self._now()
        if not math.isnan(ahead):  # not before /clock has come
            self._ahead[name] = max(ahead, self._ahead.get(name, ahead))  # by the quickest message

    def findings(self) -> Iterator[Finding]:
        yield from self._reversing()
        unknown = []
        for name in sorted(self._stamped):
            timeout = self._timeouts.get(name)
            if not isinstance(timeout, float) or (timeout and name not in self._ahead):
                unknown.append(name)
            else:
                yield judge_clock(name, timeout, self._ahead.get(name, 0.0))
        if unknown:
            yield (
                None,
                "robot's clock",
                f"not known for {_some(unknown)}; diff_drive_controller drops a command whose stamp is "
                f"cmd_vel_timeout (0.5 s) old by the robot's own clock, so {_SYNCHRONISE}",
            )

    def _reversing(self) -> Iterator[Finding]:
        overrides = {name: value for name, value in self._overrides.items() if value is not None}
        limited = [name for name, value in overrides.items() if value not in ("backup_only", "full")]
        silent = self._clients.keys() - self._stamped - self._overrides.keys()
        topics = self._node.get_topic_names_and_types()
        if limited:
            yield False, "reversing", f"{_some(limited)}: {_REVERSE}; {_OVERRIDE}"
        elif overrides and not silent:
            yield True, "reversing", f"the backup limit is off on {_some(list(overrides))}"
        elif silent or any(kind.startswith("irobot_create_msgs/") for _, kinds in topics for kind in kinds):
            yield None, "reversing", f"{_REVERSE}; a robot's setting cannot be read, so {_OVERRIDE}"


def judge_clock(name: str, timeout: float, ahead: float) -> Finding:
    """``diff_drive_controller`` obeys a command until its own clock is ``timeout`` past the stamp."""
    subject, name = "robot's clock", one_line(name)
    if not timeout:
        return False, subject, f"{name} has cmd_vel_timeout=0, so it drives on if the commands cease"
    offset = f"{name} is {abs(ahead):.2f} s {'ahead' if ahead > 0 else 'behind'}"
    if abs(ahead) < timeout / 2:  # the rest is for the network and the time between commands
        return True, subject, offset
    harm = "drops commands as too old" if ahead > 0 else "drives on that much longer if the commands cease"
    return False, subject, f"{offset}, so with cmd_vel_timeout={timeout:g} it {harm}; {_SYNCHRONISE}"


def _full(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def _some(names: list[str]) -> str:
    return one_line(", ".join(sorted(names)[:4])) + f" and {len(names) - 4} more" * (len(names) > 4)
