"""Simulator, tracker and controller in one loop, without ROS."""

from swarm_controller._controller import Controller
from swarm_core._data import Frame
from swarm_core._moments import moments
from swarm_core._schema import Settings
from swarm_core._task import Arrival
from swarm_sim._simulator import Simulator
from swarm_tracker._camera.vision import Vision
from swarm_tracker._tracker import Tracker


class Loop:
    """``truth`` and ``reached`` come from the true poses, which the controller never sees."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.simulator = Simulator(settings)
        self.tracker = Tracker(settings)
        if settings.filmed:
            self._vision = Vision(settings)
        self.controller = Controller(settings)
        self.arrival = Arrival()
        self.max_overlap = 0.0
        """The deepest overlap of two robots so far, m."""
        self._commands = 0
        self._judge()

    @property
    def time(self) -> float:
        return self.simulator.time

    @property
    def work(self) -> float:
        """The actuators' absolute mechanical work so far, J per robot."""
        return self.simulator.robots.work / self.settings.robots.count

    @property
    def finished(self) -> bool:
        return self.reached or self.time >= self.settings.duration - 1e-9

    def step(self) -> None:
        """Advance by one physics step."""
        for seen in self.simulator.measure():
            detections = self._vision.detect(seen) if isinstance(seen, Frame) else seen
            if tracks := self.tracker.update(detections):
                self.controller.observe(tracks)
        if self.time * self.settings.controller.rate >= self._commands - 1e-6:
            self._commands += 1
            self.simulator.receive(self.controller.step(self.time))
        self.simulator.step()
        self.max_overlap = max(self.max_overlap, self.simulator.contacts.overlap)
        self._judge()

    def _judge(self) -> None:
        state = self.simulator.state
        self.truth = moments(state[:, 0], state[:, 1], state[:, 2])
        self.reached = self.arrival.update(self.time, self.truth, self.settings.goal, self.settings)
