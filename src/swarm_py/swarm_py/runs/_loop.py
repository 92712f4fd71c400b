"""Simulator, tracker and controller in one loop, without ROS."""

from collections.abc import Callable

from swarm_controller.control import Controller, Verdict
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Detections, Frame, Pose, Tracks
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_core.world import Moments, moments
from swarm_sim.simulator import Simulator
from swarm_tracker.tracking import Tracker

_AFTERMATH = 1.0  # s for which a run goes on after its law has failed, so that it shows the stop


class Loop:
    """``reached`` and ``in_part`` come from the true poses, which the controller never sees.

    ``truth`` holds the moments of the living robots. A goal that only those meet is reached in part.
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
        self.goal = settings.goal
        """What ``reached`` is judged by."""
        self.pushing = settings.task.kind == "push"
        """Whether that goal is for the object."""
        self.verdict = Verdict(settings)
        self.arrival = self.verdict.whole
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

    @property
    def judged(self) -> Moments | Pose:
        """The true swarm, or the true pose of an object that is pushed."""
        load = self.simulator.object if self.pushing else None
        return self.truth if load is None else tuple(load[:3].tolist())

    def judge_by(self, goal: Pose, pushing: bool) -> None:
        """From now on. The controller is not told."""
        self.goal = goal
        self.pushing = pushing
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
            if detections.object:
                self.controller.object.observe(detections.stamp, detections.object)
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
        self.max_overlap = max(self.max_overlap, self.simulator.contacts.overlap)
        self._judge()

    def _judge(self) -> None:
        controller = self.controller
        verdict = self.verdict
        state = self.simulator.state
        self.truth = everyone = moments(state[:, 0], state[:, 1], state[:, 2])
        if self.settings.sim.dead_robots:
            self.truth = moments(*state[self.simulator.alive, :3].T)
        if isinstance(judged := self.judged, Moments):
            given_up = controller.law.given_up
            verdict.judge_swarm(self.time, everyone, judged, given_up, self.goal, self.settings)
        else:
            verdict.judge_object(self.time, judged, self.goal, self.settings)
        # Only the controller knows which living robots it has left behind.
        abandoned = controller.in_part and controller.swarm.size < min(controller.seen.size, self.truth.size)
        self.reached = verdict.reached and not controller.failure
        self.in_part = (verdict.in_part or (abandoned and not self.reached)) and not controller.failure
