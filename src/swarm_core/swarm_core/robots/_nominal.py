"""A robot model's nominal motion, in the form that filters, planners, laws and monitors need.

With the velocity v = vx + i vy, it is split into a part that has a closed solution, and a residual:

    v' = gain (own exp(i yaw) + common) - drag v + residual
    w' = gain turn - angular_drag w + residual

``own``, ``common`` and ``turn`` are a command's ``Demand``. The gain is 1 for a robot with inertia, and the
drag for one whose commands are velocities. Only a model with a ``nominal_acceleration`` has a residual.
"""

import cmath
import math
from functools import cached_property
from typing import Any

import numpy as np

from swarm_core._mechanics.handling import LEAST_DRAG, Handling
from swarm_core.data import STOP, Array, Command, Kind
from swarm_core.errors import PluginFailure, brief
from swarm_core.plugins import place_of
from swarm_core.robots._interfaces import INTERFACES, Demand

_FACING_BOTH_WAYS = np.array([[0.0] * 6, [0, 0, math.pi, 0, 0, 0]])


def checked_acceleration(method: Any, state: Array, command: Command) -> Array:
    """[N, 3] from a method of a model, which may be a user's."""
    acceleration = np.asarray(method(state.copy(), command), float)
    if acceleration.shape != (len(state), 3) or not np.isfinite(acceleration).all():
        raise PluginFailure(
            f"{place_of(method)}: it must return [{len(state)}, 3] finite numbers, "
            f"not {brief(acceleration.tolist())}"
        )
    return acceleration


