"""A short manoeuvre that shows how the robots respond. Each part ends near where it began."""

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from swarm_core.data import STOP, Command, Kind
from swarm_core.robots import RobotModel
from swarm_core.world import world_of

REACH = 0.2
"""Of the arena's shorter side. A stroke is planned to go no further, and is cut short if it does."""
_STRENGTHS = (0.8, 0.4, 0.6)  # of the strongest push; two or more tell drag from dry friction
_DIRECTIONS = 3
_BEAT = 0.3  # s of each quick push to and fro, which tells the motors' lag from the delay
_BEATS = 24
_REST = 1.0  # s
_LONGEST_PUSH = 1.5  # s
_TURN_TIME = 1.2  # s
_LONGEST_WALK = 6.0  # s


class Stroke(NamedTuple):
    command: Command
    duration: float


def strokes(robot: RobotModel, yaw: float, strayed: Callable[[], complex]) -> Iterator[Stroke]:
    """``yaw`` is the swarm's at the start, rad. ``strayed`` tells where it is now, from there, as x + iy."""
    reach = REACH * min(world_of(robot.settings).size)
    yield Stroke(STOP, _REST)
    yield from _pushes(robot, reach, yaw, strayed) if robot.inertial else _walks(robot, reach)
    yield Stroke(STOP, _REST)


def _pushes(robot: RobotModel, reach: float, yaw: float, strayed: Callable[[], complex]) -> Iterator[Stroke]:
    """To and fro along three lines, so that a slope is told from friction.

    Each run heads for the start, or else a slope would carry the swarm away.
    """
    body = robot.body
    turn = math.pi / _DIRECTIONS
    for line in range(_DIRECTIONS):
        heading = yaw + line * turn
        if Kind.COMPASS in robot.kinds:
            yield Stroke(Command.compass(0.0, heading), _TURN_TIME)
        elif Kind.WRENCH in robot.kinds and line:
            rate = turn / _TURN_TIME
            yield Stroke(Command.wrench(0.0, body.inertia * rate / 0.2), 0.2)
            yield Stroke(
                Command.wrench(0.0, body.inertia * robot.settings.robots.angular_drag * rate), _TURN_TIME
            )
            yield Stroke(Command.wrench(0.0, -body.inertia * rate / 0.2), 0.2)
        for strength in _STRENGTHS:
            force = strength * body.max_force
            time = min(math.sqrt(reach * body.mass / force), _LONGEST_PUSH)
            for _ in range(2):
                sign = -1 if (strayed() * cmath.rect(1, -heading)).real > 0 else 1
                yield Stroke(_push(robot, sign * force, heading), 0.9 * time)
                yield Stroke(_push(robot, 0.0, heading), 0.4 * time)
                yield Stroke(_push(robot, -sign * force, heading), 0.5 * time)
        beat = min(_BEAT, math.sqrt(reach * body.mass / body.max_force) / 2)
        for count in range(_BEATS + 1):
            force = (-1) ** count * _STRENGTHS[0] * body.max_force
            yield Stroke(_push(robot, force, heading), beat if 0 < count < _BEATS else beat / 2)


def _push(robot: RobotModel, force: float, heading: float) -> Command:
    if Kind.COMPASS in robot.kinds:
        return Command.compass(force, heading)
    if Kind.WRENCH in robot.kinds:
        return Command.wrench(force, 0.0)
    vector = cmath.rect(force, heading)
    return Command.force(vector.real, vector.imag)


def _walks(robot: RobotModel, reach: float) -> Iterator[Stroke]:
    """A square, with a turn the other way at its end."""
    speed = robot.top_speed
    rate = robot.top_turn_rate
    time = min(0.7 * reach / speed, _LONGEST_WALK)
    for side in range(4):
        if Kind.SEEK in robot.kinds:
            yield Stroke(Command.seek(side * math.pi / 2, speed), 3 * time)
            continue
        yield Stroke(Command.velocity(speed, 0.0), time)
        yield Stroke(STOP, _REST / 2)
        yield Stroke(Command.velocity(0.0, rate), math.pi / 2 / rate)
        yield Stroke(STOP, _REST / 2)
    if Kind.VELOCITY in robot.kinds:
        yield Stroke(Command.velocity(0.0, -rate), math.pi / 2 / rate)
