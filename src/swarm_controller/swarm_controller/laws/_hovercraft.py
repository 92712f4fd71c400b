"""The SDRE law for the paper's robot.

One SDRE tracks the reference trajectory, ``TurnMoveTurn``. Its state is the error in the frame of the planned
heading,

    (along, along', across, across', yaw, yaw'),

and its inputs are the linear and angular acceleration beyond the planned ones.
"""

import cmath
import math

import numpy as np

from swarm_controller.estimation._mean import MeanState, effective_coherence
from swarm_controller.laws._law import HeadingsDrifted, Law, Refusal, require_aligned, require_steerable
from swarm_controller.planning._feasible import FeasibleReference
from swarm_controller.planning._plant import Plant
from swarm_controller.planning._records import Push
from swarm_controller.planning._trajectory import Setpoint, TurnMoveTurn
from swarm_controller.sdre import Sdre
from swarm_controller.supervisor._records import Mode
from swarm_core.compilation import compiled
from swarm_core.data import Array, Command, Kind, Pose, clip, wrap
from swarm_core.robots import GRAVITY, RobotModel
from swarm_core.world import State

DISCOUNT = 0.05
"""1/s. Without thrust the sideways error cannot be changed; a discounted cost keeps P finite even then."""
_STEERING = 3.0  # rad of heading worth one metre of sideways error
_COMPASS_SETTLING = 1.5  # s for robots to turn themselves, when their yaws cannot be measured
_COMPASS_PATIENCE = 10.0  # s
_DRIFT = (
    0.1  # of coherence; a larger fall between two measurements, plus five times this a second, is a fault
)
_DRIFT_TIME = 1.0  # s
_LARGEST_SLIP = 0.1  # m and m/s to the side; a larger error steers no harder
_STEERED = Mode.MOVE, Mode.FOLLOW
_SLOPE = "the floor slopes by about {:.2g}°, so the robots must point along the slope to stay put"


