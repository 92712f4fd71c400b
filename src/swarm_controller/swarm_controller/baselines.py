"""Other laws, to compare ours with. They plan, turn and limit the robots as ours does.

Choose one with ``controller.law=swarm_controller.baselines:ShahrokhiBecker``. The defaults are the best that
a search found.
"""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from swarm_controller.laws import HovercraftLaw, LagrangianLaw, Push
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.plugins import setting
from swarm_core.settings import Settings
from swarm_core.world import State, optimal_variance, world_of
from swarm_core.world._shared import lattice_of

__all__ = ["ConstantLqr", "GainScheduled", "OpenLoop", "ShahrokhiBecker"]


class GainScheduled(LagrangianLaw):
    """An LQR for the linearisation about the reference, solved anew as the reference goes on."""

    name = "gain-scheduled"

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if settings.model != "lagrangian":
            raise BadInput(f"the law {cls.name} needs a model file as robots.model, such as three-masses")

    def _matrices(self, error: Array, reference: Array, demands: Array) -> tuple[Array, Array]:
        return super()._matrices(0 * error, reference, demands)


class ConstantLqr(GainScheduled):
    """One gain, in the frame of the reference: that for a straight run at a constant speed."""

    name = "lqr"
    speed = setting(0.15, "That the gain is designed for.", unit="m/s", low=0, high=100)

    def _matrices(self, error: Array, reference: Array, demands: Array) -> tuple[Array, Array]:
        nominal = self.robot.nominal
        velocity = self.speed * nominal.ahead
        straight = self._plant.states_of(np.array([[0, 0, 0, velocity.real, velocity.imag, 0]]))[0]
        _, straight = self._coefficients.error(straight, straight)
        return super()._matrices(error, straight, np.array([nominal.drag * self.speed, 0]))


class _Baseline(HovercraftLaw):
    def gather(self, state: State, goal: ArrayLike) -> Push | None:
        if not self.pushing:
            return super().gather(state, goal)
        mode, share = self._push(state, complex(*np.asarray(goal)[:2].tolist()))
        strength = min(abs(share), 1.0) / min(1.0, self.settings.controller.pace)
        return Push(mode, state.moments.position + share, cmath.rect(1, cmath.phase(share)), strength)

    def _push(self, state: State, goal: complex) -> tuple[str, complex]:
        """The mode, and the push as a share of the full force, x + iy."""
        raise NotImplementedError


class ShahrokhiBecker(_Baseline):
    """From "Stochastic swarm control with global inputs" (IROS 2015).

    PD control takes the mean to a place behind the object, as seen along the object's shortest way. A swarm
    that has grown too loose is first gathered in a corner that is further from the goal than the object is.
    """

    name = "shahrokhi-becker"
    near_within = setting(5.3, "Within this the mean counts as near the object.", unit="object radii", low=0)
    far_behind = setting(1.1, "How far behind the object a far swarm aims.", unit="object radii")
    near_behind = setting(
        -1.6, "The same for a near one; below 0 it aims through the object.", unit="object radii"
    )
    kp = setting(9.0, "Share of the full force for each metre.", low=0)
    kd = setting(0.27, "The same for each m/s.", low=0)
    gather_above = setting(4.7, "Variance, in units of 0.55 N r².", low=0)
    gather_until = setting(0.53, "Share of that at which gathering ends.", low=0, high=1)
    patience = setting(10.4, "After which a gathering is given up, and none begins.", unit="s", low=0)

    def restart(self) -> None:
        super().restart()
        self._planned_for = complex(math.nan)
        self._corner: complex | None = None
        self._changed_at = -math.inf

    def _push(self, state: State, goal: complex) -> tuple[str, complex]:
        world = world_of(self.settings)
        lattice = lattice_of(world)
        index = world.index_of(self.settings.task.object)
        seen, reach = state.tracks.objects[index], world.objects[index].reach
        if goal != self._planned_for:
            self._planned_for = goal
            prices = np.where(lattice.clearance > 2 * reach, 1.0, 3.0)[:, None]
            self._to_go, self._onward = lattice.costs_to(np.array([lattice.nearest(goal)]), prices)
        node = lattice.nearest(seen.place)
        self._choose_corner(state, self._to_go[node])
        mean = self.estimate(state)
        if abs(seen.place - goal) < 0.7 * self.settings.task.object_tolerance:
            return "hold", -self.kd * mean.velocity
        if self._corner is not None:
            return "gather", self.kp * (self._corner - mean.position) - self.kd * mean.velocity
        for _ in range(4):
            node = node if self._onward[node] < 0 else self._onward[node]
        direction = cmath.rect(reach, cmath.phase(lattice.places[node] - seen.place))
        near = abs(mean.position - seen.place) < self.near_within * reach
        target = seen.place - direction * (self.near_behind if near else self.far_behind)
        return "push", self.kp * (target - mean.position) - self.kd * mean.velocity

    def _choose_corner(self, state: State, object_to_go: float) -> None:
        world = world_of(self.settings)
        lattice = lattice_of(world)
        packing = state.variance / optimal_variance(state.count, world.radius)
        waited = state.time - self._changed_at > self.patience
        if self._corner is not None:
            if waited or packing < self.gather_until * self.gather_above:
                self._corner = None
                self._changed_at = state.time if waited else -math.inf
        elif waited and packing > self.gather_above:
            ring = world.rings[0] @ (1, 1j)
            corners = ring[((np.roll(ring, -1) - ring) / (ring - np.roll(ring, 1))).imag > 0].tolist()
            behind = [corner for corner in corners if self._to_go[lattice.nearest(corner)] > object_to_go]
            self._corner = min(behind or corners, key=lambda corner: abs(corner - state.moments.position))
            self._changed_at = state.time


class OpenLoop(_Baseline):
    """Six pushes, repeated for ever, whatever happens."""

    name = "blind"
    headings = setting((-35.0, 212.0, 212.0, 194.0, 11.0, 142.0), "Of each push.", unit="°")
    durations = setting((2.4, 5.5, 2.4, 3.5, 6.0, 1.7), "Of each push.", unit="s", low=0.01)
    shares = setting((1.0, 0.97, 0.96, 0.1, 1.0, 1.0), "Of the full force, in each push.", low=0, high=1)

    def _push(self, state: State, goal: complex) -> tuple[str, complex]:
        ends = np.cumsum(self.durations)
        index = int(np.searchsorted(ends, (state.time - self._started) % ends[-1]))
        return "push", cmath.rect(self.shares[index], math.radians(self.headings[index]))
