"""What a policy does."""

import math
from typing import Any

import numpy as np

from swarm_core.data import Array, Command, Kind, command_from
from swarm_core.errors import BadInput, brief
from swarm_core.robots import COMPASS_BANDWIDTH, robot_of
from swarm_core.robots._shared import commands_from
from swarm_core.settings import Settings, parse_number
from swarm_core.world import State, world_of
from swarm_py.learning._sight import Sight

KINDS = ("inputs", "push", "directions")
DIRECTIONS = np.exp(1j * np.arange(8) * math.tau / 8)
_LONGEST = 100.0  # s
_GAIN = 0.6  # the heading loop's bandwidth, times its dead time
_NUMBERS = ("one finite number", *(f"{word} finite numbers" for word in ("two", "three", "four", "five")))


class Actions:
    """Turns actions of one ``kind`` into limited commands, each of which is to hold for ``period``, s.

    ================ ==================================================
    ``"inputs"``     the robot model's inputs, as shares of their limits, from -1 to 1
    ``"push"``       x and y of a push in the arena's frame, as shares of the strongest
    ``"directions"`` a whole number k from 0 to 7: the strongest push, at k times 45° from the x axis
    ================ ==================================================

    For a push, robots that cannot push sideways are turned onto its line, by their compasses or by their
    measured mean yaw. The goal's yaw is then free.

    Attributes
    ----------
    size
        How many numbers an action has; 0 for ``"directions"``.
    """

    def __init__(self, settings: Settings, kind: str = "inputs", period: float = 0.1) -> None:
        if kind not in KINDS:
            raise BadInput(f"action must be one of {', '.join(KINDS)}, not {brief(kind)}")
        if not settings.sim.step <= parse_number("period", period) <= _LONGEST:
            raise BadInput(
                f"period must be from sim.step, {settings.sim.step:g} s, to {_LONGEST:g} s, not {period}"
            )
        self._kind = kind
        self._robot = robot = robot_of(settings)
        self._objects = len(world_of(settings).objects)
        self.size = {"inputs": len(robot.inputs), "push": 2, "directions": 0}[kind]
        if kind != "inputs":
            self._check_pushing(settings)
            dead_time = float(period) + settings.sensor.delay + (not robot.inertial) / robot.decay_rates[1]
            self._bandwidth = min(COMPASS_BANDWIDTH, _GAIN / dead_time)

    def command(self, action: Any, state: State) -> Command:
        """Raises ``BadInput`` if that is no such action."""
        sight = Sight.of(state, self._objects)
        return command_from(self._commands(self._checked(action, ())[None], sight)[0])

    def _check_pushing(self, settings: Settings) -> None:
        nominal = self._robot.nominal
        if not nominal.steerable:
            raise BadInput(f"action={self._kind} needs robots that can push ahead and turn, or push any way")
        aligned = not settings.simulated or (settings.robots.headings == "aligned" and settings.sensor.yaw)
        if not (nominal.holonomic or nominal.interface.has_compass or aligned):
            raise BadInput(
                f"action={self._kind} needs robots.sensing, or else robots.headings=aligned and sensor.yaw"
            )

    def _checked(self, actions: Any, batch: tuple[int, ...]) -> Array:
        """``batch`` is empty for one action, and (B,) for many."""
        try:
            values = np.asarray(actions, float)
        except (TypeError, ValueError):
            values = np.full(batch, math.nan)
        if self.size:
            fits = values.shape == (*batch, self.size) and np.isfinite(values).all()
        else:
            fits = values.shape == batch and np.isin(values, range(len(DIRECTIONS))).all()
        if not fits:
            one = _NUMBERS[self.size - 1] if self.size else "a whole number from 0 to 7"
            subject = f"each of the {batch[0]} actions" if batch else "an action"
            raise BadInput(f"{subject} must be {one}, not {brief(actions)}")
        return values

    def _commands(self, actions: Array, sight: Sight) -> Array:
        """[B, 6]: the fields of each arena's ``Command``."""
        robot = self._robot
        nominal = robot.nominal
        if self._kind == "inputs":
            return commands_from(actions, robot)
        pushes = actions[:, 0] + 1j * actions[:, 1] if self.size else DIRECTIONS[actions.astype(int)]
        pushes = pushes * (nominal.strongest[0] / np.maximum(np.abs(pushes), 1))
        if nominal.holonomic:
            return commands_from(nominal.shares_for(pushes.real, pushes.imag), robot)
        pushes = pushes / nominal.ahead
        yaw = np.where(np.isnan(sight.moments.yaw), np.angle(pushes), sight.moments.yaw)
        bearing = np.angle(pushes * np.exp(-1j * yaw)) * (pushes != 0)
        turn = (bearing + math.pi / 2) % math.pi - math.pi / 2 if nominal.reverses else bearing
        ahead = np.abs(pushes) * np.cos(bearing) ** 3
        if nominal.interface.has_compass:
            commands = np.zeros((len(ahead), len(Command._fields)))
            commands[:, 0] = Kind.COMPASS
            commands[:, 1] = robot.body.mass * ahead
            commands[:, 3] = (yaw + turn + math.pi) % math.tau - math.pi
            return commands
        spin = self._bandwidth * turn
        if robot.inertial:
            damping = max(2 * self._bandwidth - nominal.angular_drag, 0.0)
            spin = self._bandwidth * spin - damping * sight.rates[:, 2]
        return commands_from(nominal.shares_for(ahead, spin), robot)
