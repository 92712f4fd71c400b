"""The controller: a law, and everything that may overrule it with a stop."""

import cmath
import math

import numpy as np

from swarm_controller._guard import Guard
from swarm_controller._laws import make_law
from swarm_controller._laws.base import Refusal
from swarm_controller._response import ResponseWatch
from swarm_controller._teleop import command_for_twist
from swarm_controller.sdre import NoSolution, Sdre
from swarm_core._consistency import check_goal
from swarm_core._data import STOP, Command, Pose, Tracks
from swarm_core._moments import Moments, moments
from swarm_core._schema import Settings
from swarm_core._task import Arrival

_CALM = 0.25  # s without any doubt before control resumes
_YAW_SMOOTHING = 0.1  # s; the mean yaw of a few robots is too noisy to judge arrival by as it comes
_TELEOP_TIMEOUT = 0.6  # s; it bridges a keyboard's delay before a held key repeats


class Controller:
    """Feed it tracks with ``observe`` and call ``step`` at the control rate. Times are in seconds.

    ``recorded`` says that the poses come from a bag, and so cannot respond.
    """

    def __init__(self, settings: Settings, recorded: bool = False) -> None:
        self.settings = settings
        self.law = make_law(settings)
        self._guard = Guard(settings)
        # The printed law's commands know no limits, so nothing can be expected of them.
        blind = recorded or settings.driver.open_loop or settings.controller.law == "printed"
        self._response = None if blind else ResponseWatch(settings)
        self._arrival, self._facing = Arrival(), 0j
        self._tracks: Tracks | None = None
        self._observed = False  # whether the law has seen the newest tracks
        self._latch = ""
        self._doubted_at = -math.inf
        self._last_step: float | None = None
        self._by_hand: tuple[float, Command] | None = None  # when it came, and the command
        self.goal: Pose | None = None
        self.swarm = Moments()
        self.command = STOP
        self.mode, self.reason = "stopped", "no poses yet"
        self.reached = False
        self.effort = 0.0
        if settings.goal:
            self.set_goal(settings.goal)

    def retune(self, settings: Settings) -> None:
        """Take new values of the settings that may change live."""
        self.settings = self.law.settings = self._guard.settings = settings

    def set_goal(self, goal: tuple[float, ...] | None) -> None:
        """Steer to (x, y, yaw), or idle. Raises ``BadInput``, and keeps the old goal, if it is impossible."""
        if goal is not None:
            check_goal(goal, self.settings)
        self.goal = None if goal is None else (goal[0], goal[1], goal[2])
        self._arrival, self.reached, self._by_hand = Arrival(), False, None
        self.law.gatherer.forget_giving_up()

    def steer_by_hand(self, now: float, velocity: complex, turn_rate: float) -> None:
        """Drop the goal and follow a twist, m/s and rad/s, for a moment."""
        self.goal, self._by_hand = None, (now, command_for_twist(velocity, turn_rate, self.settings))

    @property
    def thresholds(self) -> tuple[float, float]:
        """The variances, m^2, at which gathering starts and ends."""
        return self.law.gatherer.thresholds(self.settings, self.swarm.size)

    @property
    def latched(self) -> bool:
        return bool(self._latch)

    def stop(self, reason: str) -> None:
        """Stop until ``resume``."""
        self._latch = reason

    def resume(self) -> None:
        self._latch = ""
        self._guard.accept_present_swarm()
        if self._response:
            self._response.forget()

    def observe(self, tracks: Tracks) -> None:
        swarm = moments(tracks.x, tracks.y, tracks.yaw)
        if tracks.cloud and swarm.size:
            xx, xy, yy = tracks.cloud
            swarm = swarm._replace(size=self.settings.robots.count, xx=xx, xy=xy, yy=yy)
        self._guard.inspect(tracks, swarm)
        if self._response:
            self._response.observe(tracks, swarm)
        self._tracks, self.swarm, self._observed = tracks, swarm, False

    def step(self, now: float, doubt: str = "") -> Command:
        """The command for time ``now``. ``doubt`` is a reason to stop that only the caller can know."""
        elapsed = 0.0 if self._last_step is None else now - self._last_step
        self._last_step = now
        if elapsed < 0:
            doubt, self._doubted_at = doubt or "the clock stepped back", now
        elif elapsed > self.settings.pose_timeout + 1 / self.settings.controller.rate:
            doubt = doubt or "the controller was held up"
        else:
            self.effort += elapsed * self.law.body.effort_rate(self.command)
        try:
            self.command = self._decide(now, elapsed, doubt)
        except Refusal as refusal:
            # The start is no fault: control begins with the first good poses.
            self._doubted_at = now if self._tracks else -math.inf
            self.command = self._rest("stopped", str(refusal))
        if self._response:
            self._response.commanded(now, self.command, self.mode == "hold")
        return self.command

    def wait(self, reason: str) -> Command:
        """In place of ``step``, while there is no time yet."""
        self.command = self._rest("stopped", self._latch or reason)
        return self.command

    def _decide(self, now: float, elapsed: float, doubt: str) -> Command:
        if self._response and self._response.fault and not self._latch:
            self.stop(f"{self._response.fault}; then call the resume service")
        if (
            reason := self._latch
            or doubt
            or self._guard.doubt(now)
            or (self._response and self._response.frozen)
        ):
            raise Refusal(reason)
        assert self._tracks
        if self._by_hand is None:
            self.law.check(self.swarm)
        if now - self._doubted_at < _CALM:
            return STOP
        if self._by_hand:
            return self._follow_hand(now, *self._by_hand)
        if self.goal is None:
            reasons = self._guard.warning, "no goal; send one to goal_pose or move_swarm, or set goal"
            return self._rest("idle", "; ".join(filter(None, reasons)))
        if not self._observed:
            self.law.observe(self._tracks, self.swarm)
            self._observed = True
        try:
            command = self.law.command(now, self.goal)
        except (NoSolution, Refusal) as error:
            self.stop(f"{error}; correct that, then call the resume service")
            raise Refusal(self._latch) from None
        if not command.finite:
            raise Refusal("the law gave a non-finite command")
        warnings = filter(None, (self._guard.warning, self.law.gatherer.warning))
        self.mode, self.reason = self.law.mode, "; ".join(warnings)
        if math.isfinite(yaw := self.law.believed_yaw()):
            self._facing += -math.expm1(-elapsed / _YAW_SMOOTHING) * (cmath.rect(1, yaw) - self._facing)
            yaw = cmath.phase(self._facing)
        believed = self.swarm._replace(yaw=yaw)
        if not self._guard.sees_the_swarm:
            self._arrival = Arrival()
        arrived = self._arrival.update(now, believed, self.goal, self.settings)
        self.reached = arrived and self._guard.sees_the_swarm
        return command

    def _follow_hand(self, now: float, since: float, command: Command) -> Command:
        if not 0 <= now - since <= _TELEOP_TIMEOUT:
            return self._rest("idle", "no twist on topic teleop; send another, or a goal")
        if not command.finite:
            raise Refusal("the twist on topic teleop is non-finite")
        self._rest("teleop", self._guard.warning)
        return command

    def _rest(self, mode: str, reason: str) -> Command:
        self.mode, self.reason, self.reached = mode, reason, False
        self._arrival, self._observed = Arrival(), False
        self.law.restart()
        return STOP


def compile_controller(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    one = np.zeros(1, np.float32)
    Controller(settings).observe(
        Tracks(0.0, np.zeros(1, np.int32), one, one, np.zeros(1), one, one, one, one)
    )
    Sdre([[1.0]]).control([0.0], [[0.0]], [[1.0]], [[1.0]])
