"""The reference trajectory of a robot with inertia that cannot push sideways: turn, move, and turn.

No smooth static feedback can park such a robot (Brockett). So it turns onto the line to the goal, moves along
that, and turns to the goal's yaw. Each part is a least-effort ``Profile``. Places are x + iy.
"""

import cmath
import math
from typing import NamedTuple

from swarm_controller.estimation._floor import FloorEstimate
from swarm_controller.estimation._mean import MeanState
from swarm_controller.planning._profiles import Profile, Stay, turn_pace
from swarm_controller.planning._records import Push
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Pose, clip, wrap
from swarm_core.robots import RobotModel

_ALIGNED = 0.12  # rad; the tracking steers out what is left of a turn
_OVERLAP = 0.2  # s by which one part may start before the last has ended
_LEAN_REACH = 6.0  # radii; a larger error pulls no harder, so that the turning keeps up
_LEAN_RATE = 2.0  # rad/s at which the heading follows the force that is needed


class Setpoint(NamedTuple):
    """What is asked of translation now. Errors are in the frame of the planned heading."""

    push: float = 0.0
    position_error: complex = 0j
    velocity_error: complex = 0j


class TurnMoveTurn:
    """``mode`` is the part that is under way, and ``turn`` the profile of the yaw."""

    def __init__(self, robot: RobotModel, mean: MeanState) -> None:
        self._robot = robot
        self._goal: Pose | None = None
        self._move: Profile | None = None
        self._origin = 0j
        self._braking = False
        self.mode: str = Mode.IDLE
        self.turn: Profile | Stay = self._turn_to(mean.yaw, mean)

    def wait(self) -> Setpoint:
        """For robots with a compass to face the same way."""
        self.mode = Mode.ALIGN
        self._goal = None
        return Setpoint()

    def yield_to(self, mode: str, mean: MeanState) -> None:
        """Another reference is being tracked."""
        self.mode = mode
        self._goal = self._move = None
        self.turn = Stay(mean.yaw)

    def press(self, push: Push, goal: Pose, mean: MeanState, floor: FloorEstimate) -> Setpoint:
        """Turn onto the line of ``push``, and give it."""
        self._goal = None
        nominal = self._robot.nominal
        if not nominal.reverses and push.strength < 0:
            push = push._replace(direction=-push.direction, strength=-push.strength)
        push = push._replace(direction=push.direction / nominal.ahead)
        if abs(math.remainder(cmath.phase(push.direction) - self.turn.target, self._period)) > 1e-6:
            turn = self._turn_onto(push.direction, mean)
            if self.mode is Mode.IDLE and nominal.reverses:
                # The choice of forwards or backwards also decides the length of the last turn.
                ways = turn.target, turn.target - math.copysign(math.pi, turn.target - mean.yaw)
                best = min(
                    ways, key=lambda yaw: 0.4 * abs(yaw - mean.yaw) ** 0.5 + abs(wrap(goal[2] - yaw)) ** 0.5
                )
                self._turn_to(best, mean)
        self.mode = push.mode
        alignment = math.cos(cmath.phase(push.direction) - mean.yaw)
        return Setpoint((self._pace + floor.friction) * push.strength * alignment**3)

    def travel(self, goal: Pose, mean: MeanState, floor: FloorEstimate) -> Setpoint:
        now = mean.time
        place = complex(*goal[:2])
        tolerance = self._robot.settings.task.position_tolerance
        miss = abs(place - self._resting_place(mean))
        if floor.slides:
            self._goal = None
            return self._lean(place, mean, floor)
        if goal != self._goal:
            self._goal = goal
            self._plan(place, mean)
        elif (
            self.mode is Mode.ALIGN
            and now >= self.turn.end - _OVERLAP
            and abs(mean.yaw - self.turn.target) < _ALIGNED
        ):
            self._start_move(place, mean)
        elif self.mode is Mode.MOVE and self._move and now >= self._move.end:
            self._plan(place, mean)
        elif self.mode is Mode.MOVE and self._move and now >= self._move.end - _OVERLAP:
            if abs(place - mean.position) < 0.5 * tolerance and not self._braking:
                self._face(mean)
        elif self.mode is Mode.FACE and now >= self.turn.end:
            self.mode = Mode.HOLD
        elif self.mode is Mode.HOLD and min(miss, abs(place - mean.position)) > 0.8 * tolerance:
            self._plan(place, mean)

        to_plan_frame = cmath.rect(1, -self.turn.target)
        velocity = mean.velocity * to_plan_frame
        if self.mode is Mode.MOVE and self._move:
            along, speed, push = self._move.at(now)
            push += math.copysign(floor.friction, speed or push) - (floor.pull * to_plan_frame).real
            return Setpoint(push, (mean.position - self._origin) * to_plan_frame - along, velocity - speed)
        if self.mode is Mode.FACE and self._move:
            return Setpoint(self._move.at(now)[2])
        if self.mode is Mode.HOLD:  # only the error along the heading can be corrected without turning away
            return Setpoint(0.0, ((mean.position - place) * to_plan_frame).real, velocity.real)
        return Setpoint()

    def _lean(self, place: complex, mean: MeanState, floor: FloorEstimate) -> Setpoint:
        """On a slope the thrust never ends, so the robots steer as a rocket does: by where they point it."""
        tuning = self._robot.settings.controller
        error = mean.position - place
        self.mode = Mode.HOLD if abs(error) < self._robot.settings.task.position_tolerance else Mode.MOVE
        self._move = None
        error *= min(1.0, _LEAN_REACH * self._robot.settings.robots.radius / (abs(error) or 1.0))
        gain = tuning.position_gain / 2  # across the heading, which takes time to turn
        needed = -floor.pull - gain**2 * error - 1.5 * gain * mean.velocity
        yaw = self.turn.at(mean.time)[0]
        yaw += clip(math.remainder(cmath.phase(needed) - yaw, math.pi), _LEAN_RATE / tuning.rate)
        self.turn = Stay(yaw)
        ahead = cmath.rect(1, yaw)
        return Setpoint(-(floor.pull / ahead).real, (error / ahead).real, (mean.velocity / ahead).real)

    def _resting_place(self, mean: MeanState) -> complex:
        """Where the swarm would drift to within a few seconds."""
        return mean.position + mean.velocity / max(self._robot.nominal.drag, 0.5)

    def _plan(self, place: complex, mean: MeanState) -> None:
        self._move = None
        tolerance = self._robot.settings.task.position_tolerance
        drift = self._resting_place(mean) - mean.position
        line = place - mean.position - drift
        # The drift gets more leeway: just after a move, much of it is noise in the estimate.
        if max(abs(line) / 2, abs(place - mean.position)) < 0.6 * tolerance:
            self._face(mean)
            return
        self._braking = abs(drift) > max(4 * tolerance, 0.3 * abs(line))
        self.mode = Mode.ALIGN
        turn = self._turn_onto(drift if self._braking else line, mean)
        if abs(turn.target - mean.yaw) < _ALIGNED:
            self._start_move(place, mean)

    def _face(self, mean: MeanState) -> None:
        assert self._goal
        self.mode = Mode.FACE
        self._turn_to(mean.yaw + wrap(self._goal[2] - mean.yaw), mean)

    def _start_move(self, place: complex, mean: MeanState) -> None:
        to_plan_frame = cmath.rect(1, -self.turn.target)
        drag = self._robot.nominal.drag
        speed = (mean.velocity * to_plan_frame).real
        if self._braking:
            stopping = speed * abs(speed) / (1.5 * self._pace + drag * abs(speed))
            place = mean.position + stopping / to_plan_frame
        along = ((mean.position - place) * to_plan_frame).real
        # Short moves are gentler, so that they last long enough to be measured and steered.
        pace = min(self._pace, max(2 * abs(along) + abs(speed), 1e-3))
        self.mode = Mode.MOVE
        self._origin = place
        self._move = Profile(mean.time, along, speed, 0.0, drag, pace)

    @property
    def _pace(self) -> float:
        return min(1.0, self._robot.settings.controller.pace) * self._robot.nominal.strongest[0]

    def _turn_to(self, yaw: float, mean: MeanState) -> Profile:
        pace = turn_pace(self._robot, self._robot.settings.controller.pace)
        turn = self.turn = Profile(
            mean.time, mean.yaw, mean.yaw_rate, yaw, self._robot.nominal.angular_drag, pace
        )
        return turn

    def _turn_onto(self, line: complex, mean: MeanState) -> Profile:
        return self._turn_to(mean.yaw + math.remainder(cmath.phase(line) - mean.yaw, self._period), mean)

    @property
    def _period(self) -> float:
        """If the thrust reverses, either way along a line will do."""
        return math.pi if self._robot.nominal.reverses else math.tau
