"""What a Kilobot can be told, and which lamp stands for a direction."""

import math
from enum import IntEnum

from swarm_core._data import Command, Kind
from swarm_core._schema import Settings

MESSAGE_PERIOD = 0.05  # s; a packet takes 34 ms on the overhead controller's wire
LAMPS = 8  # lamp k lies in the direction k * 45 degrees, anticlockwise from +x
LEG = complex(-0.0108, 0.0125)  # m, from the centre to the left rear leg, with x ahead


class Motion(IntEnum):
    """The values are those of the firmware's ``swarm_logic.h``."""

    STOP = 0
    FORWARD = 1
    LEFT = 2
    RIGHT = 3
    SEEK = 4


def motion_for(command: Command, settings: Settings) -> Motion:
    """A Kilobot's motors are on or off, and it has no reverse."""
    if command.kind is Kind.SEEK and command.speed > 0:
        return Motion.SEEK
    if command.kind is not Kind.VELOCITY:
        return Motion.STOP
    if abs(command.turn_rate) > 0.25 * settings.top_turn_rate:
        return Motion.LEFT if command.turn_rate > 0 else Motion.RIGHT
    return Motion.FORWARD if command.speed > 0.25 * settings.top_speed else Motion.STOP


def lamp_for(command: Command) -> int | None:
    if command.kind is not Kind.SEEK or command.speed <= 0:
        return None
    return round(math.remainder(command.heading, math.tau) / math.tau * LAMPS) % LAMPS
