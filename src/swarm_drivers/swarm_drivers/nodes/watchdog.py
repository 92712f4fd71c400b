"""The ``watchdog`` node. Gazebo's thrusters keep their last force, so it zeroes them if the driver dies."""

from swarm_core.ros.node import OK, WARN, SwarmNode
from swarm_drivers.gazebo._world import THRUSTER_TOPICS
from swarm_drivers.watchdog import _PERIOD, _Watch


class WatchdogNode(SwarmNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        timeout = self.settings.safety.command_timeout
        self._watches = [_Watch(self, topic, timeout) for topic in THRUSTER_TOPICS.values()]

    def poll(self, steady: float) -> float:
        stopping = [watch.poll(steady) for watch in self._watches]
        if any(stopping):
            self.report(WARN, "the driver is silent, so the thrusters were set to zero", log=False)
        else:
            self.report(OK, "watching")
        return steady + _PERIOD

    def halt(self, reason: str) -> None:
        for watch in self._watches:
            watch.close()
