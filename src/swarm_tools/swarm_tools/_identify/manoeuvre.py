"""A short manoeuvre that shows how the robots respond. Each part ends near where it began."""

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from swarm_core.data import STOP, Command
from swarm_core.robots import Demand, RobotModel
from swarm_core.world import world_of

REACH = 0.2
"""Of the arena's shorter side. A segment is planned to go no further, and is cut short if it does."""
_STRENGTHS = (0.8, 0.4, 0.6)  # of the strongest push; two or more tell drag from dry friction
_DIRECTIONS = 3
_PULSE = 0.3  # s of each quick push to and fro, which tells the motors' lag from the delay
_PULSES = 24
_REST = 1.0  # s
_LONGEST_PUSH = 1.5  # s
_TURN_TIME = 1.2  # s
_LONGEST_WALK = 6.0  # s


class Segment(NamedTuple):
    command: Command
    duration: float


def segments(robot: RobotModel, yaw: float, strayed: Callable[[], complex]) -> Iterator[Segment]:
    """``yaw`` is the swarm's at the start, rad. ``strayed`` tells where it is now, from there, as x + iy."""
    reach = REACH * min(world_of(robot.settings).size)
    yield Segment(STOP, _REST)
    yield from _pushes(robot, reach, yaw, strayed) if robot.inertial else _walks(robot, reach)
    yield Segment(STOP, _REST)


def _pushes(robot: RobotModel, reach: float, yaw: float, strayed: Callable[[], complex]) -> Iterator[Segment]:
    """To and fro along three lines, so that a slope is told from friction.

    Each run heads for the start, or else a slope would carry the swarm away.
    """
    nominal = robot.nominal
    most = nominal.strongest[0]
    turn = math.pi / _DIRECTIONS
    for line in range(_DIRECTIONS):
        heading = yaw + line * turn
        if nominal.interface.has_compass:
            yield Segment(_push(robot, 0.0, heading), _TURN_TIME)
        elif line and not nominal.holonomic:
            rate = turn / _TURN_TIME
            for spin, time in (
                (rate / 0.2, 0.2),
                (nominal.angular_drag * rate, _TURN_TIME),
                (-rate / 0.2, 0.2),
            ):
                yield Segment(nominal.command_for(Demand(turn=spin)), time)
        for strength in _STRENGTHS:
            push = strength * most
            time = min(math.sqrt(reach / push), _LONGEST_PUSH)
            for _ in range(2):
                sign = -1 if (strayed() * cmath.rect(1, -heading)).real > 0 else 1
                yield Segment(_push(robot, sign * push, heading), 0.9 * time)
                yield Segment(_push(robot, 0.0, heading), 0.4 * time)
                yield Segment(_push(robot, -sign * push, heading), 0.5 * time)
        pulse = min(_PULSE, math.sqrt(reach / most) / 2)
        for count in range(_PULSES + 1):
            push = (-1) ** count * _STRENGTHS[0] * most
            yield Segment(_push(robot, push, heading), pulse if 0 < count < _PULSES else pulse / 2)


def _push(robot: RobotModel, push: float, heading: float) -> Command:
    """Ahead, or along ``heading`` for robots that can go by that."""
    return robot.nominal.command_for(Demand(push, cmath.rect(push, heading)), (heading, 0.0))


def _walks(robot: RobotModel, reach: float) -> Iterator[Segment]:
    """A square, with a turn the other way at its end."""
    nominal = robot.nominal
    speed, rate = nominal.strongest
    time = min(0.7 * reach / speed, _LONGEST_WALK)
    for side in range(4):
        if nominal.holonomic:  # those that are on or off take long to turn to a lamp
            yield Segment(
                _push(robot, speed, side * math.pi / 2), time * (3 if nominal.interface.directions else 1)
            )
            continue
        yield Segment(_push(robot, speed, 0.0), time)
        yield Segment(STOP, _REST / 2)
        yield Segment(nominal.command_for(Demand(turn=rate)), math.pi / 2 / rate)
        yield Segment(STOP, _REST / 2)
    if not nominal.holonomic:
        yield Segment(nominal.command_for(Demand(turn=-rate)), math.pi / 2 / rate)
