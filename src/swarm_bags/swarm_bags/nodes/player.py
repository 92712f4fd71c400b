"""The ``player`` node. Its arguments are the bag, the rate, and ``loop`` or ``once``.

It publishes the bag's poses as ``detections`` and on the objects' topics, its goals and a clock, and repeats
the stops that a person asked for. Recorded commands are never sent. Its diagnostics say how far it has come,
and where the recording was stopped.
"""

import json
import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger
from swarm_msgs.msg import Detections

from swarm_bags._bag import Bag
from swarm_bags._events import RecordedStatus, timeline
from swarm_core.errors import BadInput, one_line
from swarm_core.ros._shared import ObjectPublisher
from swarm_core.ros.messages import fill_detections, in_frame, to_pose_stamped, to_stamp
from swarm_core.ros.node import OK, SwarmNode
from swarm_core.settings import parse_number
from swarm_core.tasks._shared import is_goal, kind_in
from swarm_core.world import world_of

_TICK = 0.005  # s
_REPORT_PERIOD = 0.2  # s
_AGAIN = 0.5  # s
_MOST_STOPS = 50  # of the newest, in the diagnostics


class _Place:
    """How far one pass through the bag has come. Times are seconds from the bag's first event."""

    def __init__(self, lap: int) -> None:
        self.lap = lap
        self.position = 0.0
        self.stop = ""
        """Why the recorded robots are stopped at this moment, if they are."""
        self.stops: deque[tuple[float, str]] = deque(maxlen=_MOST_STOPS)
        self.asked_to_stop = False
        self._has_run = False
        self._listed = False

    def note(self, status: RecordedStatus) -> None:
        """Waiting at the start is not listed as a stop."""
        stopped = status.mode == "stopped"
        cause = status.reason.partition(";")[0]  # the rest is advice for the time of the recording
        self.stop = one_line(cause or "no reason was given", 200) * stopped
        self.asked_to_stop = stopped and "stop service" in cause
        listed = stopped and (self._has_run or "resume service" in status.reason)
        if listed and not self._listed:
            self.stops.append((round(self.position, 2), self.stop))
        self._listed = listed
        self._has_run |= not stopped


class _StopSwitch:
    """Stops and resumes the controller, whose law would else take the resting robots for faulty."""

    def __init__(self, node: SwarmNode) -> None:
        self._clients = {
            True: node.create_client(Trigger, "stop"),
            False: node.create_client(Trigger, "resume"),
        }
        self._asked = False
        self._asked_at = -math.inf
        self._answer: Any = None

    def keep(self, stopped: bool, steady: float) -> None:
        """One request at a time, so that they keep their order; one that gets no answer is replaced."""
        if self._answer and not self._answer.done():
            if steady - self._asked_at < _AGAIN:
                return
            self._clients[self._asked].remove_pending_request(self._answer)
        elif stopped == self._asked:
            return
        self._asked = stopped
        self._asked_at = steady
        self._answer = self._clients[stopped].call_async(Trigger.Request())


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
        self._tasks = self.create_publisher(String, "goal_task", 10)
        self._objects = ObjectPublisher(self, range(len(world_of(self.settings).objects)), 10)
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self._saw_robots = False
        self._place = _Place(1)
        self._switch = _StopSwitch(self)
        self._reported_at = -math.inf
        self._last_record = math.nan
        self._events = self._passes(self.arguments[2] == "loop")
        self._next = next(self._events)
        self._start = self._next[0]
        self._began = math.nan
        self._goal: tuple[float, ...] | None = None
        self._described = False  # whether the task is more than its goal
        threading.Thread(target=self._find_end, name="length", daemon=True).start()

    def figures(self) -> dict[str, Any]:
        place = self._place
        return {
            "position": f"{place.position:.2f}",
            "length": f"{place.position if self.finished else self._last_record - self._start:.2f}",
            "lap": place.lap,
            "stop": place.stop,
            "stops": json.dumps(list(place.stops)),
            "ended": self.finished,
        }

    def halt(self, reason: str) -> None:
        self.report(OK, "ended" if self.finished else reason)
        self.publish_health()

    def _find_end(self) -> None:
        """By reading, since the metadata may be missing or wrong. A large bag plays meanwhile."""
        with suppress(BadInput):  # playing comes to the same fault, and names it
            bag = Bag(self._bag.path)
            self._last_record = max((time for _, time, _ in bag.messages(bag.topics)), default=math.nan)

    def _passes(self, loop: bool) -> Iterator[tuple[float, str, Any]]:
        """The clock never steps back: each pass starts after a gap in which all tracks are dropped."""
        shift = 0.0
        first = math.nan
        while True:
            for time, kind, value in timeline(self._bag, self.settings):
                first = time if math.isnan(first) else first
                if kind == "detections":
                    value.stamp += shift
                    self._saw_robots |= bool(np.isfinite(value.x + value.y).any())
                elif kind == "objects":
                    value = value[0] + shift, value[1]
                self._place.position = max(self._place.position, time - first)
                yield time + shift, kind, value
            if not self._saw_robots:
                raise BadInput(
                    f"{self._bag.path}: no robot is seen; every measurement is empty or non-finite"
                )
            if not loop:
                return
            self._place = _Place(self._place.lap + 1)
            shift += time - first + 1.1 * max(self.settings.tracker.coast, self.settings.pose_timeout)

    def poll(self, steady: float) -> float:
        self._switch.keep(self._place.asked_to_stop, steady)
        if steady - self._reported_at >= _REPORT_PERIOD:
            self._reported_at = steady
            self.publish_health()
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
        elif kind == "objects":
            self._objects.publish(value[1], value[0])
        elif kind == "description":
            self._described = bool(kind_in(value)) and not is_goal(value)
            if self._described:
                self._tasks.publish(String(data=value))
                self._goal = ()
        elif kind == "status":
            self._place.note(value)
            self._follow(value.goal)
        following = next(self._events, None)
        self._next = following or self._next
        self.finished = following is None
        return steady

    def _follow(self, goal: tuple[float, ...]) -> None:
        """Repeat a change of goal. The goal at the start is that of the settings, if they have one."""
        if self._described or not math.isfinite(sum(goal)) or goal == self._goal:
            return
        if self._goal is not None or not self.settings.goal:
            self._goals.publish(to_pose_stamped((goal[0], goal[1], goal[2]), 0.0, ""))
        self._goal = goal
