"""The SDRE law for a robot from a model file.

In the open it tracks a ``FeasibleReference``, with ``Coefficients`` that come from the file. It presses a
pile as the paper's robot does, since no equation of free motion holds there.
"""

import math

import numpy as np

from swarm_controller.estimation._mean import MeanState, effective_coherence
from swarm_controller.laws._coefficients import Coefficients
from swarm_controller.laws._hovercraft import HovercraftLaw, row_of
from swarm_controller.laws._law import Refusal
from swarm_controller.planning._feasible import FeasibleReference
from swarm_controller.planning._records import Push
from swarm_controller.sdre import Sdre
from swarm_controller.supervisor._records import Mode
from swarm_core.data import Array, Command, Pose
from swarm_core.world import State

_STEERING = 0.3  # rad of heading worth one radius of sideways error
_LARGEST_SLIP = 2.0  # radii to the side; a larger error steers no harder
_DISCOUNT = 0.25  # of the bandwidth; it keeps P finite where the sideways error cannot be changed
_HIDDEN = 0.1  # weight of a hidden coordinate, beside a place that moves as much mass
_EASING = 0.25  # of the cruising speed, over which a push fades


class LagrangianLaw(HovercraftLaw):
    """Its weights follow Bryson's rule.

    With R = I for shares of the strongest push and spin, an error weighs as much as the input that would
    remove it at the ``Plant``'s bandwidth.
    """

    name = "sdre"

    def __init__(self) -> None:
        super().__init__()
        self._pressing, self._tracking = self.sdre, Sdre(np.eye(2))
        self._coefficients = Coefficients(self._plant)
        self._tried: object = self
        self._retries = 0

    def check(self, state: State) -> None:
        if obstacle := self.robot.nominal.handling and self.robot.nominal.handling.obstacle:
            raise Refusal(f"a swarm of robots.model cannot be steered: {obstacle}")
        super().check(state)

    def _eased(self, push: Push, state: State) -> Push:
        """Beyond their cruising speed the robots would swerve, each its own way."""
        self.sdre = self._pressing
        tracks = state.tracks
        along = push.direction * math.copysign(1, push.strength)
        speeds = tracks.vx * along.real + tracks.vy * along.imag
        fastest = speeds[speeds >= speeds.mean()].mean() if np.ptp(speeds) > 1e-6 else speeds[0]
        nominal = self.robot.nominal
        cruise = nominal.cruise[math.cos(np.angle(along / nominal.ahead) - self._yaw) < 0]
        return push._replace(
            strength=push.strength * min(1.0, max(0.0, 1 + (1 - fastest / cruise) / _EASING))
        )

    def _keep_to_feasible(self, goal: Pose, mean: MeanState, state: State) -> Command | None:
        self.sdre = self._pressing
        if self.floor.slides and not self._course:
            return None
        whole = self._given[0].whole if self._given else None
        whole = self._plant.states_of(row_of(mean)[None])[0] if whole is None else whole
        if not (feasible := self._feasible):
            self._retries = (self._retries + 1) * (self._task is self._tried)
            self._tried = self._task
            feasible = self._feasible = FeasibleReference(self._plant, self._retries)
        if course := self._course:
            reference, demands = feasible.follow(course, mean, whole, self.floor)
        else:
            reference, demands = feasible.travel(goal, mean, whole, self.floor)
        self.mode = feasible.mode
        self.sdre = self._tracking
        less_push, less_spin = (
            self.sdre._feedback(self._problem_of(whole, reference, demands)) * self._plant.most
        )
        return self._demanding(
            (demands[0] - less_push) / effective_coherence(state.moments), demands[1] - less_spin, mean
        )

    def _problem_of(self, state: Array, reference: Array, demands: Array) -> tuple[Array, ...]:
        """x, A, B and Q."""
        plant = self._plant
        n = plant.n
        position, heading = plant.bandwidths
        radius = self.settings.robots.radius
        error, reference = self._coefficients.error(state, reference)
        slip = _LARGEST_SLIP * radius * np.array([1, position])
        error[[1, n + 1]] = error[[1, n + 1]].clip(-slip, slip)
        if self.mode is Mode.HOLD:  # only the error along the heading can be corrected without turning away
            error[[1, n + 1]] = 0
        a, b = self._matrices(error, reference, demands)
        along, yaw = position**2 / plant.most[0], heading**2 / plant.most[1]
        weights = np.append([along, yaw * _STEERING / radius, yaw], _HIDDEN * along / plant.lengths[3:])
        bandwidths = np.append([position, position, heading], [heading] * (n - 3))
        # Hidden coordinates differ from robot to robot, so no command can bring them all to one value.
        discounts = np.append([_DISCOUNT * position] * 3, [heading] * (n - 3))
        q = np.diag(np.append(weights, weights / bandwidths) ** 2)
        return error, a - np.diag(np.tile(discounts, 2)), np.ascontiguousarray(b * plant.most), q

    def _matrices(self, error: Array, reference: Array, demands: Array) -> tuple[Array, Array]:
        return self._coefficients.at(error, reference, demands)
