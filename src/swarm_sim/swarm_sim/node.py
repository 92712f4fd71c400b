"""The ``sim`` node: steps the simulator in real time."""

import math
import time
from collections import deque
from typing import Any

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Broadcast, Detections

from swarm_core.data import Frame
from swarm_core.ros._shared import ObjectPublisher
from swarm_core.ros.clock import has_own_clock
from swarm_core.ros.messages import (
    fill_detections,
    fill_image,
    in_frame,
    read_broadcast,
    to_stamp,
)
from swarm_core.ros.node import NEWEST, OK, TOO_SLOW, WARN, SwarmNode
from swarm_core.settings import camera_settings
from swarm_sim.simulator import Simulator, compile_simulator

_MAX_BACKLOG = 0.2  # s of simulated time to catch up on; the rest is given up
_OVERLOADED = 5.0  # s within which that must not happen twice


class SimNode(SwarmNode):
    roles = ("model",)

    def __init__(self) -> None:
        super().__init__("sim")
        with self.compiling():
            compile_simulator(self.settings)
        self._simulator = Simulator(self.settings)
        self._message = in_frame("Detections", self.settings.frame)
        kind, topic = (Image, "image_raw") if self.settings.filmed else (Detections, "detections")
        cameras = camera_settings(self.settings)
        topics = [camera.tracker.topic for camera in cameras] if len(cameras) > 1 else [topic]
        self._measurements = [self.create_publisher(kind, topic, NEWEST) for topic in topics]
        measured = range(len(self._simulator.objects) * (not self.settings.filmed))
        self._objects = ObjectPublisher(self, measured, NEWEST)
        self._clocks: list[Any] = []
        if self.get_parameter("use_sim_time").value:
            topics = ["clock", "/clock"] if has_own_clock(self) else ["/clock"]
            self._clocks = [self.create_publisher(Clock, topic, 10) for topic in topics]
        self._alone = True  # whether no other simulator publishes /clock
        self.create_subscription(Broadcast, "broadcast", self._on_broadcast, NEWEST)
        self.create_service(SetBool, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._paused = False
        self._earlier_runs = 0.0  # s simulated before the last reset; /clock never steps back
        self._lost = 0.0
        self._lapses = deque([-math.inf] * 2, 2)  # when time was last given up
        self._due = time.monotonic()

    def poll(self, steady: float) -> float:
        if self._paused:
            self._due = steady + self.settings.sim.step
        if steady < self._due:
            return self._due
        if steady - self._due > _MAX_BACKLOG:
            self._lost = self._lost + steady - self._due
            self._due = steady
            self._lapses.append(steady)
        simulator = self._simulator
        if self._clocks:
            stamp = self._earlier_runs + simulator.time
            for publisher in self._clocks if self._alone else self._clocks[:1]:
                publisher.publish(Clock(clock=to_stamp(stamp)))
        else:
            stamp = self.now() - (time.monotonic() - self._due)
        for seen in simulator.measure():
            seen.stamp += stamp - simulator.time
            message = (
                fill_image(Image(), seen) if isinstance(seen, Frame) else fill_detections(self._message, seen)
            )
            if not isinstance(seen, Frame):
                self._objects.publish(seen.objects, seen.stamp)
            self._measurements[seen.camera if isinstance(seen, Frame) else 0].publish(message)
        simulator.step()
        self._due += self.settings.sim.step
        if steady - self._lapses[0] < _OVERLOADED and not self._clocks:
            self.report(WARN, TOO_SLOW)
        elif not simulator.starved:
            self.report(OK, "running")
        elif simulator.commanded:
            self.report(WARN, "no command on topic broadcast; the robots' actuators are off")
        return self._due

    def check_graph(self) -> None:
        self._alone = self.count_publishers("/clock") <= 1

    def figures(self) -> dict[str, Any]:
        return {"time": f"{self._simulator.time:.2f}", "seconds_behind": f"{self._lost:.2f}"}

    def _on_broadcast(self, message: Broadcast) -> None:
        self._simulator.receive(read_broadcast(message))

    def _on_pause(self, request: Any, response: Any) -> Any:
        self._paused = request.data
        response.success = True
        response.message = "paused" if self._paused else "running"
        self.report(OK, response.message)
        return response

    def _on_reset(self, request: Any, response: Any) -> Any:
        self._earlier_runs += self._simulator.time
        self._simulator = Simulator(self.settings)
        response.success = True
        response.message = "the robots are back at their start"
        return response
