"""Laws for fully actuated robots, which take a force in the map frame."""

import cmath

import numpy as np

from swarm_controller.estimation._mean import MeanState
from swarm_controller.laws._law import Law, require_steerable
from swarm_controller.planning._profiles import Profile, Sprint
from swarm_controller.planning._records import Push
from swarm_controller.sdre import Sdre
from swarm_controller.supervisor._records import GATHERING, Mode
from swarm_core.data import Array, Command, Kind
from swarm_core.robots import Demand
from swarm_core.world import State, world_of


def _is_cornering(law: Law, push: Push) -> bool:
    """Otherwise the push is a planned one, with a strength of its own."""
    return push.mode in GATHERING and world_of(law.settings).plain


class PdLaw(Law):
    """Shahrokhi and Becker's baseline: PD control of the mean, towards a corner while gathering.

    It shares the thresholds and the jam breaking of the other laws.
    """

    name = "pd"
    kinds = (Kind.FORCE,)
    gathering = "published"

    def command(self, state: State, goal: Array) -> Command:
        mean = self.estimate(state)
        place = complex(*goal[:2])
        push = self.gather(state, goal)
        kp = self.settings.controller.kp
        kd = self.settings.controller.kd
        error = (push.corner if push else place) - mean.position
        force = complex(
            kp[0] * error.real - kd[0] * mean.velocity.real, kp[1] * error.imag - kd[1] * mean.velocity.imag
        )
        if push:
            self.mode = push.mode
            force = push.strength * abs(force) * push.direction if push.mode == Mode.UNJAM else force
            if not _is_cornering(self, push):
                force = self.robot.body.mass * self.pace * push.strength * push.direction
        else:
            self.mode = Mode.MOVE if abs(error) > self.settings.task.position_tolerance else Mode.HOLD
        return Command(Kind.FORCE, abs(force), heading=cmath.phase(force))


class OmniLaw(Law):
    """The least-effort reference and its Riccati tracker, on a robot that never needs to turn."""

    name = "sdre"
    kinds = (Kind.FORCE, Kind.INPUTS)

    def __init__(self) -> None:
        self.sdre: Sdre = Sdre(np.eye(2))
        a, b = (np.kron(np.eye(2), axis) for axis in ([[0, 1], [0, 0]], [[0], [1]]))
        self._problem = np.zeros(4), a, b, np.zeros((4, 4))

    def check(self, state: State) -> None:
        require_steerable(self.robot, inertial=True, holonomic=True)

    def restart(self) -> None:
        self._plan: tuple[complex, complex, Profile | Sprint] | None = None  # the goal, the line, the move

    def command(self, state: State, goal: Array) -> Command:
        mean = self.estimate(state)
        place = complex(*goal[:2])
        if push := self.gather(state, goal):
            self.mode = push.mode
            self._plan = None
            haste = max(1.0, self.settings.controller.pace) if _is_cornering(self, push) else 1.0
            wanted = (haste * self.pace + self.floor.friction) * push.strength * push.direction
            return self.robot.nominal.command_for(Demand(common=wanted))
        if course := self._course:
            self.mode = Mode.FOLLOW
            self._plan = None
            due, velocity, acceleration = map(complex, course.motion(np.array(state.time))[:3])
            wanted = acceleration + self.robot.nominal.drag * velocity + self._feedback(mean, due, velocity)
            wanted += cmath.rect(self.floor.friction, cmath.phase(velocity)) - self.floor.pull
            return self.robot.nominal.command_for(Demand(common=wanted))
        if self._plan is None or self._plan[0] != place:
            line = cmath.rect(1, cmath.phase(place - mean.position))
            start = -abs(place - mean.position), (mean.velocity / line).real
            self._plan = place, line, self._move(state.time, *start)
        _, line, move = self._plan
        self.mode = Mode.MOVE if state.time < move.end else Mode.HOLD
        along, speed, planned = move.at(state.time)
        feedback = self._feedback(mean, place + along * line, speed * line)
        wanted = planned * line + feedback
        if abs(place - mean.position) > 0.4 * self.settings.task.position_tolerance:
            wanted += cmath.rect(self.floor.friction, cmath.phase(speed * line or place - mean.position))
        return self.robot.nominal.command_for(Demand(common=wanted - self.floor.pull))

    def _move(self, now: float, position: float, velocity: float) -> Profile | Sprint:
        drag = self.robot.nominal.drag
        pace = self.settings.controller.pace
        if pace > 1 and abs(position) > self.settings.task.position_tolerance:
            sprint = Sprint(now, position, velocity, drag, pace * self.pace, limit=self.pace)
            if sprint.solved:
                return sprint
        return Profile(now, position, velocity, 0.0, drag, self.pace)

    def _feedback(self, mean: MeanState, position: complex, velocity: complex) -> complex:
        position = mean.position - position
        velocity = mean.velocity - velocity
        gain = self.settings.controller.position_gain**2
        drag = self.robot.nominal.drag
        x, a, _, q = self._problem
        x[:] = position.real, velocity.real, position.imag, velocity.imag
        a[1, 1] = a[3, 3] = -drag
        q[0, 0] = q[2, 2] = gain**2
        q[1, 1] = q[3, 3] = gain
        return -complex(*self.sdre._feedback(self._problem).tolist())
