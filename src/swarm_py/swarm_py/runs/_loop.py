"""Simulator, tracker and controller in one loop, without ROS."""

import math
from collections.abc import Callable

import numpy as np

from swarm_controller.control import Controller
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Detections, Frame, Tracks
from swarm_core.errors import BadInput
from swarm_core.plugins import FAILURES
from swarm_core.settings import Settings
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import Verdict, first_task
from swarm_core.world import moments
from swarm_py._legacy import OldLoop
from swarm_sim.simulator import Simulator
from swarm_tracker.tracking import Tracker

_AFTERMATH = 1.0  # s for which a run goes on after its law has failed, so that it shows the stop


class Loop(OldLoop):
    """``reached`` and ``in_part`` come from the true poses, which the controller never sees.

    ``scene`` has the living robots, and ``truth`` their moments. What only they meet is reached in part.
    """

    def __init__(self, settings: Settings) -> None:
        if not settings.simulated:
            raise BadInput(
                f"tracker.source={settings.tracker.source} needs a testbed; use swarm up, or set it to sim"
            )
        self.settings = settings
        self.simulator = Simulator(settings)
        self.tracker = Tracker(settings)
        if settings.filmed:
            from swarm_tracker.camera import Cameras  # OpenCV takes long to load

            self._cameras = Cameras(settings)
        self.controller = Controller(settings)
        task = first_task(settings)
        if task is None:
            raise BadInput(f"task.kind={settings.task.kind} is not loaded; name it again")
        self.task: Task = task
        """What ``reached`` is judged by."""
        self.verdict = Verdict()
        self.max_overlap = 0.0
        """The deepest overlap of two robots so far, m."""
        self.listener: Callable[[Detections], object] | None = None
        """It gets each measurement, as the tracker does."""
        self._commands = 0
        self._sensed = False
        self._end = settings.duration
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
        return self.reached or self.in_part or self.time >= self._end - 1e-9

    @property
    def outcome(self) -> str:
        return REACHED if self.reached else IN_PART if self.in_part else NOT_REACHED

    def judge_by(self, task: Task) -> None:
        """From now on. The controller is not told."""
        self.task = task
        self.verdict.restart()
        self.reached = False
        self.in_part = False

    def sense(self) -> None:
        """Pass on the measurements that have arrived by now, if that is not done yet."""
        if self._sensed:
            return
        self._sensed = True
        for seen in self.simulator.measure():
            detections = self._look(seen) if isinstance(seen, Frame) else seen
            if detections is None:
                continue
            if self.listener:
                self.listener(detections)
            for index, pose in detections.objects.items():
                self.controller.objects[index].observe(detections.stamp, pose)
            if tracks := self.tracker.update(detections):
                self.controller.observe(tracks)

    def _look(self, frame: Frame) -> Detections | None:
        from swarm_tracker.camera import Untrusted

        try:
            return self._cameras.join(frame.camera, self._cameras.see(frame))
        except Untrusted as error:
            self.controller.observe(Tracks.refusal(self.time, str(error)))
            return None

    def step(self) -> None:
        """Advance by one physics step."""
        self.sense()
        if self.time * self.settings.controller.rate >= self._commands - 1e-6:
            self._commands += 1
            self.simulator.receive(self.controller.step(self.time))
            if self.controller.failure:
                self._end = min(self._end, self.time + _AFTERMATH)
        self.simulator.step()
        self._sensed = False
        self.max_overlap = max(self.max_overlap, self.simulator.overlap)
        self._judge()

    def _judge(self) -> None:
        controller = self.controller
        verdict = self.verdict
        state = self.simulator.state
        x, y, objects = state[:, 0], state[:, 1], self.simulator.objects[:, :3]
        if len(objects):
            objects = np.column_stack([objects[:, :2], (objects[:, 2] + math.pi) % math.tau - math.pi])
        self.scene = everyone = Scene(moments(x, y, state[:, 2]), x, y, objects)
        if self.settings.sim.dead_robots:
            x, y, yaw = state[self.simulator.alive, :3].T
            self.scene = Scene(moments(x, y, yaw), x, y, objects)
        self.truth = self.scene.moments
        self.task.settings = self.settings
        try:
            if not controller.failure:
                verdict.judge(self.task, self.time, everyone, self.scene, controller.law.given_up)
        except FAILURES as error:
            controller.fail(error)
        # Only the controller knows which living robots it has left behind.
        abandoned = controller.in_part and controller.swarm.size < min(controller.seen.size, self.truth.size)
        self.reached = verdict.reached and not controller.failure
        self.in_part = (verdict.in_part or (abandoned and not self.reached)) and not controller.failure
