"""Real nodes in their own processes, and a node of the test's own to talk to them."""

import gc
import itertools
import math
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
from geometry_msgs.msg import Pose, PoseArray
from rclpy.qos import qos_profile_sensor_data
from swarm_msgs.msg import Broadcast, Status

from support.forked import Forked, ForkingSupervisor
from swarm_core.ros.graph import Member
from swarm_core.ros.helper import helper_node
from swarm_core.scenarios import load_settings
from swarm_tools import _cli
from swarm_tools._supervisor import Supervisor

_numbers = itertools.count()


class Bench(ExitStack):
    SWARM = (sys.executable, "-m", "swarm_tools._cli")

    def __init__(self, folder):
        super().__init__()
        gc.disable()  # a full collection would silence the test's publishers for half a second
        self.callback(gc.enable)
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self._log = folder / "nodes.log"
        self._stream = self.enter_context(self._log.open("ab"))
        self._own_node = ExitStack()
        self.node, self.executor = self._own_node.enter_context(helper_node("test", self.namespace))
        self.arrivals = {}
        """The steady time at which each message came, by its ``id``."""
        self.statuses = self.listen(Status, "status")
        self.commands = self.listen(Broadcast, "broadcast")

    def __exit__(self, *error):
        """The test's node goes first: Fast DDS can deadlock in a process that watches publishers leave."""
        self.push(self._own_node)
        return super().__exit__(*error)

    def log(self):
        return self._log.read_text()

    def start(self, names, scenario="default", changes=None, sim_time=False, namespace=None, fresh=False):
        """``fresh`` starts a new interpreter for each node, as ``swarm up`` does."""
        self.settings = load_settings(scenario, changes)
        supervisor = (Supervisor if fresh else ForkingSupervisor)(
            self.settings, namespace or self.namespace, sim_time, self._stream
        )
        self.enter_context(supervisor).start(Member(name) for name in names.split())
        return supervisor

    def command_line(self, *words):
        """Starts ``swarm`` in this bench's namespace."""
        command = [*self.SWARM, *map(str, words), "--namespace", self.namespace]
        return self.spawn(command)

    def doctor(self, *words):
        return self.fork("doctor", *words)

    def view(self, *words):
        """Starts ``swarm view``, and returns its process and its link."""
        before = len(self.log())
        process = self.fork("view", "--port", 0, *words)
        return process, self.link(before)

    def link(self, since=0):
        return self.until(lambda: re.search(r"http://\S+token=\S+(?=\n)", self.log()[since:]))[0]

    def fork(self, *words):
        """Starts ``swarm`` by forking."""
        arguments = ["swarm", *map(str, words), "--namespace", self.namespace]
        process = Forked(_cli.main, arguments, dict(os.environ), self._log)
        self.callback(process.wait)
        self.callback(process.terminate)
        return process

    def spawn(self, command):
        process = subprocess.Popen(command, stdout=self._stream, stderr=self._stream)
        self.callback(process.wait)
        self.callback(process.terminate)
        return process

    def listen(self, kind, topic, qos=200):
        received = []

        def keep(message):
            self.arrivals[id(message)] = time.monotonic()
            received.append(message)

        self.node.create_subscription(kind, topic, keep, qos)
        return received

    def publisher(self, kind, topic, qos=10):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher

    def repeat(self, kind, topic, make, rate=30, qos=qos_profile_sensor_data):
        publisher = self.node.create_publisher(kind, topic, qos)
        return self.node.create_timer(1 / rate, lambda: publisher.publish(make()))

    def until(self, condition, timeout=120):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out; last status {self.statuses[-1:]}\n{self.log()}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def next(self, received, condition=lambda _: True, timeout=120):
        """The first message from now on that meets the condition."""
        checked = len(received)

        def found():
            nonlocal checked
            fresh, checked = received[checked:], len(received)
            return next(([message] for message in fresh if condition(message)), None)

        return self.until(found, timeout)[0]

    def status(self, condition=lambda _: True, timeout=120):
        return self.next(self.statuses, condition, timeout)

    def driving(self):
        return self.next(self.commands, lambda command: command.kind != Broadcast.STOP)

    def stopped(self, words):
        """Waits for a stop whose reason has these words, and for a zero command."""
        status = self.status(lambda status: words in status.reason)
        self.until(lambda: self.commands and is_zero(self.commands[-1]))
        assert status.mode == "stopped"
        return status

    def record(self, supervisor, folder, messages=0):
        """Starts a recorder, and waits until its bag holds more than so many messages."""
        supervisor.start([Member("recorder", (str(folder),))])
        metadata, count = folder / "metadata.yaml", re.compile(r"^  message_count: (\d+)", re.MULTILINE)
        self.until(lambda: metadata.exists() and int(count.search(metadata.read_text())[1]) > messages)

    def finish(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        return self.finish(client.call_async(kind.Request(**fields)))

    def stamp(self):
        return self.node.get_clock().now().to_msg()


def is_zero(command):
    return not any((command.kind, command.thrust, command.torque, command.speed, command.turn_rate))


def pose_of(x, y, yaw):
    pose = Pose()
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def pose_array(poses, stamp=None):
    message = PoseArray(poses=[pose_of(*pose) for pose in poses])
    message.header.frame_id = "map"
    if stamp:
        message.header.stamp = stamp
    return message


SPREAD = np.array([(0.2, 0.2, 0.0), (0.8, 0.3, 0.0), (0.3, 0.7, 0.0), (0.7, 0.8, 0.0)])
"""Four robots that need gathering."""
OPEN_LOOP = {"driver.open_loop": True}
"""For poses that do not respond to the commands."""
