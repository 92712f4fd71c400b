"""The ``player`` node. Its arguments are the bag, the rate, and ``loop`` or ``once``.

It publishes the bag's poses as ``detections`` and ``object_pose``, its goals and a clock. Recorded commands
are never sent.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from swarm_msgs.msg import Detections

from swarm_bags._bag import Bag
from swarm_bags._events import events
from swarm_core.errors import BadInput
from swarm_core.ros.messages import fill_detections, in_frame, to_pose_stamped, to_stamp
from swarm_core.ros.node import OK, SwarmNode
from swarm_core.settings import parse_number

_TICK = 0.005  # s


class PlayerNode(SwarmNode):
    roles = ("source", "detector")

    def __init__(self) -> None:
        super().__init__("player")
        if len(self.arguments) != 3:
            raise BadInput("give three arguments: the bag, the rate, and loop or once")
        self._bag = Bag(Path(self.arguments[0]))
        self._rate = parse_number("rate", self.arguments[1])
        self._message = in_frame("Detections", self.settings.frame)
        self._detections = self.create_publisher(Detections, "detections", 10)
        self._goals = self.create_publisher(PoseStamped, "goal_pose", 10)
        self._objects = self.create_publisher(PoseStamped, "object_pose", 10)
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self._saw_robots = False
        self._events = self._passes(self.arguments[2] == "loop")
        self._next = next(self._events)
        self._start = self._next[0]
        self._began = math.nan
        self._goal: tuple[float, ...] | None = None

    def _passes(self, loop: bool) -> Iterator[tuple[float, str, Any]]:
        """The clock never steps back: each pass starts after a gap in which all tracks are dropped."""
        shift = 0.0
        first = math.nan
        while True:
            for time, kind, value in events(self._bag, self.settings):
                first = time if math.isnan(first) else first
                if kind == "detections":
                    value.stamp += shift
                    self._saw_robots |= bool(np.isfinite(value.x + value.y).any())
                elif kind == "object":
                    value = value[0] + shift, value[1]
                yield time + shift, kind, value
            if not self._saw_robots:
                raise BadInput(
                    f"{self._bag.path}: no robot is seen; every measurement is empty or non-finite"
                )
            if not loop:
                return
            shift += time - first + 1.1 * max(self.settings.tracker.coast, self.settings.pose_timeout)

    def poll(self, steady: float) -> float:
        if math.isnan(self._began):
            if not (self._detections.get_subscription_count() and self._goals.get_subscription_count()):
                return steady + 0.05
            self._began = steady + 0.3  # the clock runs for a moment before the first poses
            self.report(OK, "playing")
        now = self._start + self._rate * (steady - self._began)
        self._clock_publisher.publish(Clock(clock=to_stamp(min(now, self._next[0]))))
        if now < self._next[0]:
            return steady + min(_TICK, (self._next[0] - now) / self._rate)
        _, kind, value = self._next
        if kind == "detections":
            self._detections.publish(fill_detections(self._message, value))
        elif kind == "object":
            self._objects.publish(to_pose_stamped(value[1], value[0], self.settings.frame))
        elif kind == "status":
            self._follow(value.goal)
        following = next(self._events, None)
        self._next = following or self._next
        self.finished = following is None
        return steady

    def _follow(self, goal: tuple[float, ...]) -> None:
        """Repeat a change of goal. The goal at the start is that of the settings, if they have one."""
        if not math.isfinite(sum(goal)) or goal == self._goal:
            return
        if self._goal or not self.settings.goal:
            self._goals.publish(to_pose_stamped((goal[0], goal[1], goal[2]), 0.0, ""))
        self._goal = goal
