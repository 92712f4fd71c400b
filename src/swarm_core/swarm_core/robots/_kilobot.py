"""What a Kilobot can be told, and which lamp stands for a direction."""

import cmath
import math
from enum import IntEnum

from swarm_core.data import Command, Kind
from swarm_core.robots._interfaces import LAMPS, Demand
from swarm_core.robots._model import RobotModel

MESSAGE_PERIOD = 0.05  # s; a packet takes 34 ms on the overhead controller's wire
LEG = complex(-0.0108, 0.0125)  # m, from the centre to the left rear leg, with x ahead
_SWITCH_ON = 0.25  # share of the top speed or turn rate above which a motor runs
_WADDLE = 0.7  # share of its top speed at which a Kilobot nears a lamp


class Motion(IntEnum):
    """The values are those of the firmware's ``swarm_logic.h``."""

    STOP = 0
    FORWARD = 1
    LEFT = 2
    RIGHT = 3
    SEEK = 4


class Kilobot(RobotModel):
    """It walks or pivots on a leg, with motors that are on or off. It has no inertia and no reverse."""

    kinds: tuple[Kind, ...] = (Kind.VELOCITY, Kind.SEEK)
    senses = ("none", "light")
    dynamics = "swarm_sim.dynamics:KilobotDynamics"
    usual_speed = 0.01
    usual_turn_rate = math.pi / 4
    has_yaw = False
    patience = 20.0
    response_window = 2.5

    def _equip(self) -> None:
        super()._equip()
        seeks = self.settings.robots.sensing == "light"
        self.kinds = (Kind.SEEK,) if seeks else (Kind.VELOCITY,)
        self.allowed_skew = 1.0 if seeks else 0.6  # a lamp is near, so its direction differs over the table

    @property
    def law(self) -> str | type:
        return super().law if Kind.SEEK in self.kinds else "swarm_controller.laws:TaggedKilobotLaw"

    def limit(self, command: Command) -> Command:
        return super().limit(command._replace(speed=max(command.speed, 0.0)))

    def motion(self, command: Command) -> Motion:
        if command.kind is Kind.SEEK and command.speed > 0:
            return Motion.SEEK
        if command.kind is not Kind.VELOCITY:
            return Motion.STOP
        if abs(command.turn_rate) > _SWITCH_ON * self.top_turn_rate:
            return Motion.LEFT if command.turn_rate > 0 else Motion.RIGHT
        return Motion.FORWARD if command.speed > _SWITCH_ON * self.top_speed else Motion.STOP

    def demand(self, command: Command) -> Demand:
        motion = self.motion(command)
        rate = self.top_turn_rate
        if motion is Motion.SEEK:
            return Demand(common=cmath.rect(_WADDLE * self.top_speed, command.heading))
        if motion is Motion.LEFT:  # the centre swings about a leg
            return Demand(own=-1j * rate * LEG, turn=rate)
        if motion is Motion.RIGHT:
            return Demand(own=1j * rate * LEG.conjugate(), turn=-rate)
        return Demand(own=self.top_speed * (motion is Motion.FORWARD))


def lamp_for(command: Command) -> int | None:
    if command.kind is not Kind.SEEK or command.speed <= 0:
        return None
    return round(math.remainder(command.heading, math.tau) / math.tau * LAMPS) % LAMPS