class NominalMotion:
    """Get it as ``robot.nominal``.

    Attributes
    ----------
    drag, sideways_drag, angular_drag
        At which a velocity ahead, one to the side and a turn rate die away, 1/s.
    gains
        For travel and for turning.
    scales
        The size of each input that counts as its whole.
    handling
        Of a robot from a model file, with its equations; otherwise None.
    ahead
        The direction of its thrust in its own frame, as x + iy.
    """

    def __init__(self, robot: Any, has_residual: bool) -> None:
        self._robot = robot
        self.interface = robot._interface
        self.has_residual = has_residual
        self.handling: Handling | None = robot._handling
        self.ahead = self.handling.ahead if self.handling else 1 + 0j
        self._demand = self._probed if has_residual and not self.handling else robot.demand
        self._last: tuple[Command | None, Demand] = None, Demand()
        self.scales = [max(abs(each.low), abs(each.high)) for each in robot.inputs]
        self.drag, self.angular_drag = robot.decay_rates
        self.sideways_drag = self.drag
        if has_residual:
            rates = np.array([robot.top_speed, robot.top_speed, robot.top_turn_rate])
            coasting = np.hstack([np.zeros((4, 3)), np.vstack([np.diag(rates), np.zeros(3)])])
            coasting[:, 2] = -cmath.phase(self.ahead)
            slowing = checked_acceleration(robot.nominal_acceleration, coasting, STOP)
            drags = (np.diag(slowing[3] - slowing[:3]) / rates).clip(0)
            self.drag, self.sideways_drag, self.angular_drag = drags.tolist()
        self.gains = (1.0, 1.0) if robot.inertial else (self.drag or 1.0, self.angular_drag or 1.0)

    def demand(self, command: Command) -> Demand:
        """What ``command`` does to a robot at rest."""
        last = self._last  # each stage asks about the same command
        if command is not last[0]:
            self._last = last = command, self._demand(command)
        return last[1]

    def _probed(self, command: Command) -> Demand:
        command = INTERFACES[command.kind].open_loop(command)
        ahead, behind = checked_acceleration(self._robot.nominal_acceleration, _FACING_BOTH_WAYS, command)
        own, common = (complex(*(ahead[:2] + sign * behind[:2])) / (2 * self.gains[0]) for sign in (-1, 1))
        return Demand(own, common, float(ahead[2]) / self.gains[1])

    def residual(self, state: Array, command: Command) -> tuple[Array, Array]:
        """For the [N, 6] ``state``: [N] as x + iy, m/s^2, and [N] about z, rad/s^2."""
        own, common, turn = self.demand(command)
        command = INTERFACES[command.kind].open_loop(command)
        whole = checked_acceleration(self._robot.nominal_acceleration, state, command)
        push = self.gains[0] * (own * np.exp(1j * state[:, 2]) + common)
        return (
            (whole[:, :2] + self.drag * state[:, 3:5]) @ (1, 1j) - push,
            whole[:, 2] + self.angular_drag * state[:, 5] - self.gains[1] * turn,
        )

    @cached_property
    def holonomic(self) -> bool:
        """Whether it can be pushed any way at once, whatever its yaw."""
        if self.interface.holonomic is not None:
            return self.interface.holonomic
        return _has_full_rank(self._effects[2:4])

    @cached_property
    def steerable(self) -> bool:
        """Whether ``command_for`` can meet its demand."""
        return _has_full_rank(self._steered)

    @cached_property
    def strongest(self) -> tuple[float, float]:
        """The largest demand for travel alone, and for turning alone, that the inputs allow."""
        first, second = (1 / (max(map(abs, column)) or 1e9) for column in self._allocation)
        return (min(first, second), 0.0) if self.holonomic else (first, second)

    @cached_property
    def reverses(self) -> bool:
        """Whether it can push backwards."""
        backwards = self._robot.limit(self.command_for(Demand(-self.strongest[0])))
        return self.push_of(backwards) < -0.1 * self.strongest[0]

    @property
    def cruise(self) -> tuple[float, float]:
        """The speeds ahead and astern beyond which its heading runs away, m/s."""
        return self.handling.cruise if self.handling else (math.inf, math.inf)

    def push_of(self, command: Command) -> float:
        """The demand along ``ahead``."""
        return (self.demand(command).own / self.ahead).real

    def flowing(self, speed: float, heading: float) -> Command:
        """The command under which it comes to go at that ``speed``, m/s, along ``heading``, rad."""
        push = speed * max(self.drag, LEAST_DRAG) if self._robot.inertial else speed
        demand = Demand(push, cmath.rect(push, heading))
        return self.command_for(demand, (heading - cmath.phase(self.ahead), 0.0))

    def command_for(
        self, demand: tuple[complex, complex, float], heading: tuple[float, float] | None = None
    ) -> Command:
        """Control allocation: the command whose demand that is, before its limits.

        Of ``demand``, ``common`` counts if the robot is holonomic. Otherwise the push ahead and the turn do,
        and the turn is served first. Robots with a compass also get ``heading``: a yaw, rad, and its rate.
        """
        own, common, turn = demand
        if self.holonomic:
            shares = [common.real * a + common.imag * b for a, b in self._pairs]
            if (most := max(map(abs, shares))) > 1:
                shares = [share / most for share in shares]
        else:
            push = own.real
            for a, b in self._pairs:
                if not -1 <= push * a + turn * b <= 1 and push * a:
                    push *= min(1.0, max(0.0, (math.copysign(1, push * a) - turn * b) / (push * a)))
            shares = [push * a + turn * b for a, b in self._pairs]
        command = self.interface.from_shares(self._robot, shares)
        if heading and self.interface.has_compass:
            x, y, torque = self.interface.wrench(self._robot, command)
            return Command(
                Kind.COMPASS, (complex(x, y) / self.ahead).real, torque, heading[0], 0.0, heading[1]
            )
        return command

    def shares_for(self, first: Array, second: Array) -> Array:
        """[B, U], unlimited, for [B] demands: along x and y if it is holonomic, or else ahead and to turn."""
        return np.column_stack([first, second]) @ self._allocation

    @cached_property
    def _effects(self) -> Array:
        """[5, U]: of each input at its limit, on ``own``, on ``common`` and on ``turn``."""
        count = len(self.scales)
        shares = np.eye(count + 1, max(count, 2)) * (np.arange(count + 1) < count)[:, None]
        demands = [self.demand(self._robot.from_shares(*row)) for row in shares.tolist()]
        demands = [each._replace(own=each.own / self.ahead) for each in demands]
        rows = np.array([(own.real, own.imag, com.real, com.imag, turn) for own, com, turn in demands])
        return (rows[:-1] - rows[-1]).T

    @property
    def _steered(self) -> Array:
        return self._effects[[2, 3] if self.holonomic else [0, 4]]

    @cached_property
    def _pairs(self) -> list[tuple[float, float]]:
        return list(zip(*self._allocation, strict=True))

    @cached_property
    def _allocation(self) -> list[list[float]]:
        """[2, U]: the shares that give one unit of each of the two demands."""
        inverse = np.linalg.pinv(self._steered).T
        return (inverse * (np.abs(inverse) > 1e-12 * np.abs(inverse).max(axis=1, keepdims=True))).tolist()


def _has_full_rank(rows: Array) -> bool:
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return bool(sizes.min() > 1e-12 and np.linalg.matrix_rank(rows / sizes, 1e-6) == len(rows))
