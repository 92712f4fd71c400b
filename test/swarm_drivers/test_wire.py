"""Controller, driver, pseudo-terminal, receiver, compiled firmware, simulated Kilobots, tracker."""

import signal
import time

import numpy as np
from swarm_msgs.msg import Detections

from support.kilobots import Cable, OverheadReceiver, Robot, compile_logic
from swarm_core._graph import Member
from swarm_core._messages import fill_detections
from swarm_core._settings import load_settings
from swarm_sim._simulator import Simulator


class Table:
    def __init__(self, ros, folder):
        self._ros, self.cable, self.receiver = ros, Cable(folder / "ohc"), OverheadReceiver()
        self.simulator, logic = Simulator(load_settings("kilobot_tags")), compile_logic(folder)
        self.simulator.robots.move = self._run_firmware
        self._robots, self._rng = [Robot(logic) for _ in range(4)], np.random.default_rng(0)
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
        self.receiver.feed(self.cable.read())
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


def test_four_tagged_kilobots_reach_a_goal_through_the_wire_and_are_halted_on_exit(ros, tmp_path):
    table = Table(ros, tmp_path)
    supervisor = table.start((0.07, -0.06))
    ros.status(lambda status: status.reached, 300)
    assert np.linalg.norm(table.simulator.state[:, :2].mean(axis=0) - table.goal) < 0.03
    supervisor.close()
    ros.until(lambda: table.receiver.on_air is None)
    kinds = [packet[11] if packet[1] else "quiet" for packet in table.receiver.packets]
    assert [kind for i, kind in enumerate(kinds) if not i or kind != kinds[i - 1]] == [
        0x85,
        0x88,
        0x40,
        0x85,
        "quiet",
    ]


def test_robots_stand_still_within_a_second_of_any_kill_and_survive_a_replug(ros, tmp_path):
    table = Table(ros, tmp_path)
    supervisor = table.start((0.3, 0.3))
    for name in ("tracker", "controller", "driver", "cable"):
        table.until_moving()
        killed_at = time.monotonic()
        table.cable.unplug() if name == "cable" else supervisor.end([name], signal.SIGKILL)
        ros.until(lambda: table.still_at > killed_at + 1.5)  # noqa: B023
        assert table.moved_at - killed_at < 1, name
        if name == "cable":
            ros.stopped("does not exist")
            table.cable.plug()
        else:
            supervisor.start([Member(name)])
    table.until_moving()
