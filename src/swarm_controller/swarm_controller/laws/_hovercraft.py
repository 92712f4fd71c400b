"""The SDRE law for the paper's robot.

No smooth static feedback can park a robot that cannot push sideways, so the swarm follows a plan: turn
onto the line to the goal, move along it, turn to the goal's yaw. Each part is a least-effort profile.
One SDRE tracks the plan. Its state is the error in the frame of the planned heading,

    (along, along', across, across', yaw, yaw'),

and its inputs are the linear and angular acceleration beyond the planned ones.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_controller.laws._gather import Push
from swarm_controller.laws._law import HeadingsDrifted, Law, Refusal, require_aligned
from swarm_controller.laws._observer import MeanState
from swarm_controller.laws._profile import Profile, Stay
from swarm_controller.laws._steering import effective_coherence
from swarm_controller.sdre import Sdre
from swarm_core.data import Array, Command, Kind, Pose, clip, wrap
from swarm_core.robots import GRAVITY
from swarm_core.settings import Settings
from swarm_core.world import State

DISCOUNT = 0.05
"""1/s. Without thrust the sideways error cannot be changed; a discounted cost keeps P finite even then."""
_STEERING = 3.0  # rad of heading worth one metre of sideways error
_MAX_TURN_PACE = 18.0  # rad/s^2; faster turns outrun ordinary cameras
_ALIGNED = 0.12  # rad; the SDRE steers out what is left of a turn
_OVERLAP = 0.2  # s by which one part of the plan may start before the last has ended
_COMPASS_SETTLING = 1.5  # s for robots to turn themselves, when their yaws cannot be measured
_COMPASS_PATIENCE = 10.0  # s
_DRIFT = (
    0.1  # of coherence; a larger fall between two measurements, plus five times this a second, is a fault
)
_DRIFT_TIME = 1.0  # s
_LEAN_REACH = 0.15  # m; a larger error pulls no harder, so that the turning keeps up
_LEAN_RATE = 2.0  # rad/s at which the heading follows the force that is needed
_SLOPE = "the floor slopes by about {:.2g}°, so the robots must point along the slope to stay put"


class _Target(NamedTuple):
    """What the plan asks of translation now. Errors are in the frame of the planned heading."""

    push: float = 0.0
    position_error: complex = 0j
    velocity_error: complex = 0j


def coefficients(
    error: Array, planned: float, applied: float, coherence: float, settings: Settings
) -> tuple[Array, Array, Array]:
    """The state-dependent coefficients of the mean robot's tracking error.

    With yaw error e, coherence p, drags c and d, and u the accelerations beyond the plan's,

        along''  = -c along'  + p (planned + u1) cos e - p planned
        across'' = -c across' + p applied sin e
        e''      = -d e'      + u2

    which is  x' = A(x) x + B(x) u  for

            | 0  1  0  0  0  0 |        | 0        0 |
            | 0 -c  0  0  f  0 |        | p cos e  0 |      f = p planned (cos e - 1) / e
        A = | 0  0  0  1  0  0 |    B = | 0        0 |      g = p applied sin(e) / e
            | 0  0  0 -c  g  0 |        | 0        0 |
            | 0  0  0  0  0  1 |        | 0        0 |
            | 0  0  0  0  0 -d |        | 0        1 |

    R is the identity. With the bandwidths w = ``position_gain`` and h = ``heading_gain``, and s = 3 h^2,

        Q = (1 + 0.01 (e^2 + e'^2)) diag(w^4, w^2, s^2, s^2 / w^2, h^4, h^2)

    Parameters
    ----------
    error : [6]
        x, as in the module's docstring.
    planned, applied
        The plan's acceleration and the last one sent, m/s^2. The law gives their true values only in the
        mode ``move``; in the others it gives zero, so that it never turns to correct a position.

    Returns
    -------
    a : [6, 6]
    b : [6, 2]
    q : [6, 6]
    """
    robots = settings.robots
    tuning = settings.controller
    yaw = float(error[4])
    rate = float(error[5])
    half = math.sin(yaw / 2) / (yaw / 2) if yaw else 1.0
    a = np.zeros((6, 6))
    b = np.zeros((6, 2))
    q = np.zeros((6, 6))
    a[0, 1] = 1.0
    a[2, 3] = 1.0
    a[4, 5] = 1.0
    b[5, 1] = 1.0
    a[1, 1] = -robots.drag
    a[3, 3] = -robots.drag
    a[5, 5] = -robots.angular_drag
    a[1, 4] = -coherence * planned * half * math.sin(yaw / 2)
    a[3, 4] = coherence * applied * half * math.cos(yaw / 2)
    b[1, 0] = coherence * math.cos(yaw)
    along = tuning.position_gain**2
    turn = tuning.heading_gain**2
    across = (turn * _STEERING) ** 2
    weight = 1 + 0.01 * (yaw**2 + rate**2)
    for i, diagonal in enumerate((along**2, along, across, across / along, turn**2, turn)):
        q[i, i] = weight * diagonal
    return a, b, q


_DISCOUNTING = DISCOUNT * np.eye(6)


class HovercraftLaw(Law):
    name = "sdre"
    kinds = (Kind.WRENCH, Kind.COMPASS)

    def __init__(self) -> None:
        self.sdre: Sdre = Sdre(np.eye(2))
        self._compass = Kind.COMPASS in self.robot.kinds
        self._checked = -math.inf, 0.0  # the last stamp, and the coherence then
        self._drifted_at = math.inf

    def restart(self) -> None:
        self._goal: Pose | None = None
        self._turn: Profile | Stay | None = None
        self._move: Profile | None = None
        self._origin = 0j
        self._braking = False
        self._applied = 0.0
        self._yaw = 0.0
        self._coherent_at = math.nan
        self._started = math.nan

    def check(self, state: State) -> None:
        if not self._compass and not self._is_drifting(state):
            remedy = (
                "align the robots, or use robots.sensing=compass, "
                "or controller.law=ensemble if they turn at different rates"
            )
            require_aligned(state.moments, self.settings, remedy)

    def _is_drifting(self, state: State) -> bool:
        """Raises ``HeadingsDrifted`` if it lasts, and so is not just a dead robot yet to be found."""
        tuning = self.settings.controller
        stamp, coherence = self._checked
        self._checked = state.stamp, state.coherence
        gradual = coherence - state.coherence < _DRIFT * (1 + 5 * (state.stamp - stamp))
        if tuning.fallback and gradual and state.coherence < tuning.min_coherence <= coherence:
            self._drifted_at = state.stamp
        if not (tuning.fallback and state.coherence < tuning.min_coherence):
            self._drifted_at = math.inf
        if state.stamp - self._drifted_at > _DRIFT_TIME:
            raise HeadingsDrifted
        return self._drifted_at < math.inf

    def believed_yaw(self, state: State) -> float:
        return self._yaw if math.isnan(state.moments.yaw) else state.moments.yaw

    def command(self, state: State, goal: Array) -> Command:
        now = state.time
        pose = tuple(goal.tolist())
        mean = self.estimate(state)
        self._yaw = mean.yaw
        self.given_up = (
            {"yaw": _SLOPE.format(math.degrees(abs(self.floor.pull) / GRAVITY))} if self.floor.slides else {}
        )
        if self._turn is None:
            self._turn_to(mean.yaw, mean)
            self._coherent_at = now
            self._started = now
        if self._compass and not self._robots_have_turned(state):
            self.mode = "align"
            self._goal = None
            target = _Target()
        elif push := self.gather(state, goal):
            self._goal = None
            target = self._press(push, pose, mean)
        else:
            target = self._travel(pose, mean)
        return self._track(target, mean, effective_coherence(state.moments))

    def _robots_have_turned(self, state: State) -> bool:
        now = state.time
        coherence = state.coherence
        if math.isnan(coherence):
            return now - self._started > _COMPASS_SETTLING
        if coherence >= self.settings.controller.min_coherence or self._most_follow(state):
            self._coherent_at = now
        elif now - self._coherent_at > _COMPASS_PATIENCE:
            raise Refusal("the robots do not follow the broadcast heading; check robots.sensing=compass")
        return self._coherent_at == now

    def _most_follow(self, state: State) -> bool:
        """A few dead robots lower the coherence, and are found out only once the others move."""
        if state.time - self._started < 2 * _COMPASS_SETTLING:
            return False
        return bool((np.cos(state.tracks.yaw - state.moments.yaw) > 0.8).mean() > 0.55)

    def _turn_to(self, yaw: float, mean: MeanState) -> Profile:
        turn_pace = min(
            self.pace * self.robot.body.mass * self.robot.body.arm / self.robot.body.inertia, _MAX_TURN_PACE
        )
        drag = self.settings.robots.angular_drag
        self._turn = Profile(mean.time, mean.yaw, mean.yaw_rate, yaw, drag, turn_pace)
        return self._turn

    def _turn_onto(self, line: complex, mean: MeanState) -> Profile:
        """Thrust reverses, so either way along the line will do."""
        return self._turn_to(mean.yaw + math.remainder(cmath.phase(line) - mean.yaw, math.pi), mean)

    def _press(self, push: Push, goal: Pose, mean: MeanState) -> _Target:
        assert self._turn
        if abs(math.remainder(cmath.phase(push.direction) - self._turn.target, math.pi)) > 1e-6:
            turn = self._turn_onto(push.direction, mean)
            if self.mode == "idle":
                # The choice of forwards or backwards also decides the length of the last turn.
                ways = turn.target, turn.target - math.copysign(math.pi, turn.target - mean.yaw)
                best = min(
                    ways, key=lambda yaw: 0.4 * abs(yaw - mean.yaw) ** 0.5 + abs(wrap(goal[2] - yaw)) ** 0.5
                )
                self._turn_to(best, mean)
        self.mode = push.mode
        alignment = math.cos(cmath.phase(push.direction) - mean.yaw)
        if abs(alignment) < 0.9:
            self.gatherer.wait(mean.time, 1 / self.settings.controller.rate)
        return _Target((self.pace + self.floor.friction) * push.strength * alignment**3)

    def _travel(self, goal: Pose, mean: MeanState) -> _Target:
        assert self._turn
        now = mean.time
        place = complex(*goal[:2])
        tolerance = self.settings.task.position_tolerance
        miss = abs(place - self._resting_place(mean))
        if self.floor.slides:
            self._goal = None
            return self._lean(place, mean)
        if goal != self._goal:
            self._goal = goal
            self._plan(place, mean)
        elif (
            self.mode == "align"
            and now >= self._turn.end - _OVERLAP
            and abs(mean.yaw - self._turn.target) < _ALIGNED
        ):
            self._start_move(place, mean)
        elif self.mode == "move" and self._move and now >= self._move.end:
            self._plan(place, mean)
        elif self.mode == "move" and self._move and now >= self._move.end - _OVERLAP:
            if abs(place - mean.position) < 0.5 * tolerance and not self._braking:
                self._face(mean)
        elif self.mode == "face" and now >= self._turn.end:
            self.mode = "hold"
        elif self.mode == "hold" and min(miss, abs(place - mean.position)) > 0.8 * tolerance:
            self._plan(place, mean)

        to_plan_frame = cmath.rect(1, -self._turn.target)
        velocity = mean.velocity * to_plan_frame
        if self.mode == "move" and self._move:
            along, speed, push = self._move.at(now)
            push += math.copysign(self.floor.friction, speed or push) - (self.floor.pull * to_plan_frame).real
            return _Target(push, (mean.position - self._origin) * to_plan_frame - along, velocity - speed)
        if self.mode == "face" and self._move:
            return _Target(self._move.at(now)[2])
        if self.mode == "hold":  # only the error along the heading can be corrected without turning away
            return _Target(0.0, ((mean.position - place) * to_plan_frame).real, velocity.real)
        return _Target()

    def _lean(self, place: complex, mean: MeanState) -> _Target:
        """On a slope the thrust never ends, so the robots steer as a rocket does: by where they point it."""
        assert self._turn
        tuning = self.settings.controller
        error = mean.position - place
        self.mode = "hold" if abs(error) < self.settings.task.position_tolerance else "move"
        self._move = None
        error *= min(1.0, _LEAN_REACH / (abs(error) or 1.0))
        gain = tuning.position_gain / 2  # across the heading, which takes time to turn
        needed = -self.floor.pull - gain**2 * error - 1.5 * gain * mean.velocity
        yaw = self._turn.at(mean.time)[0]
        yaw += clip(math.remainder(cmath.phase(needed) - yaw, math.pi), _LEAN_RATE / tuning.rate)
        self._turn = Stay(yaw)
        ahead = cmath.rect(1, yaw)
        return _Target(-(self.floor.pull / ahead).real, (error / ahead).real, (mean.velocity / ahead).real)

    def _resting_place(self, mean: MeanState) -> complex:
        """Where the swarm would drift to within a few seconds."""
        return mean.position + mean.velocity / max(self.settings.robots.drag, 0.5)

    def _plan(self, place: complex, mean: MeanState) -> None:
        self._move = None
        tolerance = self.settings.task.position_tolerance
        drift = self._resting_place(mean) - mean.position
        line = place - mean.position - drift
        # The drift gets more leeway: just after a move, much of it is noise in the estimate.
        if max(abs(line) / 2, abs(place - mean.position)) < 0.6 * tolerance:
            self._face(mean)
            return
        self._braking = abs(drift) > max(4 * tolerance, 0.3 * abs(line))
        self.mode = "align"
        turn = self._turn_onto(drift if self._braking else line, mean)
        if abs(turn.target - mean.yaw) < _ALIGNED:
            self._start_move(place, mean)

    def _face(self, mean: MeanState) -> None:
        assert self._goal
        self.mode = "face"
        self._turn_to(mean.yaw + wrap(self._goal[2] - mean.yaw), mean)

    def _start_move(self, place: complex, mean: MeanState) -> None:
        assert self._turn
        to_plan_frame = cmath.rect(1, -self._turn.target)
        drag = self.settings.robots.drag
        speed = (mean.velocity * to_plan_frame).real
        if self._braking:
            stopping = speed * abs(speed) / (1.5 * self.pace + drag * abs(speed))
            place = mean.position + stopping / to_plan_frame
        along = ((mean.position - place) * to_plan_frame).real
        # Short moves are gentler, so that they last long enough to be measured and steered.
        pace = min(self.pace, max(2 * abs(along) + abs(speed), 1e-3))
        self.mode = "move"
        self._origin = place
        self._move = Profile(mean.time, along, speed, 0.0, drag, pace)

    def _track(self, target: _Target, mean: MeanState, coherence: float) -> Command:
        assert self._turn
        body = self.robot.body
        yaw, rate, spin = self._turn.at(mean.time)
        position = target.position_error
        velocity = target.velocity_error
        error = np.array(
            [
                position.real,
                velocity.real,
                clip(position.imag, 0.1),
                clip(velocity.imag, 0.1),
                mean.yaw - yaw,
                mean.yaw_rate - rate,
            ]
        )
        planned = target.push / coherence
        push, extra_spin = self._feedback(error, planned, coherence).tolist()

        thrust = body.mass * (planned + push)
        torque = body.inertia * (spin + extra_spin)
        if self._compass:
            command = Command(Kind.COMPASS, thrust, torque, wrap(mean.yaw), 0.0, mean.yaw_rate)
        else:
            command = Command(Kind.WRENCH, thrust, torque)
        command = self.robot.limit(command)
        self._applied = command.thrust / body.mass
        return command

    def _feedback(self, error: Array, planned: float, coherence: float) -> Array:
        """The linear and angular acceleration beyond the plan's."""
        steering = (planned, self._applied) if self.mode == "move" else (0.0, 0.0)
        a, b, q = coefficients(error, *steering, coherence, self.settings)
        return self.sdre.control(error, a - _DISCOUNTING, b, q)


class LqrLaw(HovercraftLaw):
    """The same plan, tracked by one constant gain: that of aligned robots at rest.

    At rest yaw does not move a robot sideways, so this law cannot steer during a move.
    """

    name = "lqr"

    def _feedback(self, error: Array, planned: float, coherence: float) -> Array:
        a, b, q = coefficients(np.zeros(6), 0.0, 0.0, 1.0, self.settings)
        return self.sdre.control(error, a - _DISCOUNTING, b, q)
