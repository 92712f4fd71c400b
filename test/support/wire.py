"""Simulated Kilobots that run the compiled firmware, behind a pseudo-terminal and a receiver."""

import time

import numpy as np
from swarm_msgs.msg import Detections

from support.kilobots import Cable, OverheadReceiver, Robot, compile_logic
from swarm_core.ros.messages import fill_detections
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator


class Table:
    def __init__(self, ros, folder, seed=0):
        self._ros, self.cable, self.receiver = ros, Cable(folder / "ohc"), OverheadReceiver()
        self.simulator, logic = (
            Simulator(load_settings("kilobot_tags", {"seed": seed})),
            compile_logic(folder),
        )
        self.simulator.robots.move = self._run_firmware
        self._robots, self._rng = [Robot(logic) for _ in range(4)], np.random.default_rng(seed)
        self._detections = ros.node.create_publisher(Detections, "detections", 1)
        self.moved_at = self.still_at = 0.0
        ros.node.create_timer(0.05, self._step)

    def _run_firmware(self, state, _, moved):
        now = time.monotonic() % 1e6
        for robot in self._robots:
            if self.receiver.on_air and self._rng.random() > 0.1:
                robot.hear(*self.receiver.on_air, now)
        motions = np.array([robot.step(now) for robot in self._robots])
        setattr(self, "moved_at" if motions.any() else "still_at", time.monotonic())
        self.simulator.robots.walk(state, motions, moved)

    def _step(self):
        known = len(self.receiver.packets)
        self.receiver.feed(self.cable.read())
        # If this process was held up, a real board has repeated these for a good while meanwhile.
        for packet in self.receiver.packets[known:]:
            for robot in self._robots if packet[1] == 2 and packet[11] >= 0x80 else ():
                robot.hear(packet[11], packet[2:11], time.monotonic() % 1e6)
        self.simulator.step()
        for detections in self.simulator.measure():
            message = fill_detections(Detections(), detections)
            message.header.stamp = self._ros.stamp()
            self._detections.publish(message)

    def start(self, offset):
        self.goal = self.simulator.state[:, :2].mean(axis=0) + offset
        changes = {
            "tracker.source": "detections",
            "driver.kind": "ohc",
            "driver.port": self.cable.path,
            "driver.armed": True,
        }
        return self._ros.start(
            "tracker controller driver",
            "kilobot_tags",
            {**changes, "driver.wake_time": 0.5, "goal": list(self.goal)},
        )

    def until_moving(self):
        since = time.monotonic()
        self._ros.until(lambda: self.moved_at > since)