def coefficients(
    error: Array, planned: float, applied: float, coherence: float, robot: RobotModel
) -> tuple[Array, Array, Array]:
    """The state-dependent coefficients of the mean robot's tracking error.

    With yaw error e, coherence p, drags c, k and d, and u the accelerations beyond the plan's,

        along''  = -c along'  + p (planned + u1) cos e - p planned
        across'' = -k across' + p applied sin e
        e''      = -d e'      + u2

    which is  x' = A(x) x + B(x) u  for

            | 0  1  0  0  0  0 |        | 0        0 |
            | 0 -c  0  0  f  0 |        | p cos e  0 |      f = p planned (cos e - 1) / e
        A = | 0  0  0  1  0  0 |    B = | 0        0 |      g = p applied sin(e) / e
            | 0  0  0 -k  g  0 |        | 0        0 |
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
    _, a, b, q = problem = _empty_problem()
    _fill(*problem, *error.tolist(), planned, applied, coherence, 0.0, *_constants(robot))
    return a, b, q


def row_of(mean: MeanState) -> Array:
    """[6]: its pose and the rates."""
    _, place, velocity, yaw, rate = mean
    return np.array([place.real, place.imag, yaw, velocity.real, velocity.imag, rate])


def _empty_problem() -> tuple[Array, ...]:
    return np.zeros(6), np.zeros((6, 6)), np.zeros((6, 2)), np.zeros((6, 6))


def _constants(robot: RobotModel) -> tuple[float, ...]:
    nominal, tuning = robot.nominal, robot.settings.controller
    return (
        nominal.drag,
        nominal.sideways_drag,
        nominal.angular_drag,
        tuning.position_gain,
        tuning.heading_gain,
        _STEERING / robot.settings.shrinkage,
    )


@compiled(allocates=False, error_model="numpy")
def _fill(x: Array, a: Array, b: Array, q: Array, *values: float) -> None:
    """With the error and its ``coefficients``, A less the discount."""
    for i in range(6):
        x[i] = values[i]
    yaw, rate = x[4], x[5]
    planned, applied, coherence, discount = values[6:10]
    drag, sideways_drag, angular_drag, position_gain, heading_gain, steering = values[10:]
    half = math.sin(yaw / 2) / (yaw / 2) if yaw else 1.0
    for i, decay in enumerate((0.0, drag, 0.0, sideways_drag, 0.0, angular_drag)):
        a[i, i] = -decay - discount
    a[0, 1] = a[2, 3] = a[4, 5] = b[5, 1] = 1.0
    a[1, 4] = -coherence * planned * half * math.sin(yaw / 2)
    a[3, 4] = coherence * applied * half * math.cos(yaw / 2)
    b[1, 0] = coherence * math.cos(yaw)
    along = position_gain**2
    turn = heading_gain**2
    across = (turn * steering) ** 2
    weight = 1 + 0.01 * (yaw**2 + rate**2)
    for i, diagonal in enumerate((along**2, along, across, across / along, turn**2, turn)):
        q[i, i] = weight * diagonal


class HovercraftLaw(Law):
    name = "sdre"
    kinds = (Kind.WRENCH, Kind.COMPASS, Kind.INPUTS)

    def __init__(self) -> None:
        self._largest_slip = _LARGEST_SLIP * self.settings.shrinkage
        self.sdre: Sdre = Sdre(np.eye(2))
        self._compass = self.robot.nominal.interface.has_compass
        self._checked = -math.inf, 0.0  # the last stamp, and the coherence then
        self._drifted_at = math.inf
        self._problem = _empty_problem()
        self._plant = Plant(self.robot)

    def restart(self) -> None:
        self._trajectory: TurnMoveTurn | None = None
        self._feasible: FeasibleReference | None = None
        self._applied = 0.0
        self._yaw = 0.0
        self._coherent_at = math.nan
        self._started = math.nan

    def check(self, state: State) -> None:
        require_steerable(self.robot, inertial=True, holonomic=False)
        if state.moments.coherence >= self.settings.controller.min_coherence:
            self._checked = state.stamp, state.moments.coherence
            self._drifted_at = math.inf
        elif not self._compass and not self._is_drifting(state):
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
        fallback = tuning.fallback and Kind.WRENCH in self.robot.kinds  # the ensemble law sends only those
        if fallback and gradual and state.coherence < tuning.min_coherence <= coherence:
            self._drifted_at = state.stamp
        if not (fallback and state.coherence < tuning.min_coherence):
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
        if self.floor.slides:
            self.given_up = {"yaw": _SLOPE.format(math.degrees(abs(self.floor.pull) / GRAVITY))}
        elif self.given_up:
            self.given_up = {}
        if self._trajectory is None:
            self._trajectory = TurnMoveTurn(self.robot, mean)
            self._coherent_at = now
            self._started = now
        trajectory = self._trajectory
        if self._compass and not self._robots_have_turned(state):
            setpoint = trajectory.wait()
        elif push := self.gather(state, goal):
            setpoint = trajectory.press(self._eased(push, state), pose, mean, self.floor)
        elif command := self._keep_to_feasible(pose, mean, state):
            trajectory.yield_to(self.mode, mean)
            return command
        else:
            setpoint = trajectory.travel(pose, mean, self.floor)
        self._feasible = None
        self.mode = trajectory.mode
        return self._track(setpoint, trajectory.turn.at(now), mean, effective_coherence(state.moments))

    def _eased(self, push: Push, state: State) -> Push:
        return push

    def _keep_to_feasible(self, goal: Pose, mean: MeanState, state: State) -> Command | None:
        """None if ``TurnMoveTurn`` will do, as it does for all but a path."""
        if not (course := self._course):
            return None
        self._feasible = self._feasible or FeasibleReference(self._plant)
        wanted, (push, spin) = self._feasible.follow(course, mean, row_of(mean), self.floor)
        x, y, yaw, vx, vy, rate = wanted.tolist()
        frame = cmath.rect(1, -yaw)
        target = Setpoint(
            push, (mean.position - complex(x, y)) * frame, (mean.velocity - complex(vx, vy)) * frame
        )
        self.mode = Mode.FOLLOW
        return self._track(target, (yaw, rate, spin), mean, effective_coherence(state.moments))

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

    def _track(self, target: Setpoint, turn: tuple[float, ...], mean: MeanState, coherence: float) -> Command:
        """``turn`` is the planned yaw, its rate and its acceleration."""
        yaw, rate, spin = turn
        planned, position, velocity = target
        across, sliding = position.imag, velocity.imag
        if not (-(slip := self._largest_slip) < across < slip and -slip < sliding < slip):
            across, sliding = clip(across, slip), clip(sliding, slip)
        error = position.real, velocity.real, across, sliding, mean.yaw - yaw, mean.yaw_rate - rate
        planned /= coherence
        self._pose(error, planned, coherence)
        less_push, less_spin = self.sdre._feedback(self._problem).tolist()
        return self._demanding(planned - less_push, spin - less_spin, mean)

    def _demanding(self, push: float, spin: float, mean: MeanState) -> Command:
        nominal = self.robot.nominal
        heading = (wrap(mean.yaw), mean.yaw_rate) if self._compass else None
        command = self.robot.limit(nominal.command_for((push, 0.0, spin), heading))
        self._applied = nominal.push_of(command)
        return command

    def _pose(self, error: tuple[float, ...], planned: float, coherence: float) -> None:
        """Fill in the Riccati problem, whose input is the acceleration beyond the plan's."""
        steering = (planned, self._applied) if self.mode in _STEERED else (0.0, 0.0)
        _fill(*self._problem, *error, *steering, coherence, DISCOUNT, *_constants(self.robot))


class LqrLaw(HovercraftLaw):
    """The same plan, tracked by one constant gain: that of aligned robots at rest.

    At rest yaw does not move a robot sideways, so this law cannot steer during a move.
    """

    name = "lqr"

    def _pose(self, error: tuple[float, ...], planned: float, coherence: float) -> None:
        _fill(*self._problem, *[0.0] * 8, 1.0, DISCOUNT, *_constants(self.robot))
        self._problem[0][:] = error
