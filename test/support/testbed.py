"""The pymunk swarm as a testbed: a 30 Hz pose publisher, a link that can misbehave, and a watchdog."""

import heapq
import itertools
import time

import numpy as np
from geometry_msgs.msg import PoseArray, WrenchStamped
from swarm_msgs.msg import Broadcast

from support.live import pose_array
from support.plant import Plant, RoughPlant, meets_task
from swarm_core.data import seconds
from swarm_core.ros.messages import to_stamp


class Testbed:
    """Replace ``see``, ``delay`` or ``stamp`` to spoil the measurements; ``mend`` puts them right."""

    __test__ = False
    GOAL = (0.45, 0.6, 1.0)

    def __init__(self, ros, seed, count=8, mass_factor=1.0, plant=None, rate=30):
        self._ros, self.plant = ros, plant or Plant(count, seed, mass_factor)
        self._start, self._commanded_at, self._outside = time.monotonic(), 0.0, 0.0
        self._under_way, self._order = [], itertools.count()
        self._poses = ros.node.create_publisher(PoseArray, "poses", 10)
        self._subscribe()
        ros.node.create_timer(1 / rate, self._measure)
        ros.node.create_timer(0.005, self._deliver)
        self.mend()

    def mend(self):
        self.see = self.plant.measure
        self.delay = lambda: 0.05
        """Seconds, or None to lose the message."""
        self.stamp = self._ros.stamp

    def has_arrived(self):
        """Whether the true poses have met the standard task for two seconds. Call it continually."""
        if not meets_task(self.plant.poses, self.GOAL):
            self._outside = self.plant.time
        return self.plant.time - self._outside >= 2

    def _subscribe(self):
        self._ros.node.create_subscription(WrenchStamped, "cmd_wrench", self._obey, 1)

    def _advance(self):
        if self.plant.time - self._commanded_at > 0.3:
            self.plant.thrust = self.plant.torque = 0.0
        self.plant.advance(time.monotonic() - self._start)

    def _obey(self, message):
        self._advance()
        self._commanded_at = self.plant.time
        self.plant.thrust, self.plant.torque = message.wrench.force.x, message.wrench.torque.z

    def _measure(self):
        self._advance()
        if (delay := self.delay()) is not None:
            message = pose_array(self.see(), self.stamp())
            heapq.heappush(self._under_way, (time.monotonic() + delay, next(self._order), message))

    def _deliver(self):
        while self._under_way and self._under_way[0][0] <= time.monotonic():
            self._poses.publish(heapq.heappop(self._under_way)[2])


class RoughTestbed(Testbed):
    """Robots with compasses, which obey ``broadcast``. The poses come at 25 Hz and 40 ms late."""

    def __init__(self, ros, seed, count):
        super().__init__(ros, seed, plant=RoughPlant(count, seed), rate=25)
        ros.node.create_timer(0.001, self._deliver)
        self._ages, self._waits = [], []

    @property
    def loop_delay(self):
        """From a pose being true to its sending, plus from a command's stamp to its first effect, s."""
        return np.median(self._ages) + np.median(self._waits)

    def _plant_clock(self):
        """The plant's time, on the clock of the stamps."""
        return time.time() - time.monotonic() + self._start + self.plant.time

    def _measure(self):
        self._advance()
        message = pose_array(self.see(), to_stamp(self._plant_clock()))
        heapq.heappush(self._under_way, (self._start + self.plant.time + 0.04, next(self._order), message))

    def _deliver(self):
        if self._under_way and self._under_way[0][0] <= time.monotonic():
            self._ages.append(time.time() - seconds(self._under_way[0][2].header.stamp))
        super()._deliver()

    def _subscribe(self):
        self._ros.node.create_subscription(Broadcast, "broadcast", self._obey, 1)

    def _obey(self, message):
        self._advance()
        self._commanded_at = self.plant.time
        self._waits.append(self._plant_clock() - seconds(message.header.stamp))
        self.plant.thrust, self.plant.torque = message.thrust, message.torque
        self.plant.compass = (message.heading, message.turn_rate) if message.kind == message.COMPASS else None
