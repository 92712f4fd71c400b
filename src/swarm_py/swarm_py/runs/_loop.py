"""Simulator, tracker and controller in one loop, without ROS."""

import math
from collections.abc import Callable

from swarm_controller.control import Controller
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Detections, Frame, Tracks
from swarm_core.errors import BadInput
from swarm_core.plugins import FAILURES
from swarm_core.settings import Settings
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import Verdict, first_task, wrapped_poses
from swarm_core.world import Moments, moments
from swarm_py._legacy import OldLoop
from swarm_sim.simulator import Simulator
from swarm_tracker.tracking import Tracker

_JUDGING = 0.05  # s between looks at whether the task is met. While it is, every step is looked at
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
        if self.controller.task and task.course:  # the controller says when the timetable begins
            task = self.controller.task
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
        self._scenes: tuple[Scene, Scene] | None = None
        self._judge()

    @property
    def time(self) -> float:
        return self.simulator.time

    @property
    def scene(self) -> Scene:
        return self._true_scenes()[1]

    @property
    def truth(self) -> Moments:
        return self.scene.moments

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
        simulator, controller = self.simulator, self.controller
        if simulator.time * self.settings.controller.rate >= self._commands - 1e-6:
            self._commands += 1
            simulator.receive(controller.step(simulator.time))
            if controller.failure or controller.abandoned:
                self._end = min(self._end, simulator.time + _AFTERMATH)
                self._judged_at = -math.inf
        simulator.step()
        self._sensed = False
        self._scenes = None
        if (overlap := simulator.overlap) > self.max_overlap:
            self.max_overlap = overlap
        if self.verdict.rest.since is not None or simulator.time - self._judged_at >= _JUDGING - 1e-6:
            self._judge()

    def _true_scenes(self) -> tuple[Scene, Scene]:
        """Of all robots, and of the living."""
        if self._scenes is None:
            simulator = self.simulator
            objects = wrapped_poses(simulator.objects) if len(simulator.objects) else simulator.objects[:, :3]
            x, y, yaw = simulator.state[:, :3].T.copy()
            everyone = living = Scene(moments(x, y, yaw), x, y, objects)
            if self.settings.sim.dead_robots:
                x, y, yaw = (each[simulator.alive] for each in (x, y, yaw))
                living = Scene(moments(x, y, yaw), x, y, objects)
            self._scenes = everyone, living
        return self._scenes

    def _judge(self) -> None:
        controller = self.controller
        verdict = self.verdict
        self._judged_at = self.time
        self.task.settings = self.settings
        try:
            if not controller.failure:
                verdict.judge(self.task, self.time, *self._true_scenes(), controller.law.given_up)
        except FAILURES as error:
            controller.fail(error)
        # Only the controller knows which living robots it has left behind.
        abandoned = controller.in_part and controller.swarm.size < min(controller.seen.size, self.truth.size)
        self.reached = verdict.reached and not controller.failure
        self.in_part = (verdict.in_part or (abandoned and not self.reached)) and not controller.failure
